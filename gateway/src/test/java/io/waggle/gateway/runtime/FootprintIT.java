package io.waggle.gateway.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import io.waggle.gateway.testing.Configs;
import io.waggle.gateway.testing.Launched;
import io.waggle.gateway.testing.Programs;
import java.nio.file.Path;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Compares what configurations are charged with what they hold on the heap. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class FootprintIT {
  private static final String SERVICE =
      "gateway.eventLoops: 1\nservicecomb.loadbalance.isolation.enabled: false\nservices.s: {}\n";

  private Path folder;
  private long heldWhenBlank;

  @BeforeAll
  void weighAGatewayWithoutRoutes(@TempDir Path temporary) throws Exception {
    folder = temporary;
    heldWhenBlank = heldWith("");
  }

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
  void theChargeIsNearWhatTheHeapHolds(String name, String yaml) throws Exception {
    long charged = Configs.load(SERVICE + yaml).footprint().bytes();
    assertThat((double) charged / (heldWith(yaml) - heldWhenBlank)).isBetween(0.75, 2.0);
  }

  private long heldWith(String yaml) throws Exception {
    try (Launched gateway =
        Launched.run(folder, "-Xmx256m -XX:TieredStopAtLevel=1", SERVICE + yaml)) {
      assertThat(gateway.admin("GET /health/ready").status()).isEqualTo(200);
      long pid =
          ProcessHandle.current()
              .children()
              .filter(child -> child.info().commandLine().orElse("").contains("-Xmx256m"))
              .findFirst()
              .orElseThrow()
              .pid();
      Path jcmd = Path.of(System.getProperty("java.home"), "bin", "jcmd");
      // The last word is the total of the live objects' bytes.
      String histogram = Programs.run(jcmd, pid, "GC.class_histogram").strip();
      return Long.parseLong(histogram.substring(histogram.lastIndexOf(' ') + 1));
    }
  }

  private static String lines(int count, String line) {
    return IntStream.range(0, count)
        .mapToObj(i -> line.replace("#", String.valueOf(i)) + "\n")
        .collect(Collectors.joining());
  }
}
