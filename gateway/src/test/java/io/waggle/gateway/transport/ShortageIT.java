package io.waggle.gateway.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.Launched;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The process short of descriptors, of disk, and of time. */
class ShortageIT {
  private final List<AutoCloseable> resources = new ArrayList<>();

  @TempDir Path folder;

  @AfterEach
  void close() throws Exception {
    for (AutoCloseable resource : resources) {
      resource.close();
    }
  }

  private <T extends AutoCloseable> T own(T resource) {
    resources.add(resource);
    return resource;
  }

  private Launched runUnder(String ulimit, String yaml) throws IOException {
    Path script =
        Files.writeString(
            folder.resolve("limited"),
            "#!/bin/sh\nulimit "
                + ulimit
                + "\nexec '"
                + Launched.HOME.resolve("waggle")
                + "' \"$@\"\n");
    assertThat(script.toFile().setExecutable(true)).isTrue();
    Files.writeString(
        folder.resolve("gateway.yaml"), Launched.ANY_PORTS + "gateway.eventLoops: 2\n" + yaml);
    return own(new Launched(script, folder, "", "run", "-c", "gateway.yaml"))
        .awaitOutput("Transport");
  }

  private static String oneService(FakeInstance instance) {
    return "routes: [{service: s}]\nservices.s.instances: [{url: '" + instance.url() + "'}]\n";
  }

  @Test
  void idleConnectionsGiveWay() throws Exception {
    java.util.concurrent.CyclicBarrier allThere = new java.util.concurrent.CyclicBarrier(100);
    FakeInstance instance =
        own(new FakeInstance())
            .serve(
                (request, wire) -> {
                  allThere.await();
                  wire.respond(200, "ok");
                });
    List<String> services = List.of("a", "b", "c", "d", "e");
    Launched gateway =
        runUnder(
            "-n 512",
            "routes: "
                + services.stream().map("{match.path: /%1$s, service: %1$s}"::formatted).toList()
                + "\n"
                + services.stream()
                    .map(
                        name ->
                            "services.%s.instances: [{url: '%s'}]\n"
                                .formatted(name, instance.url()))
                    .collect(Collectors.joining()));
    List<RawSocket> clients = new ArrayList<>();
    while (clients.size() < 100) {
      clients.add(own(RawSocket.to(gateway.port())));
    }
    for (String service : services) {
      for (RawSocket client : clients) {
        client.request("GET /" + service);
      }
      for (RawSocket client : clients) {
        assertThat(client.read().body()).isEqualTo("ok");
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"auto", "nio"})
  void withNoDescriptorLeftAcceptingPausesAndNobodyIsBlamed(String transport) throws Exception {
    Launched gateway =
        runUnder(
            "-n 200",
            oneService(own(new FakeInstance()).answering("ok"))
                + "gateway: {transport: "
                + transport
                + ", limits: {clientConnections: 1000, connectTimeoutMillis: 500}}");
    List<RawSocket> clients = new ArrayList<>();
    while (clients.size() < 250) {
      clients.add(own(RawSocket.to(gateway.port())));
    }
    await().until(() -> gateway.err().contains("Pausing to accept"));
    assertThat(clients.get(0).request("GET /").read().problem()).isEqualTo("503 overloaded");
    assertThat(gateway.err().lines()).as(gateway.err()).hasSizeLessThan(60);

    for (RawSocket client : clients) {
      client.close();
    }
    assertThat(gateway.answers()).containsOnly("ok");
    assertThat(gateway.stat("s", "failures")).containsExactly(0);
    assertThat(gateway.hitsOf("fileDescriptors")).as("no busy loop").isBetween(1, 2000);
  }

  @Test
  void aFullDiskTearsNoLineOfTheAccessLog() throws Exception {
    // Beside the log, the limit binds the native library that the gateway unpacks.
    Path log =
        Files.writeString(folder.resolve("access.log"), "{}\n".repeat(((1 << 20) - 500) / 3));
    Launched gateway =
        runUnder(
            "-f 2048",
            oneService(own(new FakeInstance()).answering("ok"))
                + "gateway.accessLog.path: access.log");
    long before = Files.readAllLines(log).size();
    gateway.answers();
    await()
        .until(
            () ->
                Files.readAllLines(log).size()
                        - before
                        + gateway.metric("waggle_access_log_dropped_lines_total")
                    == 12);
    assertThat(gateway.metric("waggle_access_log_dropped_lines_total")).isPositive();
    assertThat(Files.readString(log)).endsWith("}\n");
  }

  @ParameterizedTest
  @ValueSource(strings = {"auto", "nio"})
  void answersThatArriveDuringAPauseAreReadBeforeATimeoutCounts(String transport) throws Exception {
    CompletableFuture<Void> paused = new CompletableFuture<>();
    FakeInstance instance =
        own(new FakeInstance())
            .serve(
                (request, wire) -> {
                  paused.join();
                  wire.respond(200, "ok");
                });
    Launched gateway =
        own(
            Launched.run(
                folder,
                "",
                oneService(instance)
                    + "servicecomb.request.timeout: 2000\ngateway.transport: "
                    + transport));
    List<RawSocket> clients = new ArrayList<>();
    while (clients.size() < 20) {
      clients.add(own(RawSocket.to(gateway.port())).request("GET /"));
    }
    await().pollInterval(Duration.ofMillis(10)).until(() -> instance.received().size() == 20);
    gateway.signal("STOP");
    paused.complete(null);
    Thread.sleep(2500);
    gateway.signal("CONT");

    for (RawSocket client : clients) {
      assertThat(client.read().body()).isEqualTo("ok");
    }
    assertThat(gateway.stat("s", "failures")).containsExactly(0);
  }
}
