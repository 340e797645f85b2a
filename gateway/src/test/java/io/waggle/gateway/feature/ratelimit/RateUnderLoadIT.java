package io.waggle.gateway.feature.ratelimit;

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
@Tag("alone")
class RateUnderLoadIT {
  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"FixedWindow", "TokenBucket"})
  void fourEventLoopsAdmitAThousandASecond(String strategy) throws Exception {
    try (Nginx origin = new Nginx(folder, "a");
        Launched gateway =
            Launched.run(
                folder,
                "",
                """
                gateway.eventLoops: 4
                routes: [{service: s}]
                services.s.instances: [{url: '%s'}]
                servicecomb.flowcontrol: {strategy: %s, Provider.qps.global.limit: 1000}
                """
                    .formatted(origin.url(), strategy))) {
      Programs.run(
          "wrk", "-t1", "-c32", "-d14s", "--timeout", "10s", "http://127.0.0.1:" + gateway.port());
      assertThat(origin.requestsASecond(5)).isCloseTo(1000, within(20.0));
    }
  }
}
