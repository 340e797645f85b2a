package io.waggle.gateway.runtime;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.Launched;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Edits, files and admin clients, against the heap of the container that the docs advise. */
@Tag("heavy")
class ControlMemoryIT {
  private static final String MEGABYTE = "v".repeat(1_000_000);
  private static final String LARGE_ROUTE =
      "{'service': 's', 'match.path': '/%d', 'requestHeaders.set.x-a': '" + MEGABYTE + "'}";

  @TempDir private Path folder;
  private final FakeInstance instance = new FakeInstance().answering("ok");
  private final String base =
      "services.s.instances: [{id: a, url: '%s'}]\nroutes:\n- {id: ok, match.path: /ok, service: s}\n"
          .formatted(instance.url());
  private final List<RawSocket> wires = new ArrayList<>();
  private Launched gateway;

  private void start(String more) throws IOException {
    gateway = Launched.run(folder, "-XX:MaxRAM=512m", base + more);
  }

  @AfterEach
  void itStillServesAndTakesASmallEdit() throws Exception {
    try (instance;
        Launched running = gateway) {
      closeWires();
      assertThat(running.err() + running.out()).doesNotContain("OutOfMemory", "Exception");
      assertThat(running.call("GET /ok").body()).isEqualTo("ok");
      await()
          .atMost(Duration.ofSeconds(60))
          .untilAsserted(
              () ->
                  assertThat(
                          running.edit("PUT /api/v1/routes/small", "{'service': 's'}").firstLine())
                      .contains(" 20"));
    }
  }

  private void closeWires() throws IOException {
    for (RawSocket wire : wires) {
      wire.close();
    }
    wires.clear();
  }

  private RawSocket wire() throws IOException {
    wires.add(RawSocket.to(gateway.adminPort()));
    return wires.get(wires.size() - 1);
  }

  private Message reload(String more) throws IOException {
    Path draft = Files.writeString(folder.resolve("draft"), Launched.ANY_PORTS + base + more);
    draft.toFile().renameTo(folder.resolve("gateway.yaml").toFile());
    return gateway.admin("POST /api/v1/reload");
  }

  private static String each(int count, String text) {
    return IntStream.range(0, count)
        .mapToObj(i -> text.replace("#", String.valueOf(i)))
        .collect(Collectors.joining());
  }

  private static void assertTooLarge(String what, Message answer) {
    assertThat(answer.status()).as(what).isIn(413, 422);
    assertThat(answer.body()).as(what).containsPattern("limit (of|is) \\d+");
  }

  @Test
  void largeEditsAreRefusedPastTheLimitUntilSomeAreDeleted() throws Exception {
    start("");
    List<Message> answers =
        IntStream.range(0, 20)
            .mapToObj(i -> gateway.edit("PUT /api/v1/routes/r" + i, LARGE_ROUTE.formatted(i)))
            .toList();
    assertThat(answers.get(0).status()).isEqualTo(201);
    assertTooLarge("the last", answers.get(19));
    assertThat(answers.get(19).body()).contains("raise -Xmx");
    for (int i = 0; i < 40; i++) {
      wire().request("GET /api/v1/routes");
    }
    assertThat(gateway.admin("GET /api/v1/routes/ok").status()).isEqualTo(200);
    closeWires();
    gateway.close();
    start("");
    assertThat(gateway.admin("GET /api/v1/routes").jsonArray())
        .hasSize(1 + (int) answers.stream().filter(answer -> answer.status() == 201).count());
    assertThat(gateway.admin("DELETE /api/v1/routes/r0").status()).isEqualTo(204);
    assertThat(gateway.edit("PUT /api/v1/routes/r19", LARGE_ROUTE.formatted(19)).status())
        .isEqualTo(201);
  }

  @Test
  void storedEditsOpenWholeThoughTheyPassTheLimit() throws Exception {
    JsonArray edits = new JsonArray();
    for (int i = 0; i < 16; i++) {
      JsonObject route = new JsonObject(LARGE_ROUTE.formatted(i).replace('\'', '"'));
      edits.add(JsonObject.of("kind", "route", "service", "", "name", "r" + i, "value", route));
    }
    Files.writeString(
        Files.createDirectory(folder.resolve("state")).resolve("admin-state.json"),
        JsonObject.of("formatVersion", 1, "revision", 16, "edits", edits).encode());
    start("");
    assertThat(gateway.metric("waggle_stored_edits_in_force")).isEqualTo(1);
    assertThat(gateway.admin("POST /api/v1/reload").status()).isEqualTo(200);
    for (int i = 0; i < 8; i++) {
      assertThat(gateway.admin("DELETE /api/v1/routes/r" + i).status()).isEqualTo(204);
    }
  }

  @Test
  void editsThatGrowOnceParsedAreRefused() throws Exception {
    start("");
    String route = "PUT /api/v1/routes/x";
    String aliases = "[&a [" + "a,".repeat(1000) + "], [" + "*a,".repeat(1900) + "]]";
    String longKeys = "{'" + "k".repeat(900) + "': {" + each(30_000, "'#':1,") + "'z':1}}";
    Map<String, String> edits = new TreeMap<>();
    edits.put("{'service': [" + "{},".repeat(340_000) + "{}]}", route);
    edits.put("{'service': 's', 'match.path': '" + "/a".repeat(500_000) + "'}", route);
    edits.put("{'service': 's', 'requestHeaders.remove': '" + "a,".repeat(500_000) + "'}", route);
    edits.put("{'service': 's', 'match.pathRegex': '((((){1000}){1000}){1000})'}", route);
    edits.put("{'service': 's', 'match.pathRegex': 'a{1000}(?i){1000}(?i){100}'}", route);
    edits.put("{'service': 's', 'match.methods': '" + aliases + "'}", route);
    edits.put("{'service': 's', 'match.query': " + longKeys + "}", route);
    edits.put(
        "{'value': [{'route': [{}], 'match.headers.a.exact': '" + MEGABYTE + "'}]}",
        "PUT /api/v1/settings/servicecomb.routeRule.s");
    edits.put(
        "{'properties': " + longKeys.replace("kk", "k".repeat(100)) + "}",
        "PATCH /api/v1/services/s/instances/a");
    edits.put(
        "{'url': 'http://127.0.0.1:1', 'operations': '" + "a,".repeat(500_000) + "'}",
        "PUT /api/v1/services/s/instances/b");
    edits.put("{'headers': {'a': [" + "1,".repeat(500_000) + "1]}}", "POST /api/v1/explain");
    edits.forEach((body, call) -> assertTooLarge(body.substring(0, 50), gateway.edit(call, body)));
    assertThat(
            gateway.edit("POST /api/v1/explain", "{'path': '" + "/a".repeat(500_000) + "'}").body())
        .contains("limit of 65536");
  }

  @Test
  void aLargeValueThatIsSetAgainAndAgainDoesNotPileUp() throws Exception {
    start("");
    for (int i = 0; i < 150; i++) {
      assertThat(
              gateway
                  .edit(
                      "PUT /api/v1/settings/servicecomb.datacenter.name",
                      "{'value': '" + i + MEGABYTE + "'}")
                  .status())
          .isEqualTo(200);
    }
  }

  @Test
  void filesThatGrowOnceParsedAreRefused() throws Exception {
    start("");
    Files.writeString(folder.resolve("large.pem"), "#".repeat(4_000_000));
    Map<String, String> files = new TreeMap<>();
    files.put("values", each(17, "- {service: s, requestHeaders.set.a#: " + MEGABYTE + "}\n"));
    files.put("size", each(25, "x-#: " + MEGABYTE + "\n"));
    files.put("routes", each(100_000, "- {match.path: /#, service: s}\n"));
    files.put(
        "aliases",
        "- &r {service: s, match.query: {" + each(900, "q#: a, ") + "}}\n" + "- *r\n".repeat(1000));
    files.put(
        "aliases of a key that is ignored",
        "x-a: &a [" + "a,".repeat(1000) + "]\nother: [" + "*a,".repeat(1900) + "]");
    files.put("regexes", each(100, "- {service: s, match.pathRegex: '#(a{1000}){90}'}\n"));
    files.put(
        "classes", each(50, "- {service: s, match.pathRegex: '#" + "\\pL".repeat(1300) + "'}\n"));
    files.put("named files", each(100, "services.t#.tls.ca: large.pem\n"));
    files.put("tabs", "\ta\n".repeat(2_500_000));
    files.put(
        "trees",
        each(2000, "- {match.path: /#, service: t, schema: a, operation: o#}\n")
            + "services.t.instances:\n"
            + each(3000, "- {id: i#, url: 'http://127.0.0.1:1'}\n"));
    files.put(
        "callers",
        each(2000, "- {match.path: /#, service: s}\n")
            + each(2000, "servicecomb.flowcontrol.Provider.qps.limit.c#: 1\n"));
    for (Map.Entry<String, String> file : files.entrySet()) {
      assertTooLarge(file.getKey(), reload(file.getValue()));
    }
  }

  @Test
  void tenThousandRoutesComeByReloadAndCanBeEditedAndRead() throws Exception {
    start("");
    String routes = each(10_000, "- {id: r#, match.path: /api/r#/**, service: s}\n");
    assertThat(reload(routes).status()).isEqualTo(200);
    assertThat(reload(routes.replace("api", "v2")).status()).isEqualTo(200);
    assertThat(gateway.admin("GET /api/v1/routes?limit=10000").jsonArray()).hasSize(10_000);
    assertThat(gateway.admin("GET /api/v1/config").status()).isEqualTo(200);
  }

  @Test
  void largeLeasesAreRefusedButStillRenewed() throws Exception {
    start("");
    String lease =
        "{'url': 'http://127.0.0.1:1', 'ttlSeconds': 600, 'properties.a': '" + MEGABYTE + "'}";
    Message last = null;
    for (int i = 0; i < 80; i++) {
      last = gateway.edit("PUT /api/v1/services/t/instances/i" + i, lease);
    }
    assertTooLarge("the last", last);
    assertThat(gateway.edit("PUT /api/v1/services/t/instances/i0", lease).status()).isEqualTo(200);
  }

  @Test
  void manyLargeBodiesAtOnceLeaveRoomForSmallRequests() throws Exception {
    start("");
    for (int i = 0; i < 200; i++) {
      wire().request("PUT /api/v1/routes/x", "Content-Length: 1000001").send(MEGABYTE);
    }
    Message refusal = wires.get(199).read();
    assertThat(refusal.status()).isEqualTo(503);
    assertThat(refusal.header("Retry-After")).isEqualTo("1");
    assertThat(gateway.edit("PUT /api/v1/routes/y", "{'service': 's'}").status()).isEqualTo(201);
    closeWires();
    await()
        .until(
            () -> gateway.edit("PUT /api/v1/routes/x", LARGE_ROUTE.formatted(1)).status() == 201);
  }

  @Test
  void sessionsAndCountersOfAllServicesShareOneBound() throws Exception {
    String sticky =
        """
        - {match.path: /t, service: t, rateLimit: {limit: 5, key: 'header:x-client'}}
        services.t.instances: [{url: '%s'}]
        servicecomb.loadbalance.t:
          strategy.name: SessionStickiness
          SessionStickinessRule: {key: 'cookie:s', sessionTimeoutInSeconds: 0}
        """;
    AtomicInteger ids = new AtomicInteger();
    try (FakeInstance issuer = new FakeInstance().forgetful()) {
      issuer.serve(
          (request, wire) ->
              wire.respond(
                  200,
                  "",
                  Stream.generate(() -> "Set-Cookie: s=" + ids.incrementAndGet())
                      .limit(500)
                      .toArray(String[]::new)));
      gateway = Launched.run(folder, "-Xmx64m", base + sticky.formatted(issuer.url()));
      for (int i = 0; i < 200; i++) {
        assertThat(gateway.call("GET /t", "x-client: " + i).status()).isEqualTo(200);
      }
    }
    await()
        .untilAsserted(
            () ->
                assertThat(
                        gateway
                            .admin("GET /api/v1/services/t/tree")
                            .json()
                            .getJsonObject("rule")
                            .getJsonObject("sessions")
                            .getMap()
                            .values())
                    .singleElement()
                    .satisfies(count -> assertThat((Integer) count).isBetween(10_000, 50_000)));
  }

  @Test
  void connectionsThatNeverFinishARequestGiveWay() throws Exception {
    start("");
    for (int i = 0; i < 1500; i++) {
      wire().send("GET / HTTP/1.1\n" + "a:\n".repeat(i % 3 == 0 ? 4000 : 100));
    }
    assertThat(gateway.admin("GET /health/ready").status()).isEqualTo(200);
    wires.get(1).awaitClose();
  }
}
