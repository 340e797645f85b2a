package io.waggle.gateway.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.json.JsonObject;
import io.waggle.gateway.testing.Bed;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class AdminClientTest {
  @RegisterExtension final Bed bed = new Bed();

  @Test
  void theAdminApiMayHaveAnIpv6Address() throws Exception {
    bed.set("gateway.admin.address", "[::1]:0").startWith(bed.instance());
    JsonObject question = JsonObject.of("path", "http://[::1]:8080/", "clientIp", "::1");
    for (String scheme : new String[] {"", "http://"}) {
      assertThat(AdminClient.explain(scheme + "[::1]:" + bed.adminPort(), "", question).encode())
          .contains("i0");
    }
  }
}
