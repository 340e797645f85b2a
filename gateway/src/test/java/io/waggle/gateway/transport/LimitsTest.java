package io.waggle.gateway.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.Frames;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class LimitsTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private final FakeInstance instance = fixture.instance();

  @Test
  void aBodyIsRefusedByItsLengthOrAsItPassesTheLimit() throws IOException {
    fixture
        .set("gateway.limits.requestBodyBytes", 4)
        .start(
            "routes: [{service: s}, {service: s, match.path: /roomy, limits.requestBodyBytes: 5}]\n"
                + "services.s.instances: [{url: '%s'}]",
            instance.answering("ok").url());
    assertThat(
            fixture
                .client()
                .request("PUT /", "Content-Length: 5", "Expect: 100-continue")
                .read()
                .problem())
        .isEqualTo("413 too_large");
    assertThat(
            fixture
                .client()
                .request("PUT /", "Transfer-Encoding: chunked")
                .send("3\nabc\n2\nde\n0\n\n")
                .read()
                .problem())
        .isEqualTo("413 too_large");
    assertThat(
            fixture.client().request("PUT /roomy", "Content-Length: 5").send("abcde").read().body())
        .isEqualTo("ok");
    assertThat(instance.received()).hasSize(1);
    assertThat(fixture.hitsOf("requestBodyBytes")).isEqualTo(2);
  }

  @Test
  void aHeadMustArriveInTimeHoweverItTrickles() throws IOException {
    fixture.set("gateway.limits.headSeconds", 1).startWith(instance.answering("ok"));
    fixture.holdClock();
    RawSocket idle = fixture.client();
    idle.request("GET /").read();
    RawSocket silent = fixture.client();
    RawSocket trickling = fixture.client();
    trickling.request("GET /").read();
    fixture.skipUntil(Duration.ofSeconds(30), () -> trickling.send("G").input().available() > 0);
    assertThat(trickling.read().problem()).isEqualTo("408 timeout");
    silent.awaitClose();
    assertThat(idle.request("GET /").read().body())
        .as("between requests the idle limit applies")
        .isEqualTo("ok");
    assertThat(fixture.hitsOf("headSeconds")).isEqualTo(2);
  }

  @Test
  void aClientBeyondTheLimitIsToldSoUntilAPlaceIsFree() throws IOException {
    fixture
        .set("gateway.limits.clientConnections", 2)
        .set("gateway.eventLoops", 2)
        .startWith(instance.answering("ok"));
    RawSocket first = fixture.client();
    fixture.client();
    assertThat(fixture.call("GET /").problem()).isEqualTo("503 overloaded");
    first.close();
    await().until(() -> fixture.call("GET /").status() == 200);
  }

  @Test
  void aHandshakeThatNeverEndsIsAFailedConnection() throws IOException {
    fixture
        .set("gateway.limits.connectTimeoutMillis", 200)
        .start(
            "routes: [{service: s}]\nservices.s.instances: [{url: 'h2c://127.0.0.1:%d'}]",
            instance.port());
    fixture.holdClock();
    RawSocket client = fixture.client().request("GET /");
    instance.accept();
    fixture.advance(Duration.ofMillis(200));
    assertThat(client.read().problem()).isEqualTo("502 connect_failed");
    assertThat(fixture.hitsOf("connectTimeoutMillis")).isEqualTo(1);
  }

  @Test
  void oneStalledServiceStarvesNoOther() throws IOException {
    fixture
        .set("gateway.limits.connectionsPerInstance", 2)
        .start(
            "routes: [{service: stalled}, {service: well, match.path: /well}]\n"
                + "services: {stalled.instances: [{url: '%s'}], well.instances: [{url: '%s'}]}",
            instance.url(), fixture.instance().answering("ok").url());
    for (int i = 0; i < 50; i++) {
      fixture.client().request("GET /");
    }
    await().until(() -> fixture.stat("stalled", "inFlight").equals(List.of(50)));
    assertThat(fixture.call("GET /well").body()).isEqualTo("ok");
  }

  @Test
  void instancesAtOneUrlShareConnectionsButServicesDoNot() throws IOException {
    fixture.start(
        "routes: [{service: a}, {service: b, match.path: /b}]\n"
            + "services: {a.instances: [{id: x, url: '%1$s'}, {id: y, url: '%1$s'}], b.instances:"
            + " [{url: '%1$s'}]}",
        instance.answering("ok").url());
    assertThat(fixture.answers()).containsExactly("ok");
    assertThat(fixture.stat("a", "requests")).containsExactly(6, 6);
    assertThat(instance.connectionsAccepted()).isEqualTo(1);
    fixture.call("GET /b");
    assertThat(instance.connectionsAccepted()).isEqualTo(2);
  }

  @Test
  void anEventStreamOutlivesTheResponseTimeout() throws IOException {
    fixture.set("servicecomb.request.timeout", 300).startWith(instance);
    fixture.holdClock();
    RawSocket client = fixture.client().request("GET /events");
    RawSocket upstream = instance.accept();
    upstream.readHead();
    upstream.send(
        "HTTP/1.1 200 OK\nContent-Type: text/event-stream\nTransfer-Encoding: chunked\n\n");
    client.readHead();
    fixture.advance(Duration.ofMillis(600));
    assertThat(client.input().available()).isZero();
    upstream.send("7\ndata: 1\n");
    assertThat(client.readChunk()).isEqualTo("data: 1");
  }

  @Test
  void shuttingDownServesOnAndThenEndsEachConnectionCleanly() throws IOException {
    fixture
        .set("gateway.shutdown.delaySeconds", 1)
        .set("gateway.shutdown.drainSeconds", 20)
        .startWith(instance.answering("ok"));
    fixture.holdClock();
    int port = fixture.port();
    RawSocket http1 = fixture.client();
    RawSocket idle = fixture.client();
    Frames http2 = Frames.client(fixture.client());
    CompletableFuture<Void> stopped = CompletableFuture.runAsync(fixture.gateway()::close);
    await()
        .pollInterval(Duration.ofMillis(5))
        .until(() -> fixture.admin("GET /health/ready").status() == 503);
    assertThat(fixture.call("GET /").header("Connection")).as("during the delay").isNull();
    fixture.skipUntil(Duration.ofSeconds(10), () -> refuses(port));
    assertThat(http2.next().number(0)).as("the first GOAWAY").isEqualTo(Integer.MAX_VALUE);

    http2.request(1, true, "GET", "/");
    assertThat(http1.request("GET /").read().header("Connection")).isEqualTo("close");
    assertThat(http2.next().fields()).containsEntry(":status", "200");
    assertThat(http2.body()).isEqualTo("ok");
    fixture.advance(Duration.ofSeconds(1));
    fixture.releaseClock();
    assertThat(http2.next().number(0)).as("the last GOAWAY").isEqualTo(1);
    idle.awaitClose();
    assertThat(stopped).succeedsWithin(Duration.ofSeconds(5));
  }

  private static boolean refuses(int port) {
    try (RawSocket accepted = RawSocket.to(port)) {
      return false;
    } catch (IOException refused) {
      return true;
    }
  }
}
