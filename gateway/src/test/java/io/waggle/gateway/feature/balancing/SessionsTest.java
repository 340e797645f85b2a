package io.waggle.gateway.feature.balancing;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.Configs;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class SessionsTest {
  private static final String LB = "servicecomb.loadbalance.";

  @RegisterExtension private final GatewayFixture fixture = new GatewayFixture();

  private GatewayFixture sticky(String key, String value) {
    return fixture
        .set(LB + "strategy.name", "SessionStickiness")
        .set(LB + "SessionStickinessRule." + key, value);
  }

  private FakeInstance issuing(String name) {
    return fixture
        .instance()
        .serve(
            (request, wire) ->
                wire.respond(
                    200,
                    name,
                    "Set-Cookie: theme=dark",
                    "Set-Cookie: JSESSIONID=" + UUID.randomUUID() + "; Path=/; HttpOnly"));
  }

  private static String cookieOf(Message response) {
    return "Cookie: "
        + response.headers("Set-Cookie").stream().reduce((a, b) -> b).orElseThrow().split(";")[0];
  }

  @Test
  void theSecondRequestGoesWhereTheSessionWasMade() throws IOException {
    sticky("key", "cookie:JSESSIONID").startWith(issuing("a"), issuing("b"));
    for (int client = 0; client < 4; client++) {
      Message first = fixture.call("GET /");
      assertThat(fixture.call("GET /", cookieOf(first)).body()).isEqualTo(first.body());
    }
  }

  @Test
  void theGatewaysCookieHoldsOverARestartAndShowsInExplain() throws IOException {
    sticky("cookie", "route").startWith(issuing("i0"), issuing("i1"));
    fixture.call("GET /");
    Message first = fixture.call("GET /");
    assertThat(first.headers("Set-Cookie")).hasSize(3);
    assertThat(first.headers("Set-Cookie").get(2)).matches("route=\\p{XDigit}+; Path=/; HttpOnly");
    fixture.stop();
    fixture.start();
    for (int i = 0; i < 3; i++) {
      Message later = fixture.call("GET /", cookieOf(first));
      assertThat(later.body()).isEqualTo(first.body());
      assertThat(later.header("Set-Cookie")).doesNotContain("route=");
    }
    String question = "{'path': '/', 'headers': {'Cookie': '%s'}}";
    assertThat(
            fixture
                .edit("POST /api/v1/explain", question.formatted(cookieOf(first).substring(8)))
                .json()
                .getJsonArray("candidates"))
        .containsExactly(first.body());
  }

  @Test
  void aRetryMovesTheCookieToTheInstanceThatAnswered() throws IOException {
    FakeInstance dying = issuing("a");
    sticky("cookie", "route").set(LB + "retryEnabled", true).set(LB + "retryOnNext", 1);
    fixture.startWith(dying, issuing("b"), issuing("c"));
    Message first = fixture.call("GET /");
    assertThat(first.body()).isEqualTo("a");
    dying.close();
    Message moved = fixture.call("GET /", cookieOf(first));
    assertThat(cookieOf(moved)).startsWith("Cookie: route=").isNotEqualTo(cookieOf(first));
    for (int i = 0; i < 3; i++) {
      assertThat(fixture.call("GET /", cookieOf(moved)).body()).isEqualTo(moved.body());
    }
  }

  @Test
  void twoServicesBehindOneHostShareACookie() throws IOException {
    sticky("cookie", "route")
        .start(
            """
            routes: [{match.path: /s, service: s}, {match.path: /t, service: t}]
            services.s.instances: [{id: x, url: '%1$s'}, {id: y, url: '%2$s'}]
            services.t.instances: [{id: x, url: '%1$s'}, {id: y, url: '%2$s'}]
            """,
            fixture.instance().answering("x").url(), fixture.instance().answering("y").url());
    fixture.call("GET /t");
    String both = cookieOf(fixture.call("GET /t", cookieOf(fixture.call("GET /s"))));
    for (int i = 0; i < 3; i++) {
      assertThat(fixture.call("GET /s", both).body()).isEqualTo("x");
      assertThat(fixture.call("GET /t", both).body()).isEqualTo("y");
    }
  }

  @Test
  void anUpgradeSetsTheCookieToo() throws IOException {
    FakeInstance instance = fixture.instance();
    sticky("cookie", "route").startWith(instance);
    RawSocket client =
        fixture.client().request("GET /", "Connection: Upgrade", "Upgrade: websocket");
    RawSocket server = fixture.own(instance.accept());
    server.readHead();
    server.send("HTTP/1.1 101 OK\nConnection: Upgrade\nUpgrade: websocket\n\n");
    assertThat(client.readHead().header("Set-Cookie")).startsWith("route=");
  }

  @Test
  void aCookieNeedsAProperName() {
    assertThat(Configs.problems(LB + "SessionStickinessRule.cookie: 'a b;'"))
        .singleElement()
        .asString()
        .contains("expected a cookie's name");
  }
}
