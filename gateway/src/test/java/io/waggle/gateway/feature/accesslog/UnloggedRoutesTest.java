package io.waggle.gateway.feature.accesslog;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.GatewayFixture;
import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class UnloggedRoutesTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  @Test
  void aRouteIsLeftOutOfTheLogButStillCounted() throws IOException {
    fixture.start(
        "gateway.accessLog.path: access.log\n"
            + "routes: [{id: quiet, match.path: /health, respond: {}, accessLog: false}, {respond:"
            + " {}}]");
    fixture.call("GET /health");
    fixture.call("GET /page");
    assertThat(fixture.metric("waggle_requests_total{route=\"quiet\",status=\"2xx\"}"))
        .isEqualTo(1);
    fixture.stop();
    assertThat(Files.readAllLines(fixture.file().resolveSibling("access.log")))
        .singleElement()
        .asString()
        .contains("/page");
  }
}
