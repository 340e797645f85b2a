package io.waggle.gateway.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class AdminBodiesTest {
  private static final String PUT = "PUT /api/v1/routes/a";

  @RegisterExtension private final GatewayFixture fixture = new GatewayFixture();

  @Test
  void aBodyMayComeInChunksAfterAContinueAndHaveManyLines() throws IOException {
    fixture.start("services.s: {}");
    RawSocket wire = fixture.own(RawSocket.to(fixture.adminPort()));
    wire.request(PUT, "Transfer-Encoding: chunked", "Expect: 100-continue");
    assertThat(wire.readHead().status()).isEqualTo(100);
    assertThat(wire.send("b\n{\"service\":\n4\n\"s\"}\n0\n\n").read().status()).isEqualTo(201);
    assertThat(fixture.edit(PUT, "\n".repeat(5000) + "{'service': 's'}").status()).isEqualTo(200);
    wire.request(PUT, "Transfer-Encoding: chunked").send("100001\n" + " ".repeat(0x100001));
    assertThat(wire.send("\n0\n\n").read().status()).isEqualTo(413);
    assertThat(wire.request("GET /health/live").read().status()).isEqualTo(200);
  }

  @Test
  void theDeepestEditThatIsTakenCanBeReadBack() throws IOException {
    fixture.start("services.s: {}");
    String deep = "{'a':".repeat(62) + "1" + "}".repeat(62);
    String instance = "{'url': 'http://127.0.0.1:1', 'properties': " + deep + "}";
    assertThat(fixture.edit("PUT /api/v1/services/s/instances/i", instance).status())
        .isEqualTo(201);
    fixture.stop();
    fixture.start();
    assertThat(fixture.instances("s")).containsOnlyKeys("i");
  }
}
