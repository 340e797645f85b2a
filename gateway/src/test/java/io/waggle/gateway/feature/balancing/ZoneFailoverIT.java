package io.waggle.gateway.feature.balancing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.Launched;
import io.waggle.gateway.testing.Load;
import io.waggle.gateway.testing.Nginx;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("interop")
class ZoneFailoverIT {
  @TempDir Path folder;

  @Test
  void trafficLeavesADeadZoneAndComesBackWithNoFailedGetAndNoRepeatedPost() throws Exception {
    try (Nginx zone1 = new Nginx(folder, "zone1");
        Nginx zone2 = new Nginx(folder, "zone2");
        Nginx region = new Nginx(folder, "region");
        Nginx far = new Nginx(folder, "far");
        Launched gateway =
            Launched.run(
                folder,
                "",
                """
                routes: [{service: s}]
                services.s.instances:
                  - {url: '%s', datacenter: {region: eu, availableZone: eu-1}}
                  - {url: '%s', datacenter: {region: eu, availableZone: eu-1}}
                  - {url: '%s', datacenter: {region: eu, availableZone: eu-2}}
                  - {url: '%s', datacenter: {region: us, availableZone: us-1}}
                servicecomb.datacenter: {region: eu, availableZone: eu-1}
                servicecomb.loadbalance: {retryEnabled: true, retryOnNext: 2, isolation: {singleTestTime: 300, minIsolationTime: 300}}
                """
                    .formatted(zone1.url(), zone2.url(), region.url(), far.url()))) {
      Load gets = new Load(gateway.port(), 6, (wire, number) -> wire.request("GET /"));
      Load posts =
          new Load(
              gateway.port(),
              2,
              (wire, number) -> wire.request("POST /" + number, "Content-Length: 2").send("hi"));
      try (gets;
          posts) {
        awaitOnly(gets, "zone1", "zone2");
        zone1.close();
        zone2.close();
        awaitOnly(gets, "region");
        region.close();
        awaitOnly(gets, "far");
        region.start();
        awaitOnly(gets, "region");
        zone1.start();
        zone2.start();
        awaitOnly(gets, "zone1", "zone2");
      }
      assertThat(gets.answers()).containsOnlyKeys("zone1", "zone2", "region", "far");
      List<String> posted = new ArrayList<>();
      for (Nginx server : List.of(zone1, zone2, region, far)) {
        server.requests().stream().filter(line -> line.startsWith("POST")).forEach(posted::add);
      }
      assertThat(new HashSet<>(posted)).hasSize(posted.size()).hasSizeGreaterThan(10);
    }
  }

  /** Waits for a stretch of time in which exactly these servers answer. */
  private static void awaitOnly(Load load, String... servers) {
    AtomicReference<Map<String, Long>> last = new AtomicReference<>(load.answers());
    await()
        .pollInterval(Duration.ofMillis(500))
        .atMost(Duration.ofSeconds(30))
        .untilAsserted(
            () -> {
              Map<String, Long> now = load.answers();
              Map<String, Long> before = last.getAndSet(now);
              assertThat(
                      now.keySet().stream().filter(name -> !now.get(name).equals(before.get(name))))
                  .containsOnly(servers);
            });
  }
}
