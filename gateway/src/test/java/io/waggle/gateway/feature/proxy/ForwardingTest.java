package io.waggle.gateway.feature.proxy;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ForwardingTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private final FakeInstance instance = fixture.instance();

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/a%20b%2Fc?q=k==%22v%22&p=%2B",
        "/a//b;c=d?",
        "/%7e?%zz&[]|",
        "/\u00c3\u00a9\u00ff?\u00d6\u00d0"
      })
  void pathAndQueryGoUpstreamByteForByte(String target) throws IOException {
    fixture.start(
        "routes: [{service: s}, {service: s, match.path: /strip/**, stripPrefix: 1}]\n"
            + "services.s.instances: [{url: '%s'}]",
        instance.answering("").url());
    fixture.call("GET " + target);
    fixture.call("GET /strip" + target);
    assertThat(instance.received()).extracting(Message::target).containsExactly(target, target);
  }

  @Test
  void aBodylessRequestGainsOnlyTheForwardingHeaders() throws IOException {
    fixture.startWith(instance.answering("hello"));
    Message response =
        fixture.call(
            "GET /",
            "Host: Shop.example:81",
            "traceparent: t",
            "X-Latin: \u00e9",
            "X-Forwarded-For: 192.0.2.9",
            "X-Forwarded-Proto: https");
    String id = response.header("X-Request-Id");
    assertThat(UUID.fromString(id).version()).isEqualTo(4);
    assertThat(response.body()).isEqualTo("hello");
    assertThat(instance.last().headerLines())
        .containsExactly(
            "Host: Shop.example:81",
            "traceparent: t",
            "X-Latin: \u00e9",
            "X-Forwarded-For: 127.0.0.1",
            "X-Forwarded-Proto: http",
            "X-Forwarded-Host: Shop.example:81",
            "X-Request-Id: " + id);
  }

  @Test
  void aTrustedProxysAddressesAreExtendedAndItsOtherWordsKept() throws IOException {
    fixture.set("gateway.trustedProxies", "127.0.0.0/8").startWith(instance.answering(""));
    fixture.call(
        "GET /",
        "X-Forwarded-For: 192.0.2.1",
        "X-Forwarded-For: 192.0.2.2",
        "X-Forwarded-Proto: https",
        "X-Forwarded-Host: shop");
    assertThat(instance.last().headerLines())
        .contains(
            "X-Forwarded-For: 192.0.2.1, 192.0.2.2, 127.0.0.1",
            "X-Forwarded-Proto: https",
            "X-Forwarded-Host: shop");
  }

  @Test
  void hopByHopHeadersStopBothWaysAndCannotDropTheGatewaysOwn() throws IOException {
    fixture.startWith(
        instance.serve(
            (request, wire) ->
                wire.respond(
                    200,
                    "ok",
                    "Connection: x-inner",
                    "X-Inner: 1",
                    "Keep-Alive: timeout=50",
                    "X-Request-Id: other")));
    Message response =
        fixture
            .client()
            .request(
                "POST /",
                "Connection: X-Secret, x-forwarded-for, content-length, host",
                "X-Secret: 1",
                "Proxy-Authorization: a",
                "X-Request-Id: mine",
                "Content-Length: 2")
            .send("hi")
            .read();
    assertThat(response.headerLines()).containsExactly("Content-Length: 2", "X-Request-Id: mine");
    assertThat(instance.last().headerLines())
        .containsExactlyInAnyOrder(
            "Host: localhost",
            "Content-Length: 2",
            "X-Request-Id: mine",
            "X-Forwarded-For: 127.0.0.1",
            "X-Forwarded-Proto: http",
            "X-Forwarded-Host: localhost");
  }

  @Test
  void aRouteEditsHeadersAndTheHost() throws IOException {
    fixture.start(
        """
        routes:
          - service: s
            preserveHost: false
            requestHeaders: {set: {x-edge: é}, remove: [X-Debug]}
            responseHeaders: {set: {x-frame: deny}, remove: [server]}
        services.s.instances: [{url: '%s'}]
        """,
        instance
            .serve((request, wire) -> wire.respond(200, "", "Server: x", "X-Frame: allow"))
            .url());
    Message response = fixture.call("GET /", "x-debug: 1", "X-Edge: forged");
    assertThat(instance.last().header("Host")).isEqualTo("127.0.0.1:" + instance.port());
    assertThat(instance.last().header("x-edge")).isEqualTo("\u00c3\u00a9");
    assertThat(instance.last().header("x-debug")).isNull();
    assertThat(response.header("server")).isNull();
    assertThat(response.header("x-frame")).isEqualTo("deny");
  }

  @Test
  void anAbsoluteTargetNamesTheHost() throws IOException {
    fixture.start(
        "routes: [{service: s, match.host: real}]\nservices.s.instances: [{url: '%s'}]",
        instance.answering("").url());
    assertThat(fixture.call("GET http://other/", "Host: real").problem()).isEqualTo("404 no_route");
    fixture.call("GET http://real?q", "Host: other");
    assertThat(instance.last().target() + " " + instance.last().header("Host"))
        .isEqualTo("/?q real");
  }

  @Test
  void cookiesKeepTheirLinesAndSize() throws IOException {
    List<String> cookies =
        List.of("a=1; Expires=Wed, 21 Oct 2026 07:28:00 GMT", "b=2", "c=" + "x".repeat(16_384));
    fixture.startWith(
        instance.serve(
            (request, wire) ->
                wire.respond(
                    200,
                    "",
                    cookies.stream()
                        .map(cookie -> "Set-Cookie: " + cookie)
                        .toArray(String[]::new))));
    assertThat(fixture.call("GET /", "Cookie: " + cookies.get(2)).headers("Set-Cookie"))
        .isEqualTo(cookies);
    assertThat(instance.last().header("Cookie")).isEqualTo(cookies.get(2));
  }

  @Test
  void responsesWithoutBodiesLeaveNoStrayBytes() throws IOException {
    Map<String, String> responses =
        Map.of(
            "/head",
            "200 OK\nContent-Length: 9\n\n",
            "/204",
            "204 No Content\n\n",
            "/304",
            "304 Same\nTransfer-Encoding: chunked\n\n",
            "/get",
            "200 Fine\nContent-Length: 2\n\nok");
    fixture.startWith(
        instance.serve(
            (request, wire) -> wire.send("HTTP/1.1 " + responses.get(request.target()))));
    RawSocket client =
        fixture
            .client()
            .request("HEAD /head")
            .request("GET /204")
            .request("GET /304")
            .request("GET /get");
    assertThat(client.readHead().header("Content-Length")).isEqualTo("9");
    assertThat(client.readHead().headerLines()).hasSize(1);
    assertThat(client.readHead().headerLines()).hasSize(1);
    Message last = client.read();
    assertThat(last.firstLine() + " " + last.body()).isEqualTo("HTTP/1.1 200 Fine ok");
    assertThat(instance.connectionsAccepted()).isEqualTo(1);
  }

  @Test
  void bothBodiesStreamAndTrailersPass() throws IOException {
    fixture.startWith(instance);
    RawSocket client =
        fixture.client().request("POST /", "Transfer-Encoding: chunked", "TE: gzip, trailers");
    RawSocket upstream = instance.accept();
    assertThat(upstream.readHead().header("TE")).isEqualTo("trailers");
    upstream.send("HTTP/1.1 200 OK\nTransfer-Encoding: chunked\n\n");
    Message head = client.readHead();
    client.send("4\nping\n");
    assertThat(upstream.readChunk()).isEqualTo("ping");
    upstream.send("4\npong\n");
    assertThat(client.readChunk()).isEqualTo("pong");
    client.send("0\n\n");
    assertThat(upstream.readChunk()).isEmpty();
    upstream.send("0\nX-Sum: 1\n\n");
    assertThat(client.readBody(head).trailerLines()).containsExactly("X-Sum: 1");
  }

  @Test
  void anHttp10ClientGetsAStreamEndedByClose() throws IOException {
    fixture.startWith(instance);
    RawSocket client = fixture.client().send("GET / HTTP/1.0\nConnection: keep-alive\n\n");
    RawSocket upstream = instance.accept();
    assertThat(upstream.readHead().header("Host")).isEqualTo("127.0.0.1:" + instance.port());
    upstream.send("HTTP/1.1 200 OK\nTransfer-Encoding: chunked\n\n");
    Message head = client.readHead();
    upstream.send("2\nab\n0\n\n");
    assertThat(head.header("Transfer-Encoding")).isNull();
    assertThat(head.header("Connection")).isEqualTo("close");
    assertThat(client.readToEnd()).isEqualTo("ab");
  }

  @Test
  void aResponseEndedByCloseIsComplete() throws IOException {
    fixture.startWith(
        instance.serve((request, wire) -> wire.send("HTTP/1.0 200 OK\n\nall").close()));
    assertThat(fixture.call("GET /").body()).isEqualTo("all");
  }

  @Test
  void interimResponsesAreNotFinal() throws IOException {
    fixture.startWith(instance);
    RawSocket client =
        fixture.client().request("PUT /", "Expect: 100-continue", "Content-Length: 2");
    RawSocket upstream = instance.accept();
    Message head = upstream.readHead();
    upstream.send("HTTP/1.1 100 Continue\n\n");
    assertThat(client.readHead().status()).isEqualTo(100);
    client.send("hi");
    assertThat(upstream.readBody(head).body()).isEqualTo("hi");
    upstream.send("HTTP/1.1 102 Processing\n\nHTTP/1.1 103 Early Hints\nLink: </a.css>\n\n");
    assertThat(client.readHead().header("Link")).isEqualTo("</a.css>");
    upstream.respond(200, "done");
    assertThat(client.read().body()).isEqualTo("done");
  }

  @Test
  void aRefusedExpectationEndsTheConnection() throws IOException {
    fixture.startWith(instance);
    RawSocket client =
        fixture.client().request("PUT /", "Expect: 100-continue", "Content-Length: 2");
    RawSocket upstream = instance.accept();
    upstream.readHead();
    upstream.respond(401, "who?");
    assertThat(client.read().headerLines()).contains("connection: close");
    client.awaitClose();
    upstream.awaitClose();
  }

  @Test
  void eventLoopsShareOneRoundByWeight() throws IOException {
    fixture
        .set("gateway.eventLoops", 3)
        .start(
            "routes: [{service: s}]\n"
                + "services.s.instances: [{id: a, url: '%s', weight: 3}, {id: b, url: '%s'}, {id:"
                + " c, url: '%2$s', status: DOWN}]",
            instance.answering("a").url(), fixture.instance().answering("b").url());
    assertThat(
            IntStream.range(0, 8)
                .mapToObj(i -> fixture.call("GET /").body())
                .collect(Collectors.joining()))
        .isEqualTo("aabaaaba");
    assertThat(fixture.stat("s", "requests")).containsExactly(6, 2, 0);
  }

  @Test
  void edgeServiceDispatchersAreRoutes() throws IOException {
    fixture.start(
        """
        services.shop.instances: [{url: '%s', version: 1.9}, {url: '%s', version: 2.0}]
        servicecomb.http.dispatcher.edge:
          default: {enabled: true, prefix: rest}
          url:
            enabled: true
            mappings.new.shop: {path: /url/shop/.*, microserviceName: shop, versionRule: 2+, prefixSegmentCount: 2}
        """,
        instance.serve((request, wire) -> wire.respond(200, "1 " + request.target())).url(),
        fixture
            .instance()
            .serve((request, wire) -> wire.respond(200, "2 " + request.target()))
            .url());
    assertThat(
            Stream.of("/rest/shop/v1/a", "/rest/shop/v1/b", "/rest/shop/V2/a", "/url/shop/a")
                .map(path -> fixture.call("GET " + path).body()))
        .containsExactly("1 /shop/v1/a", "1 /shop/v1/b", "2 /shop/V2/a", "2 /a");
    assertThat(
            Stream.of("/rest/shop/v3/a", "/rest/shop/x/a", "/rest/other/v1/a")
                .map(path -> fixture.call("GET " + path).problem()))
        .containsExactly("503 no_instance", "404 no_route", "404 no_route");
  }
}
