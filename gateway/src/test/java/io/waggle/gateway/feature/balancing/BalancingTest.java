package io.waggle.gateway.feature.balancing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.vertx.core.json.JsonObject;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Load;
import java.io.IOException;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BalancingTest {
  private static final String LB = "servicecomb.loadbalance.";

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private final AtomicInteger status = new AtomicInteger(503);
  private final FakeInstance flaky =
      fixture.instance().serve((request, wire) -> wire.respond(status.get(), "flaky"));
  private final FakeInstance steady = fixture.instance().answering("steady");

  private JsonObject flakyInstance() {
    return fixture
        .admin("GET /api/v1/services/s")
        .json()
        .getJsonArray("instances")
        .getJsonObject(0);
  }

  private List<String> bodies(int count, String... headers) {
    return IntStream.range(0, count).mapToObj(i -> fixture.call("GET /", headers).body()).toList();
  }

  @ParameterizedTest
  @CsvSource({"503, '502,503,504', 5", "500, '502,503,504', 15", "500, 500, 5"})
  void failureStatusesIsolateAtOnce(int answered, String failureStatuses, int received)
      throws IOException {
    status.set(answered);
    fixture.set(LB + "s.isolation.failureStatuses", failureStatuses).startWith(flaky, steady);
    bodies(30);
    assertThat(flaky.received()).hasSize(received);
  }

  @Test
  void isolationIsShownOutlivesAReloadAndEndsAfterAGoodHttpPing() throws IOException {
    fixture
        .set(LB + "s.ping.path", "/health")
        .set(LB + "stats.timerIntervalInMillis", 100)
        .set(LB + "isolation.minIsolationTime", 0)
        .startWith(flaky, steady);
    await().until(() -> flakyInstance().getBoolean("isolated"));
    fixture.admin("POST /api/v1/reload");
    assertThat(flakyInstance().getJsonObject("isolation").getMap())
        .containsEntry("reason", "5 failures in a row")
        .containsKeys("since", "nextTrial");
    assertThat(bodies(6)).containsOnly("steady");
    status.set(200);
    await().until(() -> bodies(2).contains("flaky"));
    assertThat(flakyInstance().getBoolean("isolated")).isFalse();
    assertThat(fixture.logLines())
        .anyMatch(line -> line.startsWith("Readmitted instance i0 of service s"));
  }

  @Test
  void aTcpPingFindsADeadInstanceWithoutTraffic() throws IOException {
    flaky.close();
    fixture.set(LB + "stats.timerIntervalInMillis", 50).startWith(flaky, steady);
    await().until(() -> flakyInstance().getBoolean("isolated"));
    assertThat(bodies(4)).containsOnly("steady");
  }

  @Test
  void eventLoopsThatRaceForATrialSendOne() throws IOException {
    FakeInstance stalls =
        fixture
            .instance()
            .serve(
                (request, wire) -> {
                  if (status.getAndIncrement() < 508) {
                    wire.respond(503, "");
                  }
                });
    fixture
        .set("gateway.eventLoops", 4)
        .set(LB + "isolation.singleTestTime", 500)
        .set(LB + "isolation.minIsolationTime", 0)
        .startWith(stalls, steady);
    bodies(10);
    Load load = new Load(fixture.port(), 8, (wire, number) -> wire.request("GET /"));
    await().during(Duration.ofSeconds(1)).until(() -> stalls.received().size() == 6);
    stalls.close();
    load.close();
    assertThat(load.answers().get("steady")).isGreaterThan(10);
  }

  @Test
  void theLogNamesTheFilterThatRemovedTheLastInstance() throws IOException {
    fixture.set(LB + "s.transactionControl.options.tags.tier", "gold").startWith(steady);
    assertThat(fixture.call("GET /").problem()).isEqualTo("503 no_instance");
    assertThat(fixture.logLines())
        .anyMatch(
            line ->
                line.endsWith(
                    "the filter instanceProperty removed the last instance (i0: tags.tier not set,"
                        + " wanted gold)"));
  }

  @ParameterizedTest
  @CsvSource({"192.0.2.0/24, 1", "'127.0.0.1, 198.51.100.0/24', 2"})
  void stickinessBelievesForwardedAddressesOnlyFromTrustedProxies(
      String trusted, int instancesReached) throws IOException {
    status.set(200);
    fixture
        .set("gateway.trustedProxies", trusted)
        .set(LB + "strategy.name", "sessionstickiness")
        .startWith(flaky, steady);
    List<String> one = bodies(3, "X-Forwarded-For: 203.0.113.9, 203.0.113.1, 198.51.100.1");
    List<String> other = bodies(3, "X-Forwarded-For: 203.0.113.9, 203.0.113.2:4711, 198.51.100.1");
    assertThat(Stream.of(one, other))
        .allSatisfy(bodies -> assertThat(Set.copyOf(bodies)).hasSize(1));
    assertThat(new HashSet<>(List.of(one.get(0), other.get(0)))).hasSize(instancesReached);
  }
}
