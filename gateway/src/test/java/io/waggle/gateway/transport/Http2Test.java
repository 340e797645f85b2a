package io.waggle.gateway.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.Frames;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.HeaderBlocks;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.RawSocket;
import java.io.EOFException;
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
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class Http2Test {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private final FakeInstance instance = fixture.instance();

  private Frames client() throws IOException {
    return Frames.client(fixture.client());
  }

  private void startWithHttp2Instance() throws IOException {
    fixture.start(
        "routes: [{service: s}]\nservices.s.instances: [{url: 'h2c://127.0.0.1:%d'}]",
        instance.port());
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
  void theClientsOwnGrpcDeadlineBlamesNoInstance() throws IOException {
    startWithHttp2Instance();
    Frames client =
        client()
            .request(
                1, true, "POST", "/", "content-type", "application/grpc", "grpc-timeout", "1S");
    Frames upstream = Frames.server(instance.accept());
    assertThat(List.of(upstream.next().type(), upstream.next().type()))
        .containsExactly(Frames.HEADERS, Frames.RESET);
    assertThat(client.next().fields()).containsEntry("grpc-status", "4");
    assertThat(fixture.stat("s", "failures")).containsExactly(0);
    client.request(3, true, "POST", "/", "content-type", "application/grpc", "grpc-timeout", "1H");
    upstream.numbers(Frames.RESET, upstream.next().stream(), 8);
    assertThat(client.next().fields()).containsEntry("grpc-status", "14");
    assertThat(fixture.stat("s", "failures")).containsExactly(1);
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
  void callsShareOneConnectionToAnHttp2Instance() throws IOException {
    startWithHttp2Instance();
    RawSocket first = fixture.client().request("GET /1", "Host: shop", "TE: trailers");
    Frames upstream = Frames.server(instance.accept());
    Frames.Frame one = upstream.next();
    RawSocket second = fixture.client().request("POST /2", "Content-Length: 2").send("hi");
    Frames.Frame two = upstream.next();
    assertThat(one.end()).isTrue();
    assertThat(one.fields())
        .containsEntry(":authority", "shop")
        .containsEntry("te", "trailers")
        .doesNotContainKeys("host", "connection", "content-length");
    assertThat(upstream.body()).isEqualTo("hi");
    upstream.headers(two.stream(), true, ":status", "204");
    assertThat(second.readHead().status()).isEqualTo(204);
    upstream
        .headers(one.stream(), false, ":status", "102")
        .headers(one.stream(), false, ":status", "200")
        .data(one.stream(), false, "ok")
        .headers(one.stream(), true, "x-sum", "1");
    Message response = first.read();
    assertThat(response.body() + response.trailerLines()).isEqualTo("ok[x-sum: 1]");
  }

  @Test
  void aPostThatTheInstanceNeverProcessedGoesAgain() throws IOException {
    startWithHttp2Instance();
    RawSocket client = fixture.client().request("POST /", "Content-Length: 2").send("hi");
    Frames leaving = Frames.server(instance.accept());
    leaving.next();
    leaving.body();
    leaving.numbers(Frames.GOAWAY, 0, 0, 0);
    Frames fresh = Frames.server(instance.accept());
    int stream = fresh.next().stream();
    assertThat(fresh.body()).isEqualTo("hi");
    fresh.headers(stream, true, ":status", "201");
    assertThat(client.read().status()).isEqualTo(201);
    assertThat(fixture.stat("s", "failures")).containsExactly(0);
  }

  @Test
  void anHttp2InstancesFaultsAreTheClientsOnlyOnThatStream() throws IOException {
    startWithHttp2Instance();
    RawSocket client = fixture.client().request("GET /");
    Frames upstream = Frames.server(instance.accept());
    upstream.headers(upstream.next().stream(), true, ":status", "200", "x", "a\r\nsmuggled: 1");
    assertThat(client.read().problem()).isEqualTo("502 upstream_failed");
    client.request("GET /");
    Frames.Frame next = upstream.next();
    int stream = (next.type() == Frames.RESET ? upstream.next() : next).stream();
    upstream.headers(stream, false, ":status", "200").data(stream, false, "half");
    Message head = client.readHead();
    upstream.numbers(Frames.RESET, stream, 0);
    assertThatThrownBy(() -> client.readBody(head)).isInstanceOf(EOFException.class);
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

  @Test
  void aFullConnectionIsUsedAgainOnceTheInstanceAllowsMoreStreams() throws IOException {
    fixture.set("gateway.limits.connectionsPerInstance", 1);
    startWithHttp2Instance();
    RawSocket first = fixture.client().request("GET /1");
    Frames upstream = Frames.server(instance.accept());
    int stream = upstream.next().stream();
    upstream.allowStreams(1).headers(stream, true, ":status", "204");
    assertThat(first.read().status()).isEqualTo(204);
    first.request("GET /2");
    stream = upstream.next().stream();
    upstream.allowStreams(100).headers(stream, true, ":status", "204");
    assertThat(first.read().status()).isEqualTo(204);
    first.request("GET /3");
    assertThat(upstream.next().fields()).containsEntry(":path", "/3");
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

  private static byte[] call(int stream, String type, int fields, int bytesEach) {
    return HeaderBlocks.frames(
        stream,
        Stream.concat(
                Stream.of(":method", "POST", ":scheme", "http", ":path", "/", ":authority", "a"),
                Stream.concat(
                    Stream.generate(() -> List.of("x", "v".repeat(bytesEach)))
                        .limit(fields)
                        .flatMap(List::stream),
                    Stream.of("content-type", type)))
            .toArray(String[]::new));
  }

  @ParameterizedTest
  @CsvSource({"1, 70000", "1, 90000", "90, 1000", "1, 1048576", "20000, 0"})
  void tooManyHeaderBytesGetTheGatewaysAnswerAndSpareOtherCalls(int fields, int bytesEach)
      throws IOException {
    fixture.startWith(instance.answering("ok"));
    RawSocket wire = fixture.client();
    Frames client = Frames.client(wire).request(1, false, "PUT", "/");
    wire.send(call(3, "application/grpc", fields, bytesEach));
    assertThat(client.next().fields()).containsEntry("grpc-status", "8");
    wire.send(call(5, "text/plain", fields, bytesEach));
    assertThat(client.next().fields()).containsEntry(":status", "431");
    assertThat(client.body()).contains("too_large");
    client.data(1, true, "").next();
    assertThat(client.body()).isEqualTo("ok");
    assertThat(instance.received()).hasSize(1);
    assertThat(fixture.hitsOf("headerBytes")).isEqualTo(2);
  }

  @Test
  void trailersThatAreTooLargeResetTheirStream() throws IOException {
    fixture.startWith(instance);
    RawSocket wire = fixture.client();
    Frames client = Frames.client(wire).request(1, false, "PUT", "/");
    wire.send(HeaderBlocks.frames(1, "x", "v".repeat(90_000)));
    Frames.Frame answer = client.next();
    assertThat(List.of(answer.type(), answer.number(0))).containsExactly(Frames.RESET, 11);
  }

  @Test
  void aConnectionOutlivesAnyNumberOfOversizedCalls() throws IOException {
    fixture.startWith(instance.answering("ok"));
    RawSocket wire = fixture.client();
    Frames client = Frames.client(wire);
    for (int stream = 1; stream < 40; stream += 2) {
      wire.send(call(stream, "application/grpc", 1, 1_000_000));
      assertThat(client.next().fields()).containsEntry("grpc-status", "8");
    }
  }

  @Test
  void anUpgradedConnectionIsGuardedTooHoweverItsBytesAreSplit() throws IOException {
    fixture.startWith(instance.answering("ok"));
    RawSocket wire =
        fixture
            .client()
            .request(
                "GET /",
                "Connection: Upgrade, HTTP2-Settings",
                "Upgrade: h2c",
                "HTTP2-Settings: AAMAAABk");
    wire.readHead();
    Frames client = Frames.client(wire);
    client.next();
    client.body();
    wire.send(call(3, "application/grpc", 20_000, 0));
    assertThat(client.next().fields()).containsEntry("grpc-status", "8");
    wire.socket().setTcpNoDelay(true);
    for (byte single : call(5, "text/plain", 0, 0)) {
      wire.send(new byte[] {single});
    }
    client.next();
    assertThat(client.body()).isEqualTo("ok");
    assertThat(client.request(1, true, "GET", "/").next().type()).isEqualTo(Frames.GOAWAY);
  }
}
