package io.waggle.gateway.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.config.ConfigLoader;
import io.waggle.gateway.testing.Launched;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Compares what configurations are charged with what they hold on the heap. */
class FootprintIT {
  private static final String SERVICE =
      "gateway.eventLoops: 1\nservicecomb.loadbalance.isolation.enabled: false\nservices.s: {}\n";

  @TempDir private Path folder;

  static Stream<Arguments> shapes() {
    return Stream.of(
        Arguments.of(
            "routes", "routes:\n" + lines(5000, "- {id: r#, match.path: /api/r#/**, service: s}")),
        Arguments.of(
            "routes with headers and limits",
            "routes:\n"
                + lines(
                    3000,
                    "- {match: {host: h#.example, methods: [GET, PUT], headers.x-a: b}, service: s,"
                        + " requestHeaders.set: {x-b: c#, x-c: d}, rateLimit.limit: 5}")),
        Arguments.of(
            "regexes",
            "routes:\n" + lines(2000, "- {match.pathRegex: '/r#/[a-z]{1,20}/\\d+', service: s}")),
        Arguments.of(
            "instances",
            "routes: [{service: s}]\nservices.s.instances:\n"
                + lines(5000, "- {id: i#, url: 'http://127.0.0.1:1'}")),
        Arguments.of(
            "properties",
            "services.s.instances:\n"
                + lines(
                    1000,
                    "- {id: i#, url: 'http://127.0.0.1:1', properties: {a: b#, c: d, e: f, g: h,"
                        + " i: j, k: l, m: n, o: p, q: r, s: t}}")),
        Arguments.of(
            "services",
            lines(2000, "services.s#.instances: [{url: 'http://127.0.0.1:1'}]")
                + "routes:\n"
                + lines(2000, "- {match.path: /s#/**, service: s#}")),
        Arguments.of(
            "operations times instances",
            "services.s.instances:\n"
                + lines(500, "- {id: i#, url: 'http://127.0.0.1:1'}")
                + "routes:\n"
                + lines(500, "- {match.path: /o#, service: s, schema: a, operation: o#}")),
        Arguments.of(
            "operations times callers",
            lines(300, "servicecomb.flowcontrol.Provider.qps.limit.c#: 5")
                + "routes:\n"
                + lines(300, "- {match.path: /o#, service: s}")),
        Arguments.of(
            "operations times canary rules",
            "servicecomb.routeRule.s:\n"
                + lines(20, "- {match.headers.a.regex: 'b{100}#', route: [{tags.version: 1}]}")
                + "routes:\n"
                + lines(100, "- {match.path: /o#, service: s, schema: a, operation: o#}")));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("shapes")
  void theChargeIsNearWhatTheHeapHolds(String name, String yaml) throws IOException {
    measure("");
    Weights blank = measure("");
    Weights full = measure(yaml);
    System.out.println(name + " charged " + (full.charged - blank.charged) / 1000 + " held " + (full.held - blank.held) / 1000);
    assertThat((double) (full.charged - blank.charged) / (full.held - blank.held))
        .isBetween(0.7, 3.0);
  }

  private record Weights(long charged, long held) {}

  private Weights measure(String yaml) throws IOException {
    Path file = Files.writeString(folder.resolve("a.yaml"), Launched.ANY_PORTS + SERVICE + yaml);
    try (ConfigSource source =
        ConfigSource.open(List.of(file), new ConfigLoader(Map.of(), Map.of()))) {
      assertThat(source.loaded().config()).as("%s", source.loaded().problems()).isNotNull();
      long charged = source.loaded().footprint().bytes();
      try (Gateway gateway = Gateway.start(source)) {
        assertThat(gateway.view().ready()).isTrue();
        System.gc();
        return new Weights(
            charged, ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed());
      }
    }
  }

  private static String lines(int count, String line) {
    return IntStream.range(0, count)
        .mapToObj(i -> line.replace("#", String.valueOf(i)) + "\n")
        .collect(Collectors.joining());
  }
}
