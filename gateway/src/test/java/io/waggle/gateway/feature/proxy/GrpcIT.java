package io.waggle.gateway.feature.proxy;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.MethodDescriptor.MethodType;
import io.grpc.Server;
import io.grpc.ServerCall;
import io.grpc.ServerServiceDefinition;
import io.grpc.Status;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.waggle.gateway.testing.GatewayFixture;
import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** grpc-java on both sides of the gateway. */
@Tag("interop")
class GrpcIT {
  private static final MethodDescriptor.Marshaller<String> TEXT =
      new MethodDescriptor.Marshaller<>() {
        @Override
        public InputStream stream(String text) {
          return new ByteArrayInputStream(text.getBytes(UTF_8));
        }

        @Override
        public String parse(InputStream bytes) {
          return new BufferedReader(new InputStreamReader(bytes, UTF_8))
              .lines()
              .collect(Collectors.joining());
        }
      };

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private final BlockingQueue<String> atServer = new LinkedBlockingQueue<>();
  private final BlockingQueue<String> atClient = new LinkedBlockingQueue<>();
  private ManagedChannel channel;
  private Server server;

  private static MethodDescriptor<String, String> method(String service, MethodType type) {
    return MethodDescriptor.newBuilder(TEXT, TEXT)
        .setType(type)
        .setFullMethodName(service + "/" + type)
        .build();
  }

  @BeforeEach
  void start() throws IOException {
    ServerServiceDefinition.Builder service = ServerServiceDefinition.builder("echo");
    Stream.of(MethodType.values())
        .forEach(type -> service.addMethod(method("echo", type), (call, headers) -> echo(call)));
    server =
        NettyServerBuilder.forAddress(new InetSocketAddress("127.0.0.1", 0))
            .addService(service.build())
            .build()
            .start();
    fixture.own(server::shutdownNow);
    fixture.start(
        "routes: [{service: s, match.path: /echo/*}]\n"
            + "services.s.instances: [{url: 'h2c://127.0.0.1:%d'}]",
        server.getPort());
    channel =
        NettyChannelBuilder.forAddress(new InetSocketAddress("127.0.0.1", fixture.port()))
            .usePlaintext()
            .build();
    fixture.own(channel::shutdownNow);
  }

  private ServerCall.Listener<String> echo(ServerCall<String, String> call) {
    call.request(100);
    boolean streams = !call.getMethodDescriptor().getType().serverSendsOneMessage();
    List<String> heard = new ArrayList<>();
    return new ServerCall.Listener<>() {
      @Override
      public void onMessage(String message) {
        atServer.add(message);
        if (message.equals("fail")) {
          call.close(Status.NOT_FOUND.withDescription("no such é"), new Metadata());
        } else if (!message.equals("hang")) {
          if (heard.isEmpty()) {
            call.sendHeaders(new Metadata());
          }
          heard.add(message);
          Stream.of(message.split(",")).filter(part -> streams).forEach(call::sendMessage);
        }
      }

      @Override
      public void onHalfClose() {
        if (!heard.isEmpty()) {
          Stream.of(String.join("+", heard)).filter(all -> !streams).forEach(call::sendMessage);
          call.close(Status.OK, new Metadata());
        }
      }

      @Override
      public void onCancel() {
        atServer.add("cancelled");
      }
    };
  }

  private ClientCall<String, String> call(
      MethodDescriptor<String, String> method, CallOptions options, String... messages) {
    return call(method, options, new Metadata(), messages);
  }

  private ClientCall<String, String> call(
      MethodDescriptor<String, String> method,
      CallOptions options,
      Metadata metadata,
      String... messages) {
    ClientCall<String, String> call = channel.newCall(method, options);
    call.start(
        new ClientCall.Listener<>() {
          @Override
          public void onMessage(String message) {
            atClient.add(message);
          }

          @Override
          public void onClose(Status status, Metadata trailers) {
            atClient.add(
                status.getCode()
                    + (status.getCode() == Status.Code.NOT_FOUND
                        ? " " + status.getDescription()
                        : ""));
          }
        },
        metadata);
    call.request(100);
    Stream.of(messages).forEach(call::sendMessage);
    return call;
  }

  private static void expect(BlockingQueue<String> queue, String... events)
      throws InterruptedException {
    for (String event : events) {
      assertThat(queue.poll(15, TimeUnit.SECONDS)).isEqualTo(event);
    }
  }

  @Test
  void allFourKindsOfCallWork() throws InterruptedException {
    String large = "x".repeat(2_000_000);
    call(method("echo", MethodType.UNARY), CallOptions.DEFAULT, large).halfClose();
    expect(atClient, large, "OK");
    call(method("echo", MethodType.SERVER_STREAMING), CallOptions.DEFAULT, "a,b").halfClose();
    expect(atClient, "a", "b", "OK");
    call(method("echo", MethodType.CLIENT_STREAMING), CallOptions.DEFAULT, "a", "b").halfClose();
    expect(atClient, "a+b", "OK");
    ClientCall<String, String> both =
        call(method("echo", MethodType.BIDI_STREAMING), CallOptions.DEFAULT, "ping");
    expect(atClient, "ping");
    both.sendMessage("pong");
    expect(atClient, "pong");
    both.halfClose();
    expect(atClient, "OK");
  }

  @Test
  void statusesDeadlinesAndCancellationCross() throws InterruptedException {
    call(method("echo", MethodType.BIDI_STREAMING), CallOptions.DEFAULT, "fail");
    expect(atClient, "NOT_FOUND no such é");
    call(
            method("echo", MethodType.UNARY),
            CallOptions.DEFAULT.withDeadlineAfter(500, TimeUnit.MILLISECONDS),
            "hang")
        .halfClose();
    assertThat(atClient.poll(15, TimeUnit.SECONDS)).isIn("DEADLINE_EXCEEDED");
    expect(atServer, "fail", "hang", "cancelled");
    ClientCall<String, String> cancelled =
        call(method("echo", MethodType.BIDI_STREAMING), CallOptions.DEFAULT, "hang");
    expect(atServer, "hang");
    cancelled.cancel("enough", null);
    expect(atServer, "cancelled");
    assertThat(fixture.stat("s", "failures")).containsExactly(0);
  }

  @Test
  void theGatewaysOwnFailuresAreStatuses() throws InterruptedException {
    call(method("other", MethodType.UNARY), CallOptions.DEFAULT, "a").halfClose();
    expect(atClient, "UNIMPLEMENTED");
    call(method("echo", MethodType.BIDI_STREAMING), CallOptions.DEFAULT, "ping");
    expect(atClient, "ping");
    server.shutdownNow().awaitTermination();
    expect(atClient, "UNAVAILABLE");
    call(method("echo", MethodType.UNARY), CallOptions.DEFAULT, "a").halfClose();
    expect(atClient, "UNAVAILABLE");
  }

  @Test
  void tooMuchMetadataExhaustsOnlyItsOwnCall() throws InterruptedException {
    ClientCall<String, String> other =
        call(method("echo", MethodType.BIDI_STREAMING), CallOptions.DEFAULT, "ping");
    expect(atClient, "ping");
    for (int bytes : List.of(70_000, 90_000, 1 << 20)) {
      Metadata metadata = new Metadata();
      metadata.put(Metadata.Key.of("big", Metadata.ASCII_STRING_MARSHALLER), "x".repeat(bytes));
      call(method("echo", MethodType.UNARY), CallOptions.DEFAULT, metadata, "a").halfClose();
      expect(atClient, "RESOURCE_EXHAUSTED");
    }
    other.sendMessage("pong");
    expect(atClient, "pong");
  }
}
