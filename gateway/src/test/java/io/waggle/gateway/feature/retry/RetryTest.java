package io.waggle.gateway.feature.retry;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RetryTest {
  private static final String LB = "servicecomb.loadbalance.";

  @RegisterExtension
  final GatewayFixture fixture =
      new GatewayFixture()
          .set(LB + "retryEnabled", true)
          .set(LB + "retryOnNext", 1)
          .set(LB + "isolation.enabled", false);

  /** Round robin starts with the first. */
  private final FakeInstance first = fixture.instance();

  private final FakeInstance second = fixture.instance();

  private static FakeInstance.Responder status(int status, String body) {
    return (request, wire) -> wire.respond(status, body, "X-From: " + body.charAt(0));
  }

  @Test
  void aPutIsReplayedByteForByteEvenWhileItIsStillComing() throws IOException {
    fixture.startWith(first, second.answering("ok"));
    RawSocket client =
        fixture.client().request("PUT /", "Transfer-Encoding: chunked").send("3\nab\u00ff\n");
    RawSocket refusing = first.accept();
    refusing.readHead();
    refusing.readChunk();
    refusing.respond(503, "busy", "X-From: first");
    await().until(() -> second.connectionsAccepted() == 1);
    Message response = client.send("2\ncd\n0\n\n").read();
    assertThat(response.body() + response.header("X-From")).isEqualTo("oknull");
    assertThat(second.last().body()).isEqualTo("ab\u00ffcd");
    refusing.awaitClose();
  }

  @Test
  void aBodyPastTheLimitIsNotReplayed() throws IOException {
    fixture
        .set(LB + "retryBodyLimitInBytes", 3)
        .startWith(first.serve(status(503, "busy")), second.answering("ok"));
    assertThat(fixture.client().request("PUT /", "Content-Length: 4").send("abcd").read().body())
        .isEqualTo("busy");
    assertThat(second.received()).isEmpty();
  }

  @Test
  void aPostOfAnySizeGoesAgainIfItWasNeverSent() throws IOException {
    first.close();
    fixture.startWith(first, second.answering("ok"));
    assertThat(
            fixture
                .client()
                .request("POST /", "Content-Length: 300000")
                .send(new byte[300_000])
                .read()
                .body())
        .isEqualTo("ok");
    assertThat(second.last().body()).hasSize(300_000);
  }

  @ParameterizedTest
  @CsvSource({"false, 502, 0", "true, 200, 1"})
  void aPostThatMayHaveBeenProcessedGoesAgainOnlyIfAllowed(boolean allowed, int status, int copies)
      throws IOException {
    fixture
        .set(LB + "retryNonIdempotent", allowed)
        .startWith(first.serve((request, wire) -> wire.reset()), second.answering("ok"));
    assertThat(fixture.client().request("POST /", "Content-Length: 2").send("hi").read().status())
        .isEqualTo(status);
    assertThat(second.received()).hasSize(copies).allMatch(request -> request.body().equals("hi"));
  }

  @Test
  void theSameInstanceComesFirstAndTheLastResponseIsTheClients() throws IOException {
    fixture
        .set(LB + "retryOnSame", 2)
        .set(LB + "retryOnStatus", 500)
        .set(LB + "waitDuration", 5)
        .startWith(first.serve(status(500, "a")), second.serve(status(500, "b")));
    assertThat(fixture.call("GET /").headers("X-From")).containsExactly("b");
    assertThat(fixture.stat("s", "requests")).containsExactly(3, 1);
    assertThat(first.connectionsAccepted()).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(ints = {4, 3_000_000})
  void anEarlierResponseOutranksALaterConnectionFailure(int size) throws IOException {
    second.close();
    fixture
        .set(LB + "waitDuration", 50)
        .startWith(first.serve(status(503, "a".repeat(size))), second);
    Message response = fixture.call("GET /");
    assertThat(response.status() + response.header("X-From") + response.body().length())
        .isEqualTo("503a" + size);
  }

  @ParameterizedTest
  @CsvSource({"false, 504", "true, 200"})
  void aTimeoutIsRetriedOnlyIfAsked(boolean asked, int status) throws IOException {
    fixture
        .set(LB + "retryOnTimeout", asked)
        .set("servicecomb.request.timeout", 400)
        .startWith(first, second.answering("ok"));
    fixture.holdClock();
    RawSocket client = fixture.client().request("GET /");
    first.accept().readHead();
    fixture.advance(Duration.ofMillis(400));
    assertThat(client.read().status()).isEqualTo(status);
  }

  @Test
  void nothingIsRetriedOnceTheClientHasAByte() throws IOException {
    fixture.startWith(first, second.answering("ok"));
    RawSocket client = fixture.client().request("GET /");
    RawSocket upstream = first.accept();
    upstream.readHead();
    upstream.send("HTTP/1.1 200 OK\nContent-Length: 9\n\n");
    client.readHead();
    upstream.reset();
    client.awaitClose();
    assertThat(second.received()).isEmpty();
  }

  @Test
  void aClientThatLeavesDuringTheWaitEndsTheRetry() throws IOException {
    fixture
        .set(LB + "waitDuration", 300)
        .startWith(first.serve(status(503, "busy")), second.answering("ok"));
    fixture.holdClock();
    RawSocket client = fixture.client().request("GET /");
    await().pollInterval(Duration.ofMillis(5)).until(() -> first.received().size() == 1);
    client.close();
    await().until(() -> fixture.metric("waggle_client_connections") == 0);
    fixture.advance(Duration.ofMillis(600));
    assertThat(fixture.stat("s", "requests").get(1)).isZero();
    await().during(Duration.ofMillis(100)).until(() -> second.received().isEmpty());
  }

  @Test
  void aPutOnAStaleConnectionGoesAgainEvenWithRetryOff() throws IOException {
    fixture.set(LB + "retryEnabled", false).startWith(first);
    RawSocket client = fixture.client().request("GET /");
    RawSocket stale = first.accept();
    stale.readHead();
    stale.respond(200, "");
    client.read();
    client.request("PUT /", "Content-Length: 2").send("hi");
    stale.read();
    stale.close();
    RawSocket fresh = first.accept();
    assertThat(fresh.read().body()).isEqualTo("hi");
    fresh.respond(200, "ok");
    assertThat(client.read().body()).isEqualTo("ok");
  }

  @Test
  void aHeldResponseGivesWayToItsOwnRetry() throws IOException {
    fixture
        .set("gateway.limits.connectionsPerInstance", 1)
        .startWith(
            first.serve(
                (request, wire) -> {
                  boolean busy = first.received().size() == 1;
                  wire.respond(busy ? 503 : 200, busy ? "x".repeat(300_000) : "ok");
                }));
    assertThat(fixture.call("GET /").status()).isEqualTo(200);
  }
}
