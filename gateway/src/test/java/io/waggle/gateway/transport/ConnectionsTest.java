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
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConnectionsTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private final FakeInstance instance = fixture.instance();

  private void startWithHttp2Instance() throws IOException {
    fixture.start(
        "routes: [{service: s}]\nservices.s.instances: [{url: 'h2c://127.0.0.1:%d'}]",
        instance.port());
  }

  @Test
  void aFrozenHttp2ConnectionIsReplacedAfterATimeout() throws IOException {
    fixture.set("servicecomb.request.timeout", 700);
    startWithHttp2Instance();
    fixture.holdClock();
    RawSocket client = fixture.client().request("GET /");
    Frames frozen = Frames.server(instance.accept());
    frozen.next();
    fixture.advance(Duration.ofMillis(700));
    assertThat(client.read().problem()).isEqualTo("504 timeout");

    client.request("GET /");
    Frames fresh = Frames.server(instance.accept());
    fresh.headers(fresh.next().stream(), true, ":status", "204");
    assertThat(client.readHead().status()).isEqualTo(204);
    fixture.releaseClock();
    fixture.advance(Duration.ofSeconds(1));
    assertThat(List.of(frozen.next().type(), frozen.next().type()))
        .containsExactly(Frames.RESET, Frames.GOAWAY);
  }

  @ParameterizedTest
  @ValueSource(strings = {"NTLM", "negotiate"})
  void aConnectionThatIsSignedInBelongsToItsClientAndClosesWithIt(String scheme)
      throws IOException {
    FakeInstance.Responder port =
        (request, wire) -> wire.respond(200, String.valueOf(wire.socket().getPort()));
    FakeInstance other = fixture.instance().serve(port);
    fixture.startWith(instance.serve(port), other);
    RawSocket user = fixture.client();
    String own = user.request("GET /", "Authorization: " + scheme + " first").read().body();
    assertThat(fixture.answers()).doesNotContain(own);
    assertThat(user.request("GET /", "Authorization: " + scheme + " second").read().body())
        .isEqualTo(own);
    assertThat(user.request("GET /").read().body()).isEqualTo(own);
    assertThat(user.request("GET /").read().body()).isEqualTo(own);
    assertThat(fixture.answers()).doesNotContain(own);

    int open = instance.connectionsOpen();
    user.close();
    await().until(() -> instance.connectionsOpen() == open - 1);
  }

  @Test
  void withHalfCloseWholeRequestsAreAnsweredAndAnUnfinishedOneIsNot() throws IOException {
    fixture
        .set("gateway.listeners", "[{address: '127.0.0.1:0', halfClose: true}]")
        .startWith(
            instance.serve(
                (request, wire) -> {
                  Thread.sleep(50);
                  wire.respond(200, request.target() + request.body());
                }));
    RawSocket client =
        fixture.client().request("POST /a", "Content-Length: 2").send("hi").request("GET /b");
    client.socket().shutdownOutput();
    assertThat(List.of(client.read().body(), client.read().body())).containsExactly("/ahi", "/b");
    client.awaitClose();

    for (String unfinished :
        List.of("", "GET / HT", "PUT / HTTP/1.1\nHost: a\nContent-Length: 2\n\nh")) {
      RawSocket cut = fixture.client().send(unfinished);
      cut.socket().shutdownOutput();
      assertThat(cut.readToEnd()).doesNotContain("200");
    }
    assertThat(instance.received()).hasSize(2);
  }

  @Test
  void withoutItShuttingTheSendingSideCancelsTheCall() throws IOException {
    fixture.startWith(instance);
    RawSocket client = fixture.client().request("GET /");
    RawSocket upstream = instance.accept();
    upstream.readHead();
    client.socket().shutdownOutput();
    upstream.awaitClose();
  }

  @ParameterizedTest
  @CsvSource({
    "GET / HTTP/9.9, HTTP/1.1 505",
    "GET / HTTP/2.0, HTTP/1.1 505",
    "GET / HTTP/1.2, HTTP/1.1 204",
    "GET / RTSP/1.0, HTTP/1.0 400",
    "OPTIONS * HTTP/1.1, HTTP/1.1 200",
    "GET * HTTP/1.1, HTTP/1.1 400"
  })
  void theRequestLineIsJudgedAsTheStandardSays(String line, String answer) throws IOException {
    fixture.startWith(instance.serve((request, wire) -> wire.send("HTTP/1.1 204 No Content\n\n")));
    assertThat(fixture.client().send(line + "\nHost: a\n\n").readHead().firstLine())
        .startsWith(answer);
  }

  @Test
  void trailersOfARequestPassButForThoseThatCouldForgeAHeader() throws IOException {
    fixture.startWith(instance.answering("ok"));
    fixture
        .client()
        .request("POST /", "Transfer-Encoding: chunked")
        .send(
            "2\n"
                + "hi\n"
                + "0\n"
                + "X-Sum: 1\n"
                + "X-Forwarded-For: 192.0.2.1\n"
                + "X-Waggle-Caller: admin\n"
                + "Authorization: x\n\n")
        .read();
    assertThat(instance.last().trailerLines()).containsExactly("X-Sum: 1");

    Frames.client(fixture.client())
        .request(1, false, "POST", "/", "content-length", "2", "trailer", "x-sum")
        .data(1, false, "hi")
        .headers(1, true, "x-sum", "2")
        .next();
    assertThat(instance.last().body() + instance.last().trailerLines()).isEqualTo("hi[x-sum: 2]");
  }

  @Test
  void trailersReachAnHttp2InstanceAfterTheBody() throws IOException {
    startWithHttp2Instance();
    fixture.client().request("POST /", "Transfer-Encoding: chunked").send("2\nhi\n0\nX-Sum: 1\n\n");
    Frames upstream = Frames.server(instance.accept());
    upstream.next();
    StringBuilder body = new StringBuilder();
    Frames.Frame frame = upstream.next();
    for (; !frame.end(); frame = upstream.next()) {
      body.append(frame.text());
    }
    assertThat(body + " " + frame.fields()).isEqualTo("hi {x-sum=1}");
  }
}
