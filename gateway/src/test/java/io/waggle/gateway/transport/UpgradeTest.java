package io.waggle.gateway.transport;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class UpgradeTest {
  private static final String[] HANDSHAKE = {
    "Connection: keep-alive, Upgrade", "Upgrade: websocket", "Sec-WebSocket-Protocol: one, two"
  };

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private final FakeInstance instance = fixture.instance();

  private RawSocket switched(String earlyBytes) throws IOException {
    RawSocket upstream = instance.accept();
    assertThat(upstream.readHead().headerLines())
        .contains("Upgrade: websocket", "Connection: Upgrade", "Sec-WebSocket-Protocol: one, two");
    return upstream.send(
        "HTTP/1.1 101 Switching Protocols\n"
            + "Connection: upgrade\n"
            + "Upgrade: websocket\n"
            + "Sec-WebSocket-Protocol: two\n\n"
            + earlyBytes);
  }

  @Test
  void everyByteIsRelayedEvenThoseThatComeWithTheHandshake() throws IOException {
    fixture
        .set("gateway.limits.connectionsPerInstance", 1)
        .set("servicecomb.request.timeout", 300)
        .startWith(instance);
    fixture.holdClock();
    RawSocket client =
        fixture
            .client()
            .send("GET / HTTP/1.1\nHost: h\n" + String.join("\n", HANDSHAKE) + "\n\n\u0081early\n");
    RawSocket upstream = switched("hello");
    Message head = client.readHead();
    assertThat(head.headerLines())
        .contains("Sec-WebSocket-Protocol: two", "Upgrade: websocket", "Connection: Upgrade")
        .hasSize(4);
    assertThat(client.readText(5) + upstream.readText(8)).isEqualTo("hello\u0081early\r\n");
    RawSocket other = fixture.client().request("GET /");
    assertThat(instance.accept().readHead().target()).isEqualTo("/");
    fixture.advance(Duration.ofMillis(300));
    assertThat(other.read().problem())
        .as("a tunnel holds no place in the pool")
        .isEqualTo("504 timeout");
    fixture.releaseClock();
    fixture.admin("POST /api/v1/reload");
    String closeWith4401 = "\u0088\u0002\u0011\u0031";
    upstream.send(closeWith4401).close();
    assertThat(client.readToEnd()).isEqualTo(closeWith4401);
  }

  @Test
  void aRefusalIsRelayedAndTheConnectionGoesOn() throws IOException {
    fixture.startWith(
        instance.serve(
            (request, wire) -> wire.respond(401, request.target(), "WWW-Authenticate: Bearer")));
    RawSocket client =
        fixture
            .client()
            .send(
                "GET /ws HTTP/1.1\nHost: h\n"
                    + String.join("\n", HANDSHAKE)
                    + "\n\nGET /behind HTTP/1.1\nHost: h\n\n");
    Message refusal = client.read();
    assertThat(refusal.status() + refusal.header("WWW-Authenticate") + refusal.body())
        .isEqualTo("401Bearer/ws");
    assertThat(client.read().body()).isEqualTo("/behind");
    assertThat(client.request("GET /later").read().body()).isEqualTo("/later");
  }

  @Test
  void anUpgradeThatIsRefusedAtOnceLeavesTheConnectionUsable() throws IOException {
    fixture.start("{}");
    RawSocket client = fixture.client();
    assertThat(client.request("GET /", HANDSHAKE).read().problem()).isEqualTo("404 no_route");
    assertThat(client.request("GET /").read().problem()).isEqualTo("404 no_route");
  }

  @ParameterizedTest
  @ValueSource(strings = {"h2c", "websocket, HTTP/2.0", "TLS/1.2"})
  void noTunnelMayCarryHttpPastTheRoutes(String protocol) throws IOException {
    fixture.startWith(
        instance.serve(
            (request, wire) ->
                wire.send(
                    "HTTP/1.1 101 Switching\nConnection: upgrade\nUpgrade: " + protocol + "\n\n")));
    assertThat(fixture.call("GET /", "Connection: Upgrade", "Upgrade: " + protocol).problem())
        .isEqualTo("502 upstream_failed");
    assertThat(instance.last().header("Upgrade")).isNull();
  }

  @Test
  void aHandshakeIsRetriedAndASilentTunnelIsClosed() throws IOException {
    FakeInstance dead = fixture.instance();
    dead.close();
    fixture
        .set("servicecomb.loadbalance.retryEnabled", true)
        .set("servicecomb.loadbalance.retryOnNext", 1)
        .set("gateway.limits.bodySilenceSeconds", 1)
        .start(
            "routes: [{service: s}]\n"
                + "services.s.instances: [{id: a, url: '%s'}, {id: b, url: 'h2c://127.0.0.1:%d'}]",
            dead.url(), instance.port());
    RawSocket client = fixture.client().request("GET /", HANDSHAKE);
    RawSocket upstream = switched("");
    assertThat(client.readHead().status()).isEqualTo(101);
    assertThat(fixture.stat("s", "inFlight")).containsExactly(0, 1);
    fixture.advance(Duration.ofSeconds(1));
    client.awaitClose();
    upstream.awaitClose();
  }
}
