package io.waggle.gateway.feature.kubernetes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Launched;
import java.nio.file.Path;
import java.time.Duration;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** A registry's answers for eight services at once, against a heap of 128 MB. */
class LargeAnswersIT {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  @TempDir Path folder;

  private final FakeInstance a = fixture.instance().answering("a");
  private final String one = "{\"endpoints\": [\"rest://127.0.0.1:" + a.port() + "\"]}";
  private volatile String instances = one;

  private static String joined(int count, IntFunction<String> item) {
    return IntStream.range(0, count).mapToObj(item).collect(Collectors.joining(","));
  }

  private String many(int count) {
    return joined(count, i -> "{\"instanceId\": \"i" + i + "\", " + one.substring(1));
  }

  @Test
  void whatDoesNotFitIsRefusedAndTheLastInstancesStay() throws Exception {
    FakeInstance center =
        fixture
            .instance()
            .forgetful()
            .serve((request, wire) -> wire.respond(200, "{\"instances\": [" + instances + "]}"));
    String yaml =
        "routes: [%s]\nservicecomb.service.registry: {address: '%s', instance.pull.interval: 1}"
            .formatted(
                joined(8, i -> "{service: s" + i + ", match.path: /" + (i == 0 ? "" : i) + "}"),
                center.url());
    try (Launched gateway = Launched.run(folder, "-XX:MaxRAM=512m", yaml)) {
      await().until(() -> gateway.admin("GET /health/ready").status() == 200);
      instances = "[" + joined(2_000_000, i -> "{}") + "]";
      awaitAlert(gateway, "a record of more than");
      instances = "\"" + "x".repeat(30 << 20) + "\"";
      awaitAlert(gateway, "is larger than");
      instances = many(4000);
      awaitAlert(gateway, "give Java a larger heap");
      instances = many(100);
      await()
          .atMost(Duration.ofSeconds(60))
          .until(() -> !gateway.admin("GET /api/v1/overview").body().contains("is stale"));
      // A service whose 4,000 did fit was never stale, and may not have asked again yet.
      await().until(() -> gateway.instances("s7").size() == 100);
    }
  }

  private static void awaitAlert(Launched gateway, String text) {
    await()
        .atMost(Duration.ofSeconds(60))
        .until(() -> gateway.admin("GET /api/v1/overview").body().contains(text));
    assertThat(gateway.answers()).containsOnly("a");
  }
}
