package io.waggle.gateway.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.Frames;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** HTTP/2 between clients and the gateway. */
class Http2Test {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private final FakeInstance instance = fixture.instance();

  private Frames client() throws IOException {
    return Frames.client(fixture.client());
  }

  @Test
  void aGetGainsNoFramingAndTheSchemeIsTheConnections() throws IOException {
    fixture.startWith(
        instance.serve(
            (request, wire) ->
                wire.respond(200, "ok", "Set-Cookie: a", "Set-Cookie: b", "Keep-Alive: 1")));
    Frames client = client().request(1, true, "GET", "/a%2Fb?c", "cookie", "a=1", "cookie", "b=2");
    assertThat(client.next().fields())
        .containsEntry("set-cookie", "a\nb")
        .doesNotContainKey("keep-alive");
    assertThat(client.body()).isEqualTo("ok");
    assertThat(instance.last().target()).isEqualTo("/a%2Fb?c");
    assertThat(instance.last().headerLines())
        .contains("Host: shop:81", "cookie: a=1; b=2", "X-Forwarded-Proto: http")
        .hasSize(6);
  }

  @Test
  void aPostWithoutALengthIsStreamedAndTrailersComeBack() throws IOException {
    fixture.startWith(instance);
    Frames client = client().request(1, false, "POST", "/").data(1, false, "ping");
    RawSocket upstream = instance.accept();
    upstream.readHead();
    assertThat(upstream.readChunk()).isEqualTo("ping");
    client.data(1, true, "");
    upstream.send("HTTP/1.1 103 Hints\nLink: x\n\nHTTP/1.1 200 OK\nTransfer-Encoding: chunked\n\n");
    assertThat(List.of(client.next(), client.next()))
        .extracting(frame -> frame.fields().get(":status"))
        .containsExactly("103", "200");
    upstream.send("0\nX-Sum: 1\n\n");
    assertThat(client.next().fields()).isEqualTo(Map.of("x-sum", "1"));
  }

  @ParameterizedTest
  @CsvSource({
    "GET, /, x, 'a\r\nsmuggled: 1'",
    "GET, '/ HTTP/1.1', x, y",
    "GET, http://other/, x, y",
    "POST, /, content-length, 1x",
    "GET, /, transfer-encoding, chunked",
    "GET, /, host, other",
    "GET, /, 'a b', c"
  })
  void whatHttp1WouldMisreadGoesNowhere(String method, String path, String name, String value)
      throws IOException {
    fixture.startWith(instance.answering(""));
    Frames.Frame answer = client().request(1, true, method, path, name, value).next();
    assertThat(answer.type() != Frames.HEADERS || answer.fields().get(":status").equals("400"))
        .as("refused")
        .isTrue();
    assertThat(instance.connectionsAccepted()).isZero();
  }

  @Test
  void aMalformedMethodEndsTheConnection() throws IOException {
    fixture.startWith(instance.answering(""));
    assertThatThrownBy(() -> client().request(1, true, "GET /x", "/").body())
        .isInstanceOfAny(IOException.class, AssertionError.class);
    assertThat(instance.connectionsAccepted()).isZero();
  }

  @Test
  void aResetCancelsTheCallAndADeadInstanceResetsTheStream() throws IOException {
    fixture.startWith(instance);
    Frames client = client().request(1, true, "GET", "/");
    RawSocket cancelled = instance.accept();
    cancelled.readHead();
    client.numbers(Frames.RESET, 1, 8).request(3, true, "GET", "/");
    cancelled.awaitClose();
    RawSocket dying = instance.accept();
    dying.readHead();
    dying.send("HTTP/1.1 200 OK\nTransfer-Encoding: chunked\n\n");
    client.next();
    dying.close();
    assertThat(client.next().type()).isEqualTo(Frames.RESET);
  }

  @Test
  void aStalledStreamHoldsUpNoOther() throws IOException {
    fixture.startWith(
        instance.serve(
            (request, wire) ->
                wire.respond(
                    200, request.target().equals("/big") ? "x".repeat(30_000_000) : "small")));
    Frames client =
        client().numbers(Frames.WINDOW_UPDATE, 0, 1 << 30).request(1, true, "GET", "/big");
    client.next();
    for (int received = 0; received < 65_535; ) {
      received += client.next().payload().length;
    }
    assertThat(client.request(3, true, "GET", "/").next().stream()).isEqualTo(3);
    assertThat(client.body()).isEqualTo("small");
    await()
        .during(Duration.ofMillis(500))
        .until(() -> fixture.stat("s", "inFlight").equals(List.of(1)));
  }

  @Test
  void theGatewaysErrorsReachAGrpcCallerAsAStatus() throws IOException {
    fixture.start("routes: [{service: s, match.path: /s}]\nservices.s: {}");
    Frames client = client();
    Frames.Frame unrouted =
        client.request(1, false, "POST", "/x", "content-type", "application/grpc").next();
    assertThat(unrouted.end()).isTrue();
    assertThat(unrouted.fields())
        .containsEntry(":status", "200")
        .containsEntry("grpc-status", "12");
    assertThat(
            client
                .request(3, true, "POST", "/s", "content-type", "application/grpc+proto")
                .next()
                .fields())
        .containsEntry("grpc-status", "14");
  }

  @Test
  void onlyABodylessRequestIsUpgradedToHttp2() throws IOException {
    fixture.startWith(instance.answering("ok"));
    String[] upgrade = {
      "Connection: Upgrade, HTTP2-Settings",
      "Upgrade: h2c",
      "HTTP2-Settings: AAMAAABk",
      "Content-Length: 2"
    };
    assertThat(fixture.client().request("POST /", upgrade).send("hi").read().body())
        .isEqualTo("ok");
    RawSocket wire = fixture.client().request("GET /", Arrays.copyOf(upgrade, 3));
    assertThat(wire.readHead().status()).isEqualTo(101);
    Frames client = Frames.client(wire);
    assertThat(client.next().fields()).containsEntry(":status", "200");
    assertThat(client.body()).isEqualTo("ok");
    assertThat(instance.received()).allMatch(request -> request.header("Upgrade") == null);
  }

  @Test
  void streamsAndResetsAreLimited() throws IOException {
    fixture
        .set("gateway.limits.http2Streams", 2)
        .set("gateway.limits.http2ResetsIn10Seconds", 20)
        .startWith(instance.answering("ok"));
    Frames client = client().request(1, true, "GET", "/");
    client.next();
    client.body();
    Frames.Frame refusal =
        client
            .request(3, false, "PUT", "/")
            .request(5, false, "PUT", "/")
            .request(7, false, "PUT", "/")
            .next();
    assertThat(List.of(refusal.type(), refusal.stream(), refusal.number(0)))
        .containsExactly(Frames.RESET, 7, 7);
    Frames flood = client();
    for (int stream = 1; stream <= 41; stream += 2) {
      flood.request(stream, false, "PUT", "/").numbers(Frames.RESET, stream, 8);
    }
    assertThat(flood.next().number(1)).as("ENHANCE_YOUR_CALM").isEqualTo(11);
    assertThat(fixture.hitsOf("http2Streams")).isEqualTo(1);
    assertThat(fixture.hitsOf("http2ResetsIn10Seconds")).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void javasClientMakesMoreCallsAtOnceThanAConnectionHasStreams(boolean ownName) throws Exception {
    fixture.startWith(instance);
    HttpClient java = HttpClient.newHttpClient();
    HttpRequest.Builder builder =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + fixture.port()));
    HttpRequest request = (ownName ? builder.header("User-Agent", "shop") : builder).build();
    CountDownLatch all = new CountDownLatch(301);
    CompletableFuture<Void> go = new CompletableFuture<>();
    instance.serve(
        (received, wire) -> {
          all.countDown();
          if (all.getCount() < 300) {
            go.join();
          }
          wire.respond(200, "ok");
        });
    fixture.own(() -> go.complete(null));
    java.send(request, HttpResponse.BodyHandlers.discarding());
    List<CompletableFuture<String>> calls =
        IntStream.range(0, 300)
            .mapToObj(i -> java.sendAsync(request, HttpResponse.BodyHandlers.ofString()))
            .map(call -> call.thenApply(HttpResponse::body))
            .toList();
    await()
        .atMost(Duration.ofSeconds(25))
        .until(() -> all.getCount() == 0 || calls.stream().anyMatch(CompletableFuture::isDone));
    go.complete(null);
    assertThat(calls).extracting(CompletableFuture::join).containsOnly("ok");
  }

  @ParameterizedTest
  @CsvSource({"ended, 3, 5", "skipped, 1, 1"})
  void headersOnAClosedStreamEndTheConnection(String why, int stream, int error)
      throws IOException {
    fixture.startWith(instance.answering("ok"));
    Frames client = client().request(3, true, "GET", "/");
    client.next();
    client.body();
    Frames.Frame answer = client.request(stream, true, "GET", "/").next();
    assertThat(answer.type()).as(why).isEqualTo(Frames.GOAWAY);
    assertThat(answer.number(1)).isEqualTo(error);
  }

  @Test
  void trailersThatCrossedARefusalLeaveTheConnectionOpen() throws IOException {
    fixture.set("gateway.limits.http2Streams", 1).startWith(instance.answering("ok"));
    Frames client = client().request(1, true, "GET", "/");
    client.next();
    client.body();
    client.request(3, false, "PUT", "/").request(5, false, "PUT", "/");
    assertThat(client.next().stream()).isEqualTo(5);
    client.headers(5, true, "x-sum", "1").data(3, true, "");
    Frames.Frame next = client.next();
    assertThat((next.type() == Frames.RESET ? client.next() : next).fields())
        .containsEntry(":status", "200");
  }
}
