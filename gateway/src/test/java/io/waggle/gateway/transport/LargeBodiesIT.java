package io.waggle.gateway.transport;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.Launched;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LargeBodiesIT {
  private static final String SMALL_MEMORY = "-Xmx64m -XX:MaxDirectMemorySize=64m";
  private static final int BLOCK = 1 << 20;
  private static final int BLOCKS = 2049;

  @TempDir Path folder;

  private Launched gatewayFor(String url) throws IOException {
    return Launched.run(
        folder,
        SMALL_MEMORY,
        "routes: [{service: s}]\nservices.s.instances: [{url: '" + url + "'}]");
  }

  /** Through two gateways, so that each speaks HTTP/1.1 on one side and HTTP/2 on the other. */
  @Test
  void twoGigabytesGoEachWayThroughA64MibHeap() throws Exception {
    try (FakeInstance instance = new FakeInstance();
        Launched inner = gatewayFor(instance.url());
        Launched outer =
            Launched.run(
                Files.createDirectory(folder.resolve("outer")),
                SMALL_MEMORY,
                "routes: [{service: s}]\nservices.s.instances: [{url: 'h2c://127.0.0.1:"
                    + inner.port()
                    + "'}]");
        RawSocket client = RawSocket.to(outer.port())) {
      String length = "Content-Length: " + (long) BLOCK * BLOCKS;
      client.request("PUT /", length);
      RawSocket upstream = instance.accept();
      upstream.readHead();
      assertCarried(client, upstream);
      upstream.send("HTTP/1.1 200 OK\n" + length + "\n\n");
      assertThat(client.readHead().status()).isEqualTo(200);
      assertCarried(upstream, client);
      assertThat(inner.err() + outer.err()).isEmpty();
    }
  }

  @Test
  void andThroughATunnel() throws Exception {
    try (FakeInstance instance = new FakeInstance();
        Launched gateway = gatewayFor(instance.url());
        RawSocket client = RawSocket.to(gateway.port())) {
      client.request("GET /", "Connection: Upgrade", "Upgrade: websocket");
      RawSocket upstream = instance.accept();
      upstream.readHead();
      upstream.send("HTTP/1.1 101 Switching\nUpgrade: websocket\nConnection: Upgrade\n\n");
      client.readHead();
      assertCarried(client, upstream);
      assertCarried(upstream, client);
      assertThat(gateway.err()).isEmpty();
    }
  }

  @Test
  void trafficFlowsBesideThousandsOfIdleAndTricklingConnections() throws Exception {
    List<Socket> crowd = new ArrayList<>();
    try (FakeInstance instance = new FakeInstance().answering("ok");
        Launched gateway = gatewayFor(instance.url())) {
      for (int i = 0; i < 5000; i++) {
        crowd.add(new Socket(InetAddress.getLoopbackAddress(), gateway.port()));
        crowd
            .get(i)
            .getOutputStream()
            .write((i % 2 == 0 ? "" : "GET / HTTP/1.1\r\nX-Slow: ").getBytes(ISO_8859_1));
        if (i % 250 == 0) {
          assertThat(gateway.call("GET /").body()).isEqualTo("ok");
        }
      }
      assertThat(gateway.call("GET /").body()).isEqualTo("ok");
      assertThat(gateway.err()).isEmpty();
    } finally {
      for (Socket socket : crowd) {
        socket.close();
      }
    }
  }

  @Test
  void sigtermUnderKeepAliveLoadLosesNoRequest() throws Exception {
    try (FakeInstance instance = new FakeInstance().answering("ok");
        Launched gateway = gatewayFor(instance.url())) {
      int port = gateway.port();
      Callable<Integer> client =
          () -> {
            try (RawSocket wire = RawSocket.to(port)) {
              int answered = 1;
              for (;
                  wire.request("POST /").read().header("Connection") == null
                      && answered < 1_000_000;
                  answered++) {
                Thread.onSpinWait();
              }
              return answered;
            }
          };
      List<CompletableFuture<Integer>> clients =
          IntStream.range(0, 16).mapToObj(i -> FakeInstance.inBackground(client)).toList();
      await().until(() -> instance.received().size() > 500);
      gateway.signal("TERM");
      assertThat(clients.stream().mapToInt(CompletableFuture::join).sum())
          .isEqualTo(instance.received().size());
      assertThat(gateway.exitStatus()).isZero();
    }
  }

  /** The reader starts late, so a gateway that does not hold the writer back runs out of memory. */
  private static void assertCarried(RawSocket from, RawSocket to) throws IOException {
    CompletableFuture<Long> written =
        FakeInstance.inBackground(
            () -> {
              CRC32C sum = new CRC32C();
              byte[] block = new byte[BLOCK];
              new Random(1).nextBytes(block);
              for (int i = 0; i < BLOCKS; i++) {
                ByteBuffer.wrap(block).putInt(i);
                sum.update(block);
                from.send(block);
              }
              return sum.getValue();
            });
    await().during(Duration.ofSeconds(1)).until(() -> !written.isDone());
    CRC32C sum = new CRC32C();
    byte[] block = new byte[BLOCK];
    for (int i = 0; i < BLOCKS; i++) {
      assertThat(to.input().readNBytes(block, 0, BLOCK)).isEqualTo(BLOCK);
      sum.update(block);
    }
    assertThat(sum.getValue()).isEqualTo(written.join());
  }
}
