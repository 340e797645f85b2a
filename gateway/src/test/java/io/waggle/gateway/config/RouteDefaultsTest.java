package io.waggle.gateway.config;

import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.json.JsonObject;
import io.waggle.gateway.document.Problem;
import io.waggle.gateway.testing.Configs;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RouteDefaultsTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  private static final String KEY = "X-Api-Key: k";

  @Test
  void aRouteOverridesKeyByKeyAndTurnsHeadingsOff() throws IOException {
    FakeInstance instance = fixture.instance().answering("ok");
    fixture.start(
        """
        callers.ann.apiKey: k
        services.s.instances: [{url: '%s'}]
        routeDefaults: {auth.apiKey: {}, stripPrefix: 1, responseHeaders.set: {X-A: a, X-B: b, X-C: c}}
        routes:
        - {match.path: /open/**, service: s, auth: false, rewrite: /other, responseHeaders: {set.x-a: own, remove: [X-B]}}
        - {match.path: /bare/**, service: s, responseHeaders: false}
        """,
        instance.url());
    Message open = fixture.call("GET /open/1");
    assertThat(
            Arrays.asList(
                open.header("X-A"),
                open.header("X-B"),
                open.header("X-C"),
                instance.last().target()))
        .containsExactly("own", null, "c", "/other");
    assertThat(fixture.call("GET /bare/1").status()).isEqualTo(401);
    assertThat(fixture.call("GET /bare/1", KEY).header("X-A")).isNull();
    assertThat(instance.last().target()).isEqualTo("/1");
    assertThat(fixture.call("GET /none").problem()).isEqualTo("404 no_route");
    assertThat(fixture.admin("GET /api/v1/routes/route-1").json().getValue("auth"))
        .isEqualTo(false);
  }

  @Test
  void theyCoverGeneratedAndAdminMadeRoutes() throws IOException {
    fixture.start(
        """
        callers.ann.apiKey: k
        services.s.instances: [{url: '%s'}]
        servicecomb.http.dispatcher.edge.default: {enabled: true, withVersion: false}
        routeDefaults: {auth.apiKey: true, timeout: 7s}
        routes: [{id: own, match.path: /own, url: '%1$s'}]
        """,
        fixture.instance().answering("ok").url());
    assertThat(
            fixture
                .edit("PUT /api/v1/routes/made", "{'match.path': '/made', 'respond.body': 'ok'}")
                .status())
        .isEqualTo(201);
    JsonObject made = fixture.admin("GET /api/v1/routes/made").json();
    assertThat(made.getJsonObject("inherited").fieldNames()).containsExactly("auth", "timeout");
    assertThat(fixture.edit("PUT /api/v1/routes/made", made.encode()).json().containsKey("auth"))
        .isFalse();
    for (String path : List.of("/api/s/x", "/made")) {
      assertThat(fixture.call("GET " + path).status()).isEqualTo(401);
      assertThat(fixture.call("GET " + path, KEY).body()).isEqualTo("ok");
    }
    assertThat(
            fixture.admin("GET /api/v1/routes/edge.default.s").json().getInteger("timeoutMillis"))
        .isEqualTo(7000);
    assertThat(fixture.call("GET /api/own/x", KEY).problem())
        .as("a route's own service gets no second route")
        .isEqualTo("404 no_route");
  }

  @Test
  void aLaterFileCanTurnADefaultOffAndExplainNamesWhatIsInherited() {
    String file = "routeDefaults.compression.minBytes: 5\nroutes: [{respond: {}}]";
    assertThat(
            Configs.explain(file, "{'path': '/'}")
                .getJsonArray("settings")
                .getJsonObject(0)
                .getString("writtenAs"))
        .isEqualTo("routeDefaults.compression.minBytes");
    assertThat(
            Configs.valid(file, "routeDefaults.compression: false")
                .routing()
                .plans()
                .get(0)
                .filters())
        .isEmpty();
  }

  @Test
  void aRoutesOwnSourceOfKeysReplacesTheDefaultOne() {
    assertThat(
            Configs.problems(
                "routeDefaults.auth.jwt: {jwksUrl: 'https://id.test/keys', issuer: i}\n"
                    + "routes: [{respond: {}, auth.jwt.secret: "
                    + "s".repeat(64)
                    + "}]"))
        .isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          routeDefaults.service: s                  | routeDefaults.service: unknown key
          routeDefaults: {match.path: /a}           | routeDefaults.match.path: unknown key
          routeDefault.timeout: 5s                  | did you mean routeDefaults
          routeDefaults.timeout: soon               | error: routeDefaults.timeout: found "soon"
          routes: [{respond: {}, auth: true}]       | this has no keys under it
          routes: [{respond: {}, auth: flase}]      | error: routes[0].auth
          routes: [{respond: {}, match: false}]     | error: routes[0].match
          """)
  void mistakesAreNamed(String file, String problem) {
    assertThat(Configs.problems(file)).singleElement().asString().contains(problem);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          {}                                                      | add one under routes
          spring.cloud.gateway.routes: [{id: a}]                  | a file for Spring Cloud Gateway
          {_format_version: "3.0", services: [{name: a}]}         | a file for Kong
          http.routers.a.rule: Host(a)                            | a file for Traefik
          """)
  void aFileWithoutARouteGetsAWarning(String file, String advice) {
    assertThat(Configs.load(file).problems())
        .map(Problem::toString)
        .anyMatch(line -> line.contains("warning: there is no route") && line.contains(advice));
  }
}
