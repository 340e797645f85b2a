package io.waggle.gateway.feature.proxy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.config.GatewayConfig;
import io.waggle.gateway.testing.Configs;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class UrlRouteTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  @Test
  void urlsAreAServiceWithAllOfBalancing() throws IOException {
    fixture.start(
        "routes: [{id: api, url: ['%s', '%s', 'http://127.0.0.1:%d']}]\n"
            + "servicecomb.loadbalance.api.strategy.name: Random",
        fixture.instance().answering("a").url(),
        fixture.instance().answering("b").url(),
        FakeInstance.deadPort());
    await().untilAsserted(() -> assertThat(fixture.answers()).containsExactlyInAnyOrder("a", "b"));
    assertThat(fixture.instances("api")).hasSize(3);
  }

  @Test
  void anEditBringsItsServiceKeepsItOverARestartAndTakesItAway() throws IOException {
    fixture.start("routes: [{match.path: /x, respond: {}}]");
    fixture.edit(
        "PUT /api/v1/routes/made", "{'url': '" + fixture.instance().answering("a").url() + "'}");
    assertThat(
            fixture
                .edit("PUT /api/v1/routes/made", fixture.admin("GET /api/v1/routes/made").body())
                .status())
        .as("put back as it was read")
        .isEqualTo(200);
    fixture.stop();
    fixture.start();
    assertThat(fixture.call("GET /").body()).isEqualTo("a");
    fixture.admin("DELETE /api/v1/routes/made");
    assertThat(fixture.gateway().view().services()).isEmpty();
  }

  @Test
  void aRoutesTimeoutWinsOverItsServicesAndLeavesOtherRoutesAlone() {
    GatewayConfig config =
        Configs.valid(
            "services.s: {}\n"
                + "servicecomb.request.s.timeout: 9s\n"
                + "routes: [{match.path: /a, service: s, timeout: 2s}, {service: s}]");
    assertThat(Configs.proxies(config))
        .extracting(route -> route.call().attempt().responseTimeout().toSeconds())
        .containsExactly(2L, 9L);
  }

  @Test
  void itDoesNotTakeOverADeclaredService() {
    assertThat(
            Configs.problems(
                "services.s.instances: [{url: 'http://a'}]\nroutes: [{id: s, url: 'http://b'}]"))
        .singleElement()
        .asString()
        .contains("give the route another id");
  }

  @Test
  void anUpgradeThatAnHttp2InstanceCannotReadIsNotItsFault() throws IOException {
    fixture.start(
        "routes: [{id: s, url: 'h2c://127.0.0.1:%d'}]",
        fixture.instance().serve((request, wire) -> wire.close()).port());
    assertThat(fixture.call("GET /", "Connection: Upgrade", "Upgrade: websocket").problem())
        .isEqualTo("502 upstream_failed");
    assertThat(fixture.stat("s", "failures")).containsExactly(0);
  }
}
