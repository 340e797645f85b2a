package io.waggle.gateway.feature.dns;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Launched;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Names with two addresses in the hosts file, of which the first refuses. */
class HostsFileIT {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  @TempDir Path folder;

  @Test
  void aRegistryAndTheAdminApiAreFoundAtTheSecondAddress() throws Exception {
    Path hosts =
        Files.writeString(
            folder.resolve("hosts"),
            "127.0.0.1 localhost\n::1 localhost\n127.0.0.2 my_gateway\n127.0.0.1 my_gateway\n");
    String options = "-Djdk.net.hosts.file=" + hosts;
    FakeInstance center =
        fixture
            .own(new FakeInstance("::1", FakeInstance.deadPort()))
            .answering("{\"instances\": [{\"endpoints\": [\"rest://127.0.0.1:1\"]}]}");
    try (Launched gateway =
        Launched.run(
            folder,
            options,
            "routes: [{service: s}]\nservicecomb.registry.sc.address: localhost:"
                + center.port())) {
      await().until(() -> gateway.instances("s").size() == 1);
      String admin = "my_gateway:" + gateway.adminPort();
      try (Launched explain = Launched.in(folder, options, "explain", "--admin", admin, "/")) {
        assertThat(explain.exitStatus()).as(explain.err()).isZero();
      }
    }
  }

  @Test
  void soIsAnInstanceByRequestsAndByPings() throws Exception {
    Path hosts = Files.writeString(folder.resolve("hosts"), "127.0.0.1 localhost\n::1 localhost\n");
    FakeInstance instance =
        fixture.own(new FakeInstance("::1", FakeInstance.deadPort())).answering("ok");
    try (Launched gateway =
        Launched.run(
            folder,
            "-Djdk.net.hosts.file=" + hosts,
"""
routes: [{service: s}]
services.s.instances: [{url: 'http://localhost:%d'}]
servicecomb.loadbalance: {stats.timerIntervalInMillis: 100, ping.path: /up}
"""
                .formatted(instance.port()))) {
      assertThat(gateway.answers()).containsOnly("ok");
      await().until(() -> instance.last().target().equals("/up"));
      assertThat(gateway.stat("s", "failures")).containsExactly(0);
    }
  }
}
