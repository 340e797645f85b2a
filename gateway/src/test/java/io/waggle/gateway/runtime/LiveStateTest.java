package io.waggle.gateway.runtime;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Load;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.RawSocket;
import io.waggle.lb.isolation.Health;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class LiveStateTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  private FakeInstance failing() {
    return fixture.instance().serve((request, wire) -> wire.respond(503, "no"));
  }

  private void startInZones(FakeInstance first, FakeInstance second, FakeInstance far)
      throws IOException {
    fixture
        .set("gateway.eventLoops", 2)
        .start(
            """
            routes: [{id: all, service: s}]
            servicecomb:
              datacenter: {region: eu, availableZone: eu-1}
              loadbalance: {retryEnabled: true, retryOnNext: 1}
            services.s.instances:
              - {id: a, url: '%s', datacenter: {region: eu, availableZone: eu-1}}
              - {id: b, url: '%s', datacenter: {region: eu, availableZone: eu-1}}
              - {id: c, url: '%s', datacenter: {region: eu, availableZone: eu-2}}
            """,
            first.url(), second.url(), far.url());
  }

  @Test
  void countersEqualWhatInstancesReceived() throws IOException {
    List<FakeInstance> instances =
        List.of(failing(), fixture.instance().answering("b"), fixture.instance().answering("c"));
    startInZones(instances.get(0), instances.get(1), instances.get(2));
    Load load = new Load(fixture.port(), 8, (wire, number) -> wire.request("GET /"));
    await().until(() -> load.answers().getOrDefault("b", 0L) > 500);
    load.close();
    List<Integer> received =
        instances.stream().map(instance -> instance.received().size()).toList();
    double answered = load.answers().get("b");
    assertThat(load.answers()).containsOnlyKeys("b");
    assertThat(fixture.stat("s", "requests")).isEqualTo(received);
    assertThat(
            Stream.of("a", "b", "c")
                .map(
                    id ->
                        (int)
                            fixture.metric(
                                "waggle_instance_requests_total{instance_id=\""
                                    + id
                                    + "\",service=\"s\"}")))
        .isEqualTo(received);
    assertThat(fixture.metric("waggle_requests_total{route=\"all\",status=\"2xx\"}"))
        .isEqualTo(answered);
    assertThat(fixture.metric("waggle_request_duration_seconds_count{route=\"all\"}"))
        .isEqualTo(answered);
    assertThat(fixture.metric("waggle_retries_total{route=\"all\"}"))
        .isEqualTo((double) received.get(0));
    assertThat(fixture.metric("waggle_instance_isolated{instance_id=\"a\",service=\"s\"}"))
        .isEqualTo(1);
    await()
        .until(
            () ->
                fixture.admin("GET /api/v1/overview").json().getJsonArray("traffic").stream()
                    .anyMatch(point -> ((JsonObject) point).getDouble("requests") > 0));
  }

  @Test
  void aScrapeOfManyPiecesHasEachSeriesOnceAndEscapesItsLabels() throws IOException {
    String url = fixture.instance().answering("a").url();
    String listed =
        IntStream.range(0, 500)
            .mapToObj(number -> "{id: 'a\"b\\" + number + "', url: '" + url + "'}")
            .collect(Collectors.joining(", "));
    fixture.start("routes: [{service: s}]\nservices.s.instances: [%s]", listed);
    List<String> lines = fixture.admin("GET /metrics").body().lines().toList();
    assertThat(lines)
        .doesNotHaveDuplicates()
        .contains("waggle_instance_isolated{instance_id=\"a\\\"b\\\\499\",service=\"s\"} 0.0")
        .filteredOn(line -> line.startsWith("waggle_instance_"))
        .hasSize(4 * 500);
  }

  @Test
  void explainNamesExactlyTheInstancesThatTrafficReachesAndChangesNothing() throws IOException {
    startInZones(
        fixture.instance().answering("a"),
        fixture.instance().answering("b"),
        fixture.instance().answering("c"));
    for (String next : List.of("a", "b", "c")) {
      Set<Object> reached = new HashSet<>();
      JsonArray candidates = JsonArray.of();
      for (int i = 0; i < 4; i++) {
        candidates =
            fixture.edit("POST /api/v1/explain", "{'path': '/'}").json().getJsonArray("candidates");
        reached.add(fixture.call("GET /").body());
      }
      assertThat(candidates).containsExactlyInAnyOrderElementsOf(reached);
      fixture.admin("POST /api/v1/services/s/instances/" + next + "/isolate");
    }
    assertThat(fixture.edit("POST /api/v1/explain", "{'path': '/'}").json().getString("outcome"))
        .isEqualTo("no_instance");
    assertThat(fixture.stat("s", "requests")).containsExactly(2, 6, 4);
    assertThat(fixture.edit("POST /api/v1/explain", "{'pth': '/'}").body())
        .contains("400", "unknown field pth");
  }

  @Test
  void anInstanceSaysWhyItGetsNoTrafficAndTheTreeShowsItsGroup() throws IOException {
    startInZones(
        fixture.instance().answering("a"), fixture.instance().answering("b"), fixture.instance());
    fixture.edit(
        "PUT /api/v1/settings/servicecomb.loadbalance.strategy.name",
        "{'value': 'SessionStickiness'}");
    String pinned = fixture.call("GET /").body();
    assertThat(
            fixture.instances("s").values().stream()
                .map(instance -> instance.getValue("noTraffic")))
        .containsExactly(
            null, null, JsonObject.of("filter", "zoneaware", "reason", "zone eu-2, wanted eu-1"));
    await()
        .until(
            () ->
                fixture.instances("s").get(pinned).getJsonObject("stats").getDouble("share") == 1);
    JsonObject tree = fixture.admin("GET /api/v1/services/s/tree").json();
    assertThat(tree.getJsonArray("filters").encode().replace('"', '\''))
        .contains(
            "{'name':'same region','instances':['c']}",
            "{'key':'datacenter.availableZone','value':'eu-1'");
    assertThat(tree.getJsonObject("rule").getMap()).containsEntry("sessions", Map.of(pinned, 1));
  }

  @Test
  void failedAndRetriedRequestsAreRecordedAttemptByAttempt() throws IOException {
    startInZones(failing(), fixture.instance().answering("b"), fixture.instance());
    fixture.call("GET /x?key=hunter2", "X-Request-Id: retried");
    fixture.call("GET /%2e%2e%2f/%zz", "X-Request-Id: refused");
    Message found = fixture.admin("GET /api/v1/requests?id=retried");
    assertThat(found.body()).doesNotContain("hunter2", "refused");
    assertThat(
            found.jsonArray().getJsonObject(0).getJsonArray("attempts").stream()
                .map(JsonObject.class::cast)
                .map(
                    attempt ->
                        attempt.getString("instance")
                            + " "
                            + attempt.getInteger("status")
                            + " "
                            + attempt.getString("retry")))
        .containsExactly("a 503 next instance", "b 200 null");
    fixture.admin("POST /api/v1/services/s/instances/a/isolate");
    fixture.call("GET /", "X-Request-Id: fine");
    assertThat(fixture.admin("GET /api/v1/requests?id=fine").jsonArray()).isEmpty();
    assertThat(fixture.metric("waggle_request_errors_total{code=\"bad_request\",route=\"\"}"))
        .isEqualTo(1);
  }

  @Test
  void theRecordIsBoundedAndRefusalsDoNotPushOutFailures() throws IOException {
    fixture.start(
        "routes: [{match.path: /a, service: s}]\nservices.s.instances: [{url: '%s'}]",
        failing().url());
    fixture.call("GET /a", "X-Request-Id: failed");
    RawSocket client = fixture.client();
    for (int i = 0; i < 1100; i++) {
      client.request("GET /" + i).read();
    }
    assertThat(fixture.admin("GET /api/v1/requests?limit=1").header("X-Total-Count"))
        .isEqualTo("1001");
    assertThat(fixture.admin("GET /api/v1/requests?id=failed").jsonArray()).hasSize(1);
  }

  @Test
  void eventsAreReplayedAndThenFollowed() throws IOException {
    fixture.startWith(fixture.instance());
    fixture.admin("POST /api/v1/services/s/instances/i0/isolate");
    RawSocket reader = fixture.own(RawSocket.to(fixture.adminPort())).request("GET /api/v1/events");
    assertThat(reader.readHead().header("Content-Type")).startsWith("text/event-stream");
    reader.readChunk();
    assertThat(reader.readChunk())
        .startsWith("event: isolation\ndata: {")
        .contains("\"instance\":\"i0\"")
        .endsWith("}\n\n");
    assertThat(reader.readChunk()).startsWith("event: edit\n");
    fixture.admin("POST /api/v1/reload");
    assertThat(reader.readChunk()).startsWith("event: reload\n");
  }

  @Test
  void aReaderOfEventsThatFallsBehindIsDroppedAndFreesItsPlace() throws IOException {
    fixture.start("services.s.instances: [{id: %s, url: 'http://127.0.0.1:1'}]", "x".repeat(1000));
    List<RawSocket> readers = new ArrayList<>();
    for (int i = 0; i < 64; i++) {
      readers.add(fixture.own(RawSocket.to(fixture.adminPort())).request("GET /api/v1/events"));
      assertThat(readers.get(i).readHead().status()).isEqualTo(200);
    }
    assertThat(fixture.admin("GET /api/v1/events").status()).isEqualTo(503);
    for (RawSocket leaving : readers.subList(1, 64)) {
      leaving.close();
    }
    await()
        .until(
            () ->
                fixture
                        .own(RawSocket.to(fixture.adminPort()))
                        .request("GET /api/v1/events")
                        .readHead()
                        .status()
                    == 200);
    Health health = fixture.gateway().view().services().get("s").members().get(0).stats().health();
    for (int i = 0; i < 5000; i++) {
      health.isolateByHand();
      health.readmit("test");
    }
    assertThat(readers.get(0).readToEnd().lines().filter(line -> line.startsWith("event:")).count())
        .isLessThan(10_000);
  }

  @Test
  void theAccessLogEscapesClientTextAndFollowsRotationAndReloads() throws IOException {
    Path log = fixture.file().resolveSibling("logs/access.log");
    fixture.set("gateway.accessLog.path", log).startWith(fixture.instance().answering("four"));
    fixture.call("GET /a?b=\"c\"", "User-Agent: \"x\"\t\\\u00c2\u0085", "X-Request-Id: one");
    await().until(() -> Files.size(log) > 0);
    assertThat(Files.readString(log)).doesNotContain("\u0085");
    assertThat(new JsonObject(Files.readString(log)).getMap())
        .containsAllEntriesOf(
            Map.of(
                "requestId",
                "one",
                "path",
                "/a?b=\"c\"",
                "userAgent",
                "\"x\"\t\\\u0085",
                "status",
                200,
                "bytes",
                4,
                "instance",
                "i0",
                "route",
                "all",
                "client",
                "127.0.0.1"));
    Files.move(log, log.resolveSibling("old.log"));
    fixture.write("gateway.accessLog.format: combined");
    fixture.admin("POST /api/v1/reload");
    fixture.call("GET /b", "User-Agent: \"x\"\u00e9");
    await()
        .ignoreExceptions()
        .untilAsserted(
            () ->
                assertThat(Files.readString(log))
                    .matches(
                        "127.0.0.1 - - \\[\\d\\d/\\w{3}/\\d{4}:[\\d:]{8} \\+0000] \"GET /b"
                            + " HTTP/1.1\" 404 \\d+ \"-\" \"\\\\x22x\\\\x22\\\\xE9\"\n"));
  }

  @Test
  void linesThatCannotBeWrittenAreCounted() throws IOException {
    fixture.expectingErrors().start("gateway.accessLog.path: access.log");
    Path log = fixture.file().resolveSibling("access.log");
    Files.delete(log);
    Files.createDirectory(log);
    assertThat(Stream.of(1, 2, 3).map(i -> fixture.call("GET /").status())).containsOnly(404);
    await().until(() -> fixture.metric("waggle_access_log_dropped_lines_total") == 3);
    assertThat(fixture.admin("POST /api/v1/reload").body()).contains("422", "cannot write");
    assertThat(fixture.metric("waggle_last_reload_successful")).isZero();
  }
}
