package io.waggle.gateway.transport;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.Frames;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.HeaderBlocks;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Header blocks beyond the limit, from HTTP/2 clients. */
class Http2HeaderLimitsTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private final FakeInstance instance = fixture.instance();

  private static byte[] call(int stream, String type, int fields, int bytesEach) {
    return HeaderBlocks.frames(
        stream,
        Stream.concat(
                Stream.of(":method", "POST", ":scheme", "http", ":path", "/", ":authority", "a"),
                Stream.concat(
                    Stream.generate(() -> List.of("x", "v".repeat(bytesEach)))
                        .limit(fields)
                        .flatMap(List::stream),
                    Stream.of("content-type", type)))
            .toArray(String[]::new));
  }

  @ParameterizedTest
  @CsvSource({"1, 70000", "1, 90000", "90, 1000", "1, 1048576", "20000, 0"})
  void tooManyHeaderBytesGetTheGatewaysAnswerAndSpareOtherCalls(int fields, int bytesEach)
      throws IOException {
    fixture.startWith(instance.answering("ok"));
    RawSocket wire = fixture.client();
    Frames client = Frames.client(wire).request(1, false, "PUT", "/");
    wire.send(call(3, "application/grpc", fields, bytesEach));
    assertThat(client.next().fields()).containsEntry("grpc-status", "8");
    wire.send(call(5, "text/plain", fields, bytesEach));
    assertThat(client.next().fields()).containsEntry(":status", "431");
    assertThat(client.body()).contains("too_large");
    client.data(1, true, "").next();
    assertThat(client.body()).isEqualTo("ok");
    assertThat(instance.received()).hasSize(1);
    assertThat(fixture.hitsOf("headerBytes")).isEqualTo(2);
  }

  @Test
  void trailersThatAreTooLargeResetTheirStream() throws IOException {
    fixture.startWith(instance);
    RawSocket wire = fixture.client();
    Frames client = Frames.client(wire).request(1, false, "PUT", "/");
    wire.send(HeaderBlocks.frames(1, "x", "v".repeat(90_000)));
    Frames.Frame answer = client.next();
    assertThat(List.of(answer.type(), answer.number(0))).containsExactly(Frames.RESET, 11);
  }

  @Test
  void aConnectionOutlivesAnyNumberOfOversizedCalls() throws IOException {
    fixture.startWith(instance.answering("ok"));
    RawSocket wire = fixture.client();
    Frames client = Frames.client(wire);
    for (int stream = 1; stream < 40; stream += 2) {
      wire.send(call(stream, "application/grpc", 1, 1_000_000));
      assertThat(client.next().fields()).containsEntry("grpc-status", "8");
    }
  }

  @Test
  void anUpgradedConnectionIsGuardedTooHoweverItsBytesAreSplit() throws IOException {
    fixture.startWith(instance.answering("ok"));
    RawSocket wire =
        fixture
            .client()
            .request(
                "GET /",
                "Connection: Upgrade, HTTP2-Settings",
                "Upgrade: h2c",
                "HTTP2-Settings: AAMAAABk");
    wire.readHead();
    Frames client = Frames.client(wire);
    client.next();
    client.body();
    wire.send(call(3, "application/grpc", 20_000, 0));
    assertThat(client.next().fields()).containsEntry("grpc-status", "8");
    wire.socket().setTcpNoDelay(true);
    for (byte single : call(5, "text/plain", 0, 0)) {
      wire.send(new byte[] {single});
    }
    client.next();
    assertThat(client.body()).isEqualTo("ok");
    assertThat(client.request(1, true, "GET", "/").next().type()).isEqualTo(Frames.GOAWAY);
  }
}
