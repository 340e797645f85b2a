package io.waggle.gateway.feature.proxy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.RawSocket;
import java.io.EOFException;
import java.io.IOException;
import java.net.SocketException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FailuresTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private final FakeInstance instance = fixture.instance();

  @Test
  void theGatewaysOwnErrorsNameACodeAndNoAddress() throws IOException {
    fixture.start(
        """
        routes: [{match.path: /dead, service: dead}, {match.path: /silent, service: silent}, {match.path: /empty, service: empty}]
        services: {dead.instances: [{url: 'http://127.0.0.1:%d'}], silent.instances: [{url: '%s'}], empty: {}}
        servicecomb.request.silent.timeout: 100
        """,
        FakeInstance.deadPort(), instance.url());
    fixture.holdClock();
    RawSocket client = fixture.client();
    List<Message> responses = new ArrayList<>();
    for (String path : List.of("/dead", "/silent", "/empty", "/other")) {
      client.request("POST " + path, "X-Request-Id: a\"b", "Content-Length: 2").send("hi");
      if (path.equals("/silent")) {
        instance.accept().read();
        fixture.advance(Duration.ofMillis(100));
      }
      responses.add(client.read());
    }
    assertThat(responses)
        .extracting(Message::problem)
        .containsExactly("502 connect_failed", "504 timeout", "503 no_instance", "404 no_route");
    assertThat(responses)
        .allSatisfy(
            response -> {
              assertThat(response.json().getMap())
                  .containsEntry("status", response.status())
                  .containsEntry("requestId", "a\"b")
                  .containsKey("title");
              assertThat(response.body()).doesNotContain("127.0.0.1");
            });
    assertThat(fixture.logLines())
        .anyMatch(
            line ->
                line.startsWith(
                    "connect_failed: route route-1, service dead, request a\"b: instance"
                        + " 127.0.0.1:"));
    assertThat(fixture.stat("dead", "failures")).containsExactly(1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "POST / HTTP/1.1\nHost: h\nContent-Length: 5\nTransfer-Encoding: chunked\n\n0\n\n",
        "POST / HTTP/1.1\nHost: h\nContent-Length: 1\nContent-Length: 2\n\nab",
        "POST / HTTP/1.1\nHost: h\nContent-Length: +1\n\na",
        "POST / HTTP/1.1\nHost: h\nTransfer-Encoding: gzip, chunked\n\n0\n\n",
        "POST / HTTP/1.0\nTransfer-Encoding: chunked\n\n0\n\n",
        "GET / HTTP/1.1\n\n",
        "GET / HTTP/1.1\nHost: a\nHost: b\n\n",
        "GET / HTTP/1.1\nHost: a b\n\n",
        "GET / HTTP/1.1\nHost : a\n\n",
        "GET /a/..%2Fb HTTP/1.1\nHost: h\n\n",
        "CONNECT h:80 HTTP/1.1\nHost: h\n\n",
        "nonsense\n\n"
      })
  void anAmbiguousRequestGets400AndGoesNowhere(String request) throws IOException {
    fixture.startWith(instance.answering(""));
    RawSocket client = fixture.client().send(request + "GET /smuggled HTTP/1.1\nHost: h\n\n");
    assertThat(client.read().problem()).isEqualTo("400 bad_request");
    client.awaitClose();
    assertThat(instance.connectionsAccepted()).isZero();
  }

  @Test
  void anOversizedHeadIsToldWhy() throws IOException {
    fixture.startWith(instance);
    assertThat(fixture.call("GET /" + "a".repeat(17_000)).problem()).isEqualTo("414 too_large");
    assertThat(fixture.call("GET /", "X: " + "a".repeat(2_000_000)).problem())
        .isEqualTo("431 too_large");
  }

  @Test
  void aMalformedChunkNeverCompletesUpstream() throws IOException {
    fixture.startWith(instance);
    RawSocket client = fixture.client().request("POST /", "Transfer-Encoding: chunked");
    RawSocket upstream = instance.accept();
    upstream.readHead();
    assertThat(client.send("zz\n").read().problem()).isEqualTo("400 bad_request");
    upstream.awaitClose();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "garbage\n\n",
        "HTTP/1.1 200 OK\nContent-",
        "HTTP/1.1 200 OK\nContent-Length: 1\nContent-Length: 2\n\nab",
        "HTTP/1.1 101 Switching\nUpgrade: x\n\n",
        "HTTP/1.1 200 OK\nTransfer-Encoding: gzip\n\nab",
        "HTTP/1.1 42 What\n\n"
      })
  void anInvalidResponseIs502(String response) throws IOException {
    fixture.startWith(instance.serve((request, wire) -> wire.send(response).close()));
    assertThat(fixture.call("GET /").problem()).isEqualTo("502 upstream_failed");
    assertThat(instance.received()).hasSize(1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"Content-Length: 9\n\nhalf", "Transfer-Encoding: chunked\n\n4\nhalf\n", "\nhalf"})
  void anInstanceThatDiesInMidBodyNeverLooksFinished(String rest) throws IOException {
    fixture.startWith(instance);
    for (String version : List.of("1.1", "1.0")) {
      RawSocket client = fixture.client().send("GET / HTTP/" + version + "\nHost: h\n\n");
      RawSocket upstream = instance.accept();
      upstream.readHead();
      upstream.send("HTTP/1.1 200 OK\n" + rest);
      Message head = client.readHead();
      upstream.reset();
      boolean framed =
          head.header("Content-Length") != null || head.header("Transfer-Encoding") != null;
      assertThatThrownBy(framed ? () -> client.readBody(head) : client::readToEnd)
          .isInstanceOfAny(EOFException.class, SocketException.class);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anEarlyRefusalReachesAClientThatIsStillUploading(boolean instanceHangsUp)
      throws IOException {
    fixture.startWith(instance);
    RawSocket client = fixture.client().request("POST /", "Content-Length: 30000000");
    CompletableFuture<RawSocket> uploaded =
        FakeInstance.inBackground(() -> client.send(new byte[30_000_000]));
    RawSocket upstream = instance.accept();
    upstream.readHead();
    upstream.readText(100_000);
    upstream.respond(413, "too much");
    if (instanceHangsUp) {
      upstream.close();
    }
    assertThat(uploaded.join().read().body()).isEqualTo("too much");
    client.request("GET /next");
    assertThat(instance.accept().readHead().target()).as("on a new connection").isEqualTo("/next");
  }

  @Test
  void aClientThatHangsUpCancelsItsCallAndBlamesNobody() throws IOException {
    fixture.set("gateway.limits.connectionsPerInstance", 1).startWith(instance);
    RawSocket client = fixture.client().request("GET /");
    RawSocket upstream = instance.accept();
    upstream.readHead();
    RawSocket next = fixture.client().request("GET /next");
    client.close();
    upstream.awaitClose();
    RawSocket fresh = instance.accept();
    fresh.readHead();
    fresh.respond(200, "ok");
    assertThat(next.read().body()).isEqualTo("ok");
    assertThat(fixture.stat("s", "failures")).containsExactly(0);
  }

  @Test
  void aClientThatHangsUpInAHeldUploadLeaksNothing() throws IOException {
    fixture.set("gateway.limits.bodySilenceSeconds", 1).startWith(instance);
    RawSocket client = fixture.client().request("POST /", "Content-Length: 100000000");
    CompletableFuture<RawSocket> upload =
        FakeInstance.inBackground(() -> client.send(new byte[100_000_000]));
    instance.accept().readHead();
    await().during(Duration.ofMillis(300)).until(() -> !upload.isDone());
    client.reset();
    fixture.skipUntil(
        Duration.ofSeconds(2), () -> fixture.stat("s", "inFlight").equals(List.of(0)));
  }

  @Test
  void theQueueIsBoundedAndTimedOutRequestsLeaveIt() throws IOException {
    fixture
        .set("gateway.limits.connectionsPerInstance", 1)
        .set("gateway.limits.queuedRequestsPerInstance", 1)
        .set("servicecomb.request.timeout", 700)
        .startWith(instance);
    fixture.holdClock();
    RawSocket first = fixture.client().request("GET /first");
    RawSocket upstream = instance.accept();
    upstream.readHead();
    upstream.send("HTTP/1.1 200 OK\nContent-Length: 2\n\n");
    Message head = first.readHead();
    RawSocket queued = fixture.client().request("GET /queued");
    await()
        .pollInterval(Duration.ofMillis(10))
        .until(() -> fixture.stat("s", "inFlight").equals(List.of(2)));
    assertThat(fixture.call("GET /refused").problem()).isEqualTo("503 overloaded");
    fixture.advance(Duration.ofMillis(700));
    assertThat(queued.read().problem()).isEqualTo("504 timeout");
    upstream.send("ok");
    assertThat(first.readBody(head).body())
        .as("a body may take longer than the timeout")
        .isEqualTo("ok");
    first.request("GET /later");
    assertThat(upstream.readHead().target()).isEqualTo("/later");
    assertThat(fixture.stat("s", "failures")).containsExactly(0);
  }

  @Test
  void theTimeoutStartsWhenTheUploadEnds() throws Exception {
    fixture.set("servicecomb.request.timeout", 300).startWith(instance.answering("ok"));
    fixture.holdClock();
    fixture.call("GET /warm");
    RawSocket client = fixture.client().request("POST /", "Content-Length: 2").send("a");
    await().until(() -> fixture.stat("s", "inFlight").equals(List.of(1)));
    fixture.advance(Duration.ofMillis(600));
    assertThat(client.input().available()).isZero();
    assertThat(client.send("b").read().body()).isEqualTo("ok");
  }

  @Test
  void aStaleConnectionCostsAGetNothingAndNeverRepeatsAPost() throws IOException {
    Set<RawSocket> used = ConcurrentHashMap.newKeySet();
    fixture.startWith(
        instance.serve(
            (request, wire) -> {
              if (used.add(wire)) {
                wire.respond(200, "ok");
              } else {
                wire.close();
              }
            }));
    assertThat(Stream.of("GET /1", "GET /2").map(request -> fixture.call(request).status()))
        .containsExactly(200, 200);
    assertThat(fixture.stat("s", "failures")).containsExactly(0);
    assertThat(fixture.call("POST /3").problem()).isEqualTo("502 upstream_failed");
    assertThat(instance.received())
        .extracting(Message::target)
        .containsExactly("/1", "/2", "/2", "/3");
  }

  @Test
  void bytesAfterAResponseNeverReachTheNextClient() throws IOException {
    fixture.set("gateway.limits.connectionsPerInstance", 1).startWith(instance);
    RawSocket first = fixture.client().request("GET /1");
    RawSocket upstream = instance.accept();
    upstream.readHead();
    RawSocket second = fixture.client().request("GET /2");
    await()
        .pollInterval(Duration.ofMillis(10))
        .until(() -> fixture.stat("s", "inFlight").equals(List.of(2)));
    upstream.send("HTTP/1.1 200 OK\nContent-Length: 1\n\naHTTP/1.1 200 OK\nContent-Length: 1\n\nX");
    RawSocket fresh = instance.accept();
    fresh.readHead();
    fresh.respond(200, "b");
    assertThat(first.read().body() + second.read().body()).isEqualTo("ab");
  }

  @Test
  void idleConnectionsAndSilentBodiesAreLetGo() throws IOException {
    fixture
        .set("gateway.limits.idleSeconds", 1)
        .set("gateway.limits.bodySilenceSeconds", 1)
        .startWith(instance);
    fixture.holdClock();
    RawSocket idle = fixture.client();
    RawSocket stalled = fixture.client().request("GET /");
    RawSocket silent = instance.accept();
    silent.readHead();
    silent.send("HTTP/1.1 200 OK\nContent-Length: 9\n\nhalf");
    Message head = stalled.readHead();
    RawSocket served = fixture.client().request("GET /");
    RawSocket pooled = instance.accept();
    pooled.readHead();
    pooled.respond(200, "");
    served.read();
    fixture.advance(Duration.ofSeconds(1));
    assertThatThrownBy(() -> stalled.readBody(head)).isInstanceOf(EOFException.class);
    fixture.releaseClock();
    for (RawSocket wire : List.of(served, silent, pooled)) {
      wire.awaitClose();
    }
    // Before its first request, a connection has the time for a head.
    fixture.advance(Duration.ofSeconds(9));
    idle.awaitClose();
  }

  @Test
  void aSlowReaderHoldsTheInstanceBackAndGetsEveryByte() throws IOException {
    int size = 64 << 20;
    fixture.startWith(instance);
    RawSocket client = fixture.client().request("GET /");
    RawSocket upstream = instance.accept();
    upstream.readHead();
    CompletableFuture<Void> sent =
        FakeInstance.inBackground(
            () -> {
              upstream
                  .send("HTTP/1.1 200 OK\nConnection: close\nContent-Length: " + size + "\n\n")
                  .send(new byte[size])
                  .close();
              return null;
            });
    await().during(Duration.ofMillis(700)).until(() -> !sent.isDone());
    assertThat(client.read().body().length()).isEqualTo(size);
  }
}
