package io.waggle.gateway.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import java.io.IOException;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class AdminApiTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  @Test
  void routesAndServicesShowTheirCounters() throws IOException {
    FakeInstance instance = fixture.instance().answering("ok");
    fixture.start(
        """
        routes:
          - {id: rest, service: empty}
          - {id: orders, match.path: /orders/**, service: "app:orders"}
        services: {empty: {}, "app:orders": {instances: [{id: o1, url: '%s', version: 1.10}]}}
        """,
        instance.url());
    fixture.call("GET /orders");
    fixture.call("GET /other");
    JsonArray routes = fixture.admin("GET /api/v1/routes").jsonArray();
    assertThat(routes.getJsonObject(0).getMap())
        .containsEntry("id", "orders")
        .containsEntry("origin", fixture.file() + ":3");
    assertThat(fixture.admin("GET /api/v1/routes/rest").json().getJsonObject("counters").encode())
        .isEqualTo(
            "{\"requests\":1,\"statuses\":{\"5xx\":1},\"errors\":{\"no_instance\":1},\"retries\":0}");
    JsonObject service = fixture.admin("GET /api/v1/services").jsonArray().getJsonObject(0);
    assertThat(service.getMap())
        .containsEntry("name", "app:orders")
        .containsEntry("rule", "RoundRobin");
    assertThat(service.getJsonArray("instances").getJsonObject(0).getMap())
        .containsAllEntriesOf(
            Map.of(
                "id",
                "o1",
                "url",
                instance.url(),
                "version",
                "1.10",
                "status",
                "UP",
                "source",
                "static"));
    assertThat(fixture.stat("app:orders", "requests")).containsExactly(1);
  }

  @Test
  void longListsArePagedAndMistakesAreProblems() throws IOException {
    fixture.start("services: {a: {}, b: {}, c: {}}");
    Message page = fixture.admin("GET /api/v1/services?offset=1&limit=1");
    assertThat(page.jsonArray().getJsonObject(0).getString("name")).isEqualTo("b");
    assertThat(page.headerLines())
        .contains("X-Total-Count: 3", "Link: </api/v1/services?offset=2&limit=1>; rel=\"next\"");
    assertThat(
            Stream.of(
                    "GET /api/v1/services?limit=x",
                    "GET /api/v1/services?%zz",
                    "GET /api/v1/services/%zz",
                    "GET /api/v1/services/x",
                    "GET /api/v1/routes/x",
                    "GET /x",
                    "GET /api/v1/reload")
                .map(request -> fixture.admin(request).problem().substring(0, 3)))
        .containsExactly("400", "400", "400", "404", "404", "404", "405");
  }

  @Test
  void aTokenGuardsAllButHealth() throws IOException {
    fixture.start("gateway.admin.token: hunter2");
    assertThat(
            Stream.of("live", "ready").map(probe -> fixture.admin("GET /health/" + probe).status()))
        .containsExactly(200, 200);
    assertThat(
            Stream.of("X: y", "Authorization: Bearer hunter", "Authorization: bearer hunter2")
                .map(header -> fixture.admin("GET /api/v1/routes", header).status()))
        .containsExactly(401, 401, 200);
    assertThat(fixture.admin("GET /health/../api/v1/routes").status()).isEqualTo(401);
    assertThat(fixture.admin("GET /api/v1/config", "Authorization: Bearer hunter2").body())
        .doesNotContain("hunter2");
  }

  @Test
  void withoutATokenAForeignPageIsRefused() throws IOException {
    fixture.start("{}");
    assertThat(
            Stream.of(
                    "Origin: http://other.example",
                    "Origin: null",
                    "Host: other.example",
                    "Origin: http://localhost",
                    "Host: [::1]:1")
                .map(header -> fixture.admin("POST /api/v1/reload", header).status()))
        .containsExactly(403, 403, 403, 200, 200);
  }
}
