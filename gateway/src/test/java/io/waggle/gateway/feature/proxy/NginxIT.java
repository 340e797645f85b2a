package io.waggle.gateway.feature.proxy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.waggle.gateway.testing.Launched;
import io.waggle.gateway.testing.Nginx;
import io.waggle.gateway.testing.Programs;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("interop")
class NginxIT {
  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"auto", "epoll", "nio"})
  void curlAndWrkAreSpreadEvenlyOverThreeServers(String transport) throws Exception {
    try (Nginx a = new Nginx(folder, "a");
        Nginx b = new Nginx(folder, "b");
        Nginx c = new Nginx(folder, "c");
        Launched gateway =
            Launched.run(
                folder,
                "",
                "gateway.transport: %s\nroutes: [{service: s}]\nservices.s.instances: [{url: '%s'}, {url: '%s'}, {url: '%s'}]"
                    .formatted(transport, a.url(), b.url(), c.url()))) {
      String url = "http://127.0.0.1:" + gateway.port();
      assertThat(Programs.run("curl", "-sS", url + "/[1-3]").split(""))
          .containsExactlyInAnyOrder("a", "b", "c");
      assertThat(Programs.run("wrk", "-t1", "-c16", "-d3s", "--timeout", "10s", url))
          .doesNotContain("Non-2xx", "Socket errors");
      assertThat(a.requests().size())
          .isGreaterThan(100)
          .isCloseTo(b.requests().size(), within(16))
          .isCloseTo(c.requests().size(), within(16));
    }
  }
}
