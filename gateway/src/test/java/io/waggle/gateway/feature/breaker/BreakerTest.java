package io.waggle.gateway.feature.breaker;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.feature.fault.FaultPolicy;
import io.waggle.gateway.feature.proxy.CallPolicy;
import io.waggle.gateway.feature.proxy.LayerPolicy;
import io.waggle.gateway.feature.proxy.ProxyPolicy;
import io.waggle.gateway.testing.Configs;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Load;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BreakerTest {
  private static final String SERVICE =
      "routes: [{id: all, service: s}]\n"
          + "services.s.instances: [{url: '%s'}]\n"
          + "servicecomb:\n"
          + "  loadbalance.isolation.enabled: false\n"
          + "  ";

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  /** Answers /NNN with that status, and anything else never. */
  private FakeInstance obedient() {
    return fixture
        .instance()
        .serve(
            (request, wire) -> {
              if (request.target().matches("/\\d+")) {
                wire.respond(Integer.parseInt(request.target().substring(1)), "own");
              }
            });
  }

  @Test
  void onlyServerErrorsOpenItAndAReloadKeepsItOpen() throws IOException {
    FakeInstance instance = obedient();
    fixture.start(
        SERVICE + "circuitBreaker: {requestVolumeThreshold: 4, errorThresholdPercentage: 40}",
        instance.url());
    assertThat(statuses(404, 429, 400, 500, 503, 200))
        .containsExactly(404, 429, 400, 500, 503, 503);
    assertThat(fixture.admin("POST /api/v1/reload").status()).isEqualTo(200);
    assertThat(fixture.call("GET /200").problem()).isEqualTo("503 circuit_open");
    assertThat(instance.received()).hasSize(5);
    assertThat(fixture.stat("s", "failures")).as("a refusal blames no instance").containsExactly(1);
  }

  @Test
  void oneProbePassesAndItsHangUpWedgesNothing() throws IOException {
    FakeInstance instance = obedient();
    fixture
        .set("gateway.eventLoops", 2)
        .start(
            SERVICE
                + "circuitBreaker.Consumer.s: {requestVolumeThreshold: 1,"
                + " sleepWindowInMilliseconds: 0}",
            instance.url());
    statuses(500);
    RawSocket probe = fixture.client().request("GET /silent");
    await().until(() -> instance.received().size() == 2);
    assertThat(IntStream.range(0, 16).parallel().mapToObj(i -> fixture.call("GET /200").problem()))
        .containsOnly("503 circuit_open");
    probe.close();
    await().until(() -> fixture.call("GET /200").status() == 200);
    assertThat(breaker("state")).isEqualTo("CLOSED");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          forceOpen: true                                                          | 503 503 503 503
          Consumer: {forceOpen: true, forceClosed: true, s.order.list.forceOpen: false} | 200 503 503 503
          Consumer.s.forceOpen: true                                               | 503 503 503 200
          Consumer.s.order.forceOpen: true                                         | 503 503 200 200
          Provider.s.order.get.forceOpen: true                                     | 200 503 200 200
          Provider: {forceOpen: true, t.enabled: false}                            | 503 503 503 200
          """)
  void theNarrowestScopeWins(String keys, String expected) throws IOException {
    fixture.start(
        """
        routes:
          - {match.query.to: a, service: s, schema: order, operation: list}
          - {match.query.to: b, service: s, schema: order, operation: get}
          - {match.query.to: c, service: s}
          - {match.query.to: d, service: t}
        services: {s.instances: &all [{url: '%s'}], t.instances: *all}
        servicecomb.circuitBreaker: {%s}
        """,
        fixture.instance().answering("").url(), keys);
    assertThat(
            Stream.of("a", "b", "c", "d").map(to -> "" + fixture.call("GET /?to=" + to).status()))
        .containsExactly(expected.split(" "));
  }

  @Test
  void providerStateIsPerRouteAndARequestCountsOnceAfterItsRetries() throws IOException {
    FakeInstance instance = obedient();
    fixture.start(
        """
        routes: [{id: a, service: s}, {id: b, match.path: /200, service: s}]
        services.s.instances: [{url: '%s'}]
        servicecomb: {circuitBreaker.Provider.requestVolumeThreshold: 2, loadbalance: {retryEnabled: true, retryOnSame: 1}}
        """,
        instance.url());
    assertThat(statuses(502, 502, 502, 200)).containsExactly(502, 502, 503, 200);
    assertThat(instance.received()).hasSize(5);
  }

  @Test
  void oneBadInstanceOfThreeIsIsolatedAndTheCircuitStaysClosed() throws IOException {
    FakeInstance good =
        fixture
            .instance()
            .serve(
                (request, wire) -> {
                  Thread.sleep(20);
                  wire.respond(200, "good");
                });
    fixture.start(
        "routes: [{service: s}]\n"
            + "services.s.instances: [{id: a, url: '%s'}, {id: b, url: '%1$s'}, {id: bad, url:"
            + " 'http://127.0.0.1:%d'}]\n"
            + "servicecomb: {circuitBreaker.enabled: true, loadbalance.retryEnabled: false}",
        good.url(), FakeInstance.deadPort());
    try (Load load = new Load(fixture.port(), 64, (wire, number) -> wire.request("GET /"))) {
      await().until(() -> load.answers().getOrDefault("good", 0L) > 300);
      assertThat(load.answers()).containsOnlyKeys("good", "status 502");
    }
    assertThat(fixture.logLines())
        .anyMatch(line -> line.startsWith("Isolated instance bad"))
        .noneMatch(line -> line.contains("circuit"));
  }

  @Test
  void everyPlaceInTheBulkheadComesBack() throws IOException {
    FakeInstance instance = fixture.instance();
    fixture.start(
        SERVICE
            + "isolation.maxConcurrentRequests: 1\n"
            + "  request.timeout: 700\n"
            + "  loadbalance: {retryEnabled: true, retryOnSame: 1}",
        instance.url());
    fixture.holdClock();
    RawSocket timedOut = fixture.client().request("GET /");
    instance.accept().readHead();
    assertThat(fixture.call("GET /").problem()).isEqualTo("503 overloaded");
    fixture.advance(Duration.ofMillis(700));
    assertThat(timedOut.read().problem()).isEqualTo("504 timeout");

    RawSocket hangsUp = fixture.client().request("GET /");
    RawSocket cancelled = instance.accept();
    cancelled.readHead();
    hangsUp.close();
    cancelled.awaitClose();

    RawSocket retried = fixture.client().request("GET /");
    for (int status : List.of(503, 200)) {
      RawSocket upstream = instance.accept();
      upstream.readHead();
      upstream.respond(status, "", "Connection: close");
    }
    assertThat(retried.read().status()).isEqualTo(200);

    RawSocket upgraded =
        fixture.client().request("GET /", "Connection: Upgrade", "Upgrade: websocket");
    RawSocket tunnel = instance.accept();
    tunnel.readHead();
    tunnel.send("HTTP/1.1 101 Switching Protocols\nConnection: Upgrade\nUpgrade: websocket\n\n");
    assertThat(upgraded.readHead().status()).isEqualTo(101);
    assertThat(breaker("inFlight")).isEqualTo(0);
  }

  @Test
  void theDeadlineSpansAllAttemptsAndCancelsTheCall() throws IOException {
    FakeInstance instance = obedient();
    fixture.start(
        SERVICE
            + """
            isolation: {timeout.enabled: true, timeoutInMilliseconds: 500}
              request.timeout: 300
              loadbalance: {retryEnabled: true, retryOnSame: 50, retryOnTimeout: true}
            """,
        instance.url());
    fixture.holdClock();
    RawSocket client = fixture.client().request("GET /silent");
    await().until(() -> instance.received().size() == 1);
    fixture.advance(Duration.ofMillis(300));
    await().until(() -> instance.received().size() == 2);
    fixture.advance(Duration.ofMillis(200));
    assertThat(client.read().problem()).isEqualTo("504 timeout");
    assertThat(instance.received()).hasSize(2);
    await().until(() -> instance.connectionsOpen() == 0);
  }

  @Test
  void noTimeoutThatNobodyWroteUndercutsOneThatSomebodyDid() {
    String file = "routes: [{service: s}]\nservices.s: {}\nservicecomb: ";
    CallPolicy deadline =
        Configs.proxies(
                Configs.valid(
                    file + "{isolation: {timeout.enabled: true, timeoutInMilliseconds: 90000}}"))
            .get(0)
            .call();
    assertThat(deadline.attempt().responseTimeout()).hasSeconds(90);
    CallPolicy timeout =
        Configs.proxies(
                Configs.valid(file + "{request.timeout: 90000, circuitBreaker.enabled: true}"))
            .get(0)
            .call();
    assertThat(((BizkeeperPolicy) timeout.layers().get(0)).deadline()).isZero();
  }

  @Test
  void aChainRunsWhatItNamesInItsOrder() {
    String file =
        "routes: [{service: s}, {service: t, match.path: /t}]\nservices: {s: {}, t: {}}\n";
    assertThat(Configs.proxies(Configs.valid(file)))
        .allSatisfy(route -> assertThat(handlersOf(route)).isEmpty());
    List<ProxyPolicy> routes =
        Configs.proxies(
            Configs.valid(
                file
                    + """
                    servicecomb.governance.Consumer._global.policy.fault.protocols.rest.abort.percent: 1
                    servicecomb.handler.chain.Consumer:
                      default: bizkeeper-consumer, fault-injection-consumer, loadbalance
                      service.t: fault-injection-consumer,bizkeeper-consumer
                    """));
    assertThat(handlersOf(routes.get(0)))
        .hasExactlyElementsOfTypes(FaultPolicy.class, BizkeeperPolicy.class);
    assertThat(handlersOf(routes.get(1)))
        .hasExactlyElementsOfTypes(BizkeeperPolicy.class, FaultPolicy.class);
  }

  /** The innermost layer is retry, which no chain names. */
  private static List<LayerPolicy> handlersOf(ProxyPolicy route) {
    List<LayerPolicy> layers = route.call().layers();
    return layers.subList(0, layers.size() - 1);
  }

  private List<Integer> statuses(int... asked) {
    return IntStream.of(asked).mapToObj(status -> fixture.call("GET /" + status).status()).toList();
  }

  private Object breaker(String field) {
    return fixture.gateway().view().listing("breakers").get(0).getValue(field);
  }

  @Test
  void clientsThatStallTheirUploadsOpenNoCircuit() throws IOException {
    fixture.start(
        """
        routes: [{service: s}]
        services.s.instances: [{url: '%s'}]
        servicecomb.isolation.Consumer.s: {timeout.enabled: true, timeoutInMilliseconds: 700}
        servicecomb.circuitBreaker.Consumer.s.requestVolumeThreshold: 1
        """,
        fixture.instance().answering("ok").url());
    fixture.holdClock();
    RawSocket stalled = fixture.client().request("POST /", "Content-Length: 9").send("ab");
    await().until(() -> fixture.stat("s", "inFlight").equals(List.of(1)));
    fixture.advance(Duration.ofMillis(700));
    assertThat(stalled.read().problem()).isEqualTo("504 timeout");
    assertThat(fixture.call("GET /").body()).isEqualTo("ok");
  }
}
