package io.waggle.gateway.feature.breaker;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FallbackTest {
  private static final String TO_SPARE =
      """
      routes: [{service: s}]
      services: {s.instances: [{url: '%s'}], spare.instances: [{url: '%s'}]}
      servicecomb.fallbackpolicy.Consumer.s: {policy: forward, service: spare}
      """;

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          fallbackpolicy.policy: returnnull                        | 200 | application/json | null
          fallback.Consumer.s.policy: RETURNNULLL                  | 200 | application/json | null
          fallbackpolicy.Provider: {policy: static, status: 203, contentType: text/plain, body: ' later'} | 203 | text/plain | ' later'
          """)
  void aPolicyAnswersWhenNoInstanceCan(String keys, int status, String type, String body)
      throws IOException {
    fixture.start("routes: [{service: s}]\nservices.s: {}\nservicecomb: {%s}", keys);
    Message answer = fixture.call("GET /");
    assertThat(
            List.of(
                answer.status(),
                answer.header("Content-Type"),
                answer.body(),
                answer.header("X-Waggle-Fallback")))
        .containsExactly(status, type, body, "no_instance");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "fallbackpolicy.policy: throwException",
        "fallback: {policy: returnnull, enabled: false}"
      })
  void withoutOneTheErrorIsPlain(String keys) throws IOException {
    fixture.start("routes: [{service: s}]\nservices.s: {}\nservicecomb: {%s}", keys);
    Message answer = fixture.call("GET /");
    assertThat(answer.problem()).isEqualTo("503 no_instance");
    assertThat(answer.header("X-Waggle-Fallback")).isNull();
  }

  @Test
  void anInstancesOwnErrorPassesAndEachOtherCauseIsNamed() throws IOException {
    FakeInstance instance =
        fixture
            .instance()
            .serve(
                (request, wire) -> {
                  if (request.target().equals("/error")) {
                    wire.respond(503, "own");
                  }
                });
    fixture.start(
        TO_SPARE
            + "servicecomb: {request.s.timeout: 600, isolation.Consumer.s.maxConcurrentRequests: 1,"
            + " circuitBreaker.Consumer.s.requestVolumeThreshold: 2}",
        instance.url(),
        fixture.instance().answering("spare").url());
    fixture.holdClock();
    assertThat(fixture.call("GET /error").body()).isEqualTo("own");
    RawSocket slow = fixture.client().request("GET /silent");
    await().until(() -> instance.received().size() == 2);
    Message refused = fixture.call("GET /");
    fixture.advance(Duration.ofMillis(600));
    assertThat(
            Stream.of(refused, slow.read(), fixture.call("GET /"))
                .map(answer -> answer.body() + " " + answer.header("X-Waggle-Fallback")))
        .containsExactly("spare overloaded", "spare timeout", "spare circuit_open");
  }

  @Test
  void aPostIsForwardedOnlyIfItWasNeverSent() throws IOException {
    FakeInstance resets = fixture.instance().serve((request, wire) -> wire.reset());
    FakeInstance spare = fixture.instance().answering("spare");
    fixture.start(TO_SPARE, resets.url(), spare.url());
    assertThat(send("PUT").body()).isEqualTo("spare");
    assertThat(send("POST").problem()).isEqualTo("502 upstream_failed");
    resets.close();
    assertThat(send("POST").header("X-Waggle-Fallback")).isEqualTo("connect_failed");
    assertThat(spare.received())
        .extracting(request -> request.method() + " " + request.body())
        .containsExactly("PUT abc", "POST abc");
  }

  @Test
  void fallbacksAreBoundedToo() throws IOException {
    FakeInstance spare = fixture.instance();
    fixture.start(
        TO_SPARE + "servicecomb.fallback.Consumer.s.maxConcurrentRequests: 1",
        "http://127.0.0.1:" + FakeInstance.deadPort(),
        spare.url());
    RawSocket client = fixture.client();
    client.request("GET /");
    RawSocket upstream = spare.accept();
    upstream.readHead();
    assertThat(fixture.call("GET /").problem()).isEqualTo("502 connect_failed");
    assertThat(upstream.respond(200, "first"))
        .satisfies(sent -> assertThat(client.read().body()).isEqualTo("first"));
    client.request("GET /");
    upstream.readHead();
    upstream.respond(200, "second");
    assertThat(client.read().body()).isEqualTo("second");
  }

  @ParameterizedTest
  @ValueSource(strings = {"policy: returnnull", "policy: forward, service: spare"})
  void aProvidersBreakerCountsAConsumersFallbackAsAnAnswer(String policy) throws IOException {
    fixture.start(
        """
        routes: [{service: s}]
        services: {s.instances: [{url: 'http://127.0.0.1:%d'}], spare.instances: [{url: '%s'}]}
        servicecomb: {fallbackpolicy.Consumer.s: {%s}, circuitBreaker.Provider.requestVolumeThreshold: 2}
        """,
        FakeInstance.deadPort(), fixture.instance().answering("null").url(), policy);
    assertThat(fixture.answers()).containsOnly("null");
  }

  @Test
  void aForwardStaysWithinTheProvidersBulkheadDeadlineAndFallback() throws IOException {
    FakeInstance silent = fixture.instance();
    fixture.start(
        TO_SPARE
            + """
            servicecomb.isolation.Provider: {timeout.enabled: true, timeoutInMilliseconds: 1500, maxConcurrentRequests: 1}
            servicecomb.fallbackpolicy.Provider.policy: returnnull
            """,
        "http://127.0.0.1:" + FakeInstance.deadPort(),
        silent.url());
    fixture.holdClock();
    RawSocket forwarded = fixture.client().request("GET /");
    silent.accept().readHead();
    Message refused = fixture.call("GET /");
    fixture.advance(Duration.ofMillis(1500));
    assertThat(
            Stream.of(refused, forwarded.read())
                .map(answer -> answer.body() + " " + answer.header("X-Waggle-Fallback")))
        .containsExactly("null overloaded", "null timeout");
  }

  private Message send(String method) throws IOException {
    return fixture.client().request(method + " /", "Content-Length: 3").send("abc").read();
  }
}
