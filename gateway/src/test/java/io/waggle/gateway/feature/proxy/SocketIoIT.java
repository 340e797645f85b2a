package io.waggle.gateway.feature.proxy;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.Daemon;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Programs;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Needs Node, and npm's socket.io and socket.io-client installed globally. */
@Tag("interop")
class SocketIoIT {
  @RegisterExtension private final GatewayFixture fixture = new GatewayFixture();

  @Test
  void pollingAndItsUpgradeWorkWithTwoInstances(@TempDir Path folder) throws Exception {
    Path script = Path.of(getClass().getResource("socket-io.js").toURI());
    Daemon a = fixture.own(new Daemon(folder));
    Daemon b = fixture.own(new Daemon(folder));
    a.start("node", script, "serve", a.port());
    b.start("node", script, "serve", b.port());
    fixture.start(
        """
        routes: [{service: chat}]
        services.chat.instances: [{url: 'http://127.0.0.1:%d'}, {url: 'http://127.0.0.1:%d'}]
        servicecomb.loadbalance.chat:
          strategy.name: SessionStickiness
          SessionStickinessRule.cookie: route
        """,
        a.port(), b.port());
    assertThat(Programs.run("node", script, "call", "http://127.0.0.1:" + fixture.port()).lines())
        .hasSize(8)
        .containsOnly(
            "polling " + a.port(),
            "polling " + b.port(),
            "websocket " + a.port(),
            "websocket " + b.port());
  }
}
