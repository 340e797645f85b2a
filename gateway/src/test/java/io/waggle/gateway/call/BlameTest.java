package io.waggle.gateway.call;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.Frames;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Who is held to account for a silence. */
class BlameTest {
  private static final String CHUNKED = "HTTP/1.1 200 OK\nTransfer-Encoding: chunked\n\n";

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private final FakeInstance instance = fixture.instance();

  private void startWithHttp2Instance() throws IOException {
    fixture.start(
        "routes: [{service: s}]\nservices.s.instances: [{url: 'h2c://127.0.0.1:%d'}]",
        instance.port());
  }

  @Test
  void aSilentStreamEndsUnblamedButABodyThatStopsShortOfItsLengthDoesNot() throws IOException {
    fixture
        .set("gateway.limits.bodySilenceSeconds", 1)
        .startWith(
            instance.serve(
                (request, wire) ->
                    wire.send(
                        request.target().equals("/events")
                            ? CHUNKED
                            : "HTTP/1.1 200 OK\nContent-Length: 9\n\n")));
    fixture.holdClock();
    List<RawSocket> clients =
        List.of(
            fixture.client().request("GET /events"),
            fixture.client().request("GET /events"),
            fixture.client().request("GET /file"));
    for (RawSocket client : clients) {
      client.readHead();
    }
    fixture.advance(Duration.ofSeconds(1));
    for (RawSocket client : clients) {
      client.awaitClose();
    }
    assertThat(fixture.stat("s", "failures")).containsExactly(1);
  }

  @Test
  void withoutAWrittenTimeoutAGrpcCallIsBoundedBySilence() throws IOException {
    fixture.set("gateway.limits.bodySilenceSeconds", 1);
    startWithHttp2Instance();
    fixture.holdClock();
    Frames client =
        Frames.client(fixture.client())
            .request(1, true, "POST", "/", "content-type", "application/grpc");
    Frames.server(instance.accept()).next();
    fixture.advance(Duration.ofSeconds(1));
    assertThat(client.next().fields()).containsEntry("grpc-status", "4");
    assertThat(fixture.stat("s", "failures")).containsExactly(0);
  }

  @Test
  void aGrpcDeadlineIsEnforcedAlsoAfterTheHead() throws IOException {
    startWithHttp2Instance();
    fixture.holdClock();
    Frames client =
        Frames.client(fixture.client())
            .request(
                1, true, "POST", "/", "content-type", "application/grpc", "grpc-timeout", "1500m");
    Frames upstream = Frames.server(instance.accept());
    upstream.headers(upstream.next().stream(), false, ":status", "200");
    assertThat(client.next().fields()).containsEntry(":status", "200");
    fixture.advance(Duration.ofMillis(1500));
    assertThat(client.next().fields()).containsEntry("grpc-status", "4");
    assertThat(upstream.next().type()).isEqualTo(Frames.RESET);
    assertThat(fixture.stat("s", "failures")).containsExactly(0);
  }

  @Test
  void anInstanceThatNeverAsksForTheBodyHasTimedOut() throws IOException {
    fixture.set("servicecomb.request.timeout", 300).startWith(instance);
    fixture.holdClock();
    RawSocket client =
        fixture.client().request("PUT /", "Expect: 100-continue", "Content-Length: 5");
    instance.accept().readHead();
    fixture.advance(Duration.ofMillis(300));
    assertThat(client.read().problem()).isEqualTo("504 timeout");
    assertThat(fixture.stat("s", "failures")).containsExactly(1);
  }

  @Test
  void onceItHasAskedTheWaitIsTheClients() throws IOException {
    fixture
        .set("servicecomb.request.timeout", 500)
        .set("gateway.limits.bodySilenceSeconds", 1)
        .startWith(instance);
    fixture.holdClock();
    RawSocket client =
        fixture.client().request("PUT /", "Expect: 100-continue", "Content-Length: 5");
    instance.accept().send("HTTP/1.1 100 Continue\n\n");
    assertThat(client.readHead().status()).isEqualTo(100);
    fixture.advance(Duration.ofSeconds(1));
    assertThat(client.read().problem()).isEqualTo("400 bad_request");
    assertThat(fixture.stat("s", "failures")).containsExactly(0);
  }

  @Test
  void anInstanceMayHangUpOnASlowUpload() throws IOException {
    fixture.startWith(instance);
    RawSocket client = fixture.client().request("PUT /", "Content-Length: 5").send("a");
    try (RawSocket upstream = instance.accept()) {
      upstream.readHead();
      fixture.advance(Duration.ofMillis(1100));
    }
    assertThat(client.read().problem()).isEqualTo("502 upstream_failed");
    assertThat(fixture.stat("s", "failures")).containsExactly(0);
  }

  @Test
  void headersBeyondAnHttp2InstancesLimitAreTheClientsFault() throws IOException {
    startWithHttp2Instance();
    RawSocket client = fixture.client().request("GET /", "Cookie: " + "x".repeat(9000));
    RawSocket upstream = instance.accept();
    upstream.send(new byte[] {0, 0, 6, 4, 0, 0, 0, 0, 0, 0, 6, 0, 0, 0x20, 0});
    assertThat(client.read().problem()).isEqualTo("431 too_large");
    assertThat(fixture.stat("s", "failures")).containsExactly(0);
  }

  @Test
  void aProbeThatWaitsOnItsClientGivesUpItsPlace() throws IOException {
    instance.serve(
        (request, wire) -> wire.respond(Integer.parseInt(request.target().substring(1)), ""));
    fixture
        .set("servicecomb.circuitBreaker.requestVolumeThreshold", 1)
        .set("servicecomb.circuitBreaker.sleepWindowInMilliseconds", 0)
        .startWith(instance);
    fixture.call("GET /500");
    RawSocket trickle = fixture.client().request("PUT /200", "Content-Length: 2").send("a");
    await().until(() -> fixture.stat("s", "inFlight").equals(List.of(1)));
    await().until(() -> fixture.call("GET /200").status() == 200);
    assertThat(fixture.metric("waggle_breaker_open{breaker=\"Consumer.s\"}")).isZero();
    assertThat(trickle.send("b").read().status()).isEqualTo(200);
  }

  @Test
  void soDoesAnInstancesTrial() throws IOException {
    instance.serve(
        (request, wire) -> wire.respond(Integer.parseInt(request.target().substring(1)), ""));
    fixture
        .set("servicecomb.loadbalance.filter.isolation.emptyInstanceProtectionEnabled", false)
        .set("servicecomb.loadbalance.isolation.singleTestTime", 0)
        .set("servicecomb.loadbalance.isolation.minIsolationTime", 0)
        .startWith(instance);
    IntStream.range(0, 5).forEach(i -> fixture.call("GET /503"));
    fixture.client().request("PUT /200", "Content-Length: 2").send("a");
    await().until(() -> fixture.stat("s", "inFlight").equals(List.of(1)));
    await().until(() -> fixture.call("GET /200").status() == 200);
  }
}
