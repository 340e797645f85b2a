package io.waggle.gateway.config;

import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.JsonObject;
import io.waggle.gateway.document.Document;
import io.waggle.gateway.feature.Features;
import io.waggle.gateway.testing.Configs;
import io.waggle.lb.instance.Instance;
import java.nio.charset.Charset;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FileFormatTest {
  private static final String CLEAN =
      """
      # Zürich
      routes:
        - id: a
          service: s
      services:
        s:
          instances:
            - url: http://h:1
              version: 1.10
              datacenter: {availableZone: no}
              properties: {tags: {build: 007, city: 北京}}
      """;

  private static ConfigLoader.Loaded load(String name, byte[] bytes) {
    return new ConfigLoader(Features::all, Map.of(), Map.of())
        .load(List.of(new Document(name, Buffer.buffer(bytes))));
  }

  private static ConfigLoader.Loaded load(
      String yaml, Map<String, String> environment, Map<String, String> overrides) {
    return new ConfigLoader(Features::all, environment, overrides)
        .load(List.of(Document.of("a.yaml", yaml)));
  }

  private static String printed(String... files) {
    return new JsonObject(Configs.valid(files).values().print()).encode().replace('"', '\'');
  }

  @Test
  void scalarsKeepTheirText() {
    Instance instance = Configs.valid(CLEAN).services().get("s").instances().get(0);
    assertThat(instance.version()).isEqualTo("1.10");
    assertThat(instance.datacenter().availableZone()).isEqualTo("no");
    assertThat(instance.properties()).isEqualTo(Map.of("tags.build", "007", "tags.city", "北京"));
    assertThat(
            printed(
                "{\n"
                    + "\t\"services\": {\"s\": {\"instances\": [{\"url\": \"http:\\/\\/h\","
                    + " \"version\": 1.10},]}} // why\n"
                    + "}"))
        .contains("'1.10'");
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void everyUnicodeEncodingAndLineEndReadsTheSame(String charset) {
    Map<String, Object> expected = Configs.valid(CLEAN).values().print();
    String json = new JsonObject(expected).encodePrettily();
    for (String mark : List.of("", "\uFEFF")) {
      for (String lineEnd : List.of("\n", "\r\n", "\r", "  \n")) {
        assertThat(
                load(
                        "a.yaml",
                        (mark + CLEAN.replace("\n", lineEnd)).getBytes(Charset.forName(charset)))
                    .config()
                    .values()
                    .print())
            .isEqualTo(expected);
        assertThat(
                load(
                        "A.JSON",
                        (mark + json.replace("\n", lineEnd)).getBytes(Charset.forName(charset)))
                    .config()
                    .values()
                    .print())
            .isEqualTo(expected);
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"GBK, 负载均衡", "Shift_JIS, 表示", "windows-1252, Zürich Â…"})
  void aLegacyEncodingIsHarmlessInACommentAndNamedInAValue(String charset, String text) {
    assertThat(
            Configs.lines(
                load(
                    "a.yaml",
                    ("# " + text + "\nroutes: [] # " + text).getBytes(Charset.forName(charset)))))
        .isEmpty();
    assertThat(
            Configs.lines(
                load(
                    "a.yaml",
                    ("routes: []\nAPPLICATION_ID: " + text).getBytes(Charset.forName(charset)))))
        .containsExactly(
            "a.yaml:2: error: this line holds bytes that are not UTF-8 text; save the file as"
                + " UTF-8");
  }

  @Test
  void spellingsOfAValuePrintAlike() {
    String file =
        "routes: [{service: s, preserveHost: %s, stripPrefix: %s, match.methods: %s}]\n"
            + "services.s.instances: [{url: 'http://h', status: %s}]";
    assertThat(printed(file.formatted("TRUE", "'5'", "[get, ' Put ']", "down")))
        .isEqualTo(printed(file.formatted("on", "5.0", "'GET,PUT'", "' Down'")))
        .contains("'preserveHost':true", "'stripPrefix':5", "['GET','PUT']", "'DOWN'");
  }

  @Test
  void laterFilesOverrideKeyByKeyAndListsWhole() {
    assertThat(
            printed(
                "gateway: {eventLoops: 1, trustedProxies: [192.0.2.1, 192.0.2.2]}\n"
                    + "cse.request.timeout: 1",
                "gateway.trustedProxies: ['::1']\nservicecomb: {request.timeout: 2}"))
        .isEqualTo(
            "{'gateway':{'eventLoops':1,'trustedProxies':['::1/128']},'servicecomb':{'request':{'timeout':2}}}");
  }

  @Test
  void serviceNamesMayHoldDotsColonsAndKeywords() {
    GatewayConfig config =
        Configs.valid(
            """
            APPLICATION_ID: shop
            services:
              a: {}
              a.b.instances: []
              c: {d: {instances: []}}
              instances: {instances: []}
              "other:x-y":
              "shop:own": {}
            routes: [{service: "shop:a"}]
            """);
    assertThat(config.services())
        .containsOnlyKeys("a", "a.b", "c.d", "instances", "other:x-y", "own");
    assertThat(config.routing().index().routes().get(0).service()).isEqualTo("a");
  }

  @Test
  void anchorsMergesAndOwnKeysWork() {
    assertThat(
            printed(
                """
                x-one: &one {service: s, stripPrefix: 1, match: {path: /one, host: h}}
                x-two: &two {stripPrefix: 2, priority: 2}
                services.s: {}
                routes:
                  - <<: [*one, *two]
                    match.path: /own
                """))
        .isEqualTo(
            "{'routes':[{'match':{'host':'h','path':'/own'},'priority':2,'service':'s','stripPrefix':1}],'services':{'s':{}}}");
  }

  @Test
  void placeholdersReadTheEnvironmentAndOtherKeys() {
    GatewayConfig config =
        load(
                """
                x-port: ${PORT:80}
                cse.service.application: shop
                gateway.trustedProxies: ${PROXIES}
                gateway.admin.token: "${TOKEN:}"
                services.s.instances:
                  - url: http://${HOST}:${x-port}
                    id: ${NONE:${cse.service.application}}-$${kept}-${RAW}
                """,
                Map.of("HOST", "h", "PROXIES", "192.0.2.1, 192.0.2.2", "RAW", "${HOST}"),
                Map.of())
            .config();
    assertThat(config.services().get("s").instances().get(0).endpoint().url())
        .isEqualTo("http://h:80");
    assertThat(config.services().get("s").instances().get(0).id())
        .isEqualTo("shop-${kept}-${HOST}");
    assertThat(config.routing().peers().trustedProxies()).hasSize(2);
    assertThat(config.adminToken()).isEmpty();
  }

  @Test
  void overridesWinAndAreBlamedByName() {
    assertThat(
            load("gateway.eventLoops: 1", Map.of(), Map.of("gateway.eventLoops", "7"))
                .config()
                .process()
                .eventLoops())
        .isEqualTo(7);
    assertThat(Configs.lines(load("{}", Map.of(), Map.of("cse.request.timeout", "x"))))
        .singleElement()
        .asString()
        .startsWith("-D: error: servicecomb.request.timeout: found \"x\"");
  }

  @Test
  void secretsAreNeverPrinted() {
    ConfigLoader.Loaded loaded =
        Configs.load(
            "gateway.admin.token: hunter2\n"
                + "x-a: hunter2\n"
                + "ssl.keyStoreValue: hunter2\n"
                + "db: [{password: hunter2}]");
    assertThat(loaded.config().values().print().toString() + loaded)
        .doesNotContain("hunter2")
        .contains("token=******");
    assertThat(Configs.problems("gateway.admin.token: hünter2"))
        .singleElement()
        .asString()
        .doesNotContain("nter2");
  }

  @Test
  void theNarrowestScopeWins() {
    GatewayConfig config =
        Configs.valid(
            """
            services: {a.b: {}, timeout: {}, "app:c": {}, d: {}}
            routes:
              - {match.path: /1, service: a.b, schema: s, operation: o}
              - {match.path: /2, service: a.b, schema: s, operation: other}
              - {match.path: /3, service: a.b, versionRule: latest}
              - {match.path: /4, service: timeout}
              - {match.path: /5, service: "app:c"}
              - {match.path: /6, service: d}
            servicecomb:
              references.a.b.version-rule: 1.2+
              request: {timeout: 6, a.b: {timeout: 3, s: {timeout: 2, o.timeout: 1}}, timeout.timeout: 4, "app:c.timeout": 5}
            """);
    assertThat(Configs.proxies(config))
        .extracting(route -> route.call().attempt().responseTimeout().toMillis())
        .containsExactly(1L, 2L, 3L, 4L, 5L, 6L);
    assertThat(Configs.proxies(config))
        .extracting(route -> route.call().target().versionRule().toString())
        .startsWith("1.2+", "1.2+", "latest", "0.0+");
  }

  @Test
  void tenThousandRoutesMayShareAnAnchor() {
    String shared =
        IntStream.range(0, 40).mapToObj(i -> "h" + i + ": v").collect(Collectors.joining(", "));
    String routes =
        IntStream.range(0, 10_000)
            .mapToObj(i -> "- {<<: *all, match.path: /r" + i + "/**}\n")
            .collect(Collectors.joining());
    assertThat(
            Configs.valid(
                    "services.s: {}\nx-all: &all {service: s, requestHeaders.set: {"
                        + shared
                        + "}}\nroutes:\n"
                        + routes)
                .routing()
                .index()
                .routes())
        .hasSize(10_000);
  }
}
