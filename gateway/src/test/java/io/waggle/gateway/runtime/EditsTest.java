package io.waggle.gateway.runtime;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.vertx.core.json.JsonObject;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPairGenerator;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EditsTest {
  private static final String INSTANCES = "/api/v1/services/s/instances/";
  private static final String TIMEOUT = "/api/v1/settings/servicecomb.request.timeout";

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  private Path stateFile() {
    return fixture.file().resolveSibling("state/admin-state.json");
  }

  private void restart() {
    fixture.stop();
    fixture.start();
  }

  private int timeout() {
    return fixture.admin("GET /api/v1/routes/all").json().getInteger("timeoutMillis");
  }

  @Test
  void aRouteOverridesTheFilesUntilItIsDeleted() throws IOException {
    FakeInstance instance = fixture.instance().answering("a");
    fixture.startWith(instance);
    assertThat(fixture.admin("DELETE /api/v1/routes/all").status()).isEqualTo(409);
    JsonObject route = fixture.admin("GET /api/v1/routes/all").json().put("stripPrefix", 1);
    assertThat(fixture.edit("PUT /api/v1/routes/all", route.encode()).json().getString("origin"))
        .isEqualTo("admin");
    assertThat(fixture.admin("POST /api/v1/reload").status()).isEqualTo(200);
    restart();
    fixture.call("GET /x/y");
    assertThat(instance.last().target()).isEqualTo("/y");
    assertThat(fixture.admin("DELETE /api/v1/routes/all").status()).isEqualTo(204);
    fixture.call("GET /x/y");
    assertThat(instance.last().target()).isEqualTo("/x/y");
    Message shadowed = fixture.edit("PUT /api/v1/routes/twin", "{'service': 's'}");
    assertThat(shadowed.status()).isEqualTo(201);
    assertThat(shadowed.json().getJsonArray("warnings").encode()).contains("can never match");
  }

  @Test
  void anInvalidEditNamesItsFaultAndChangesNothing() throws IOException {
    fixture.startWith(fixture.instance());
    String before =
        fixture.admin("GET /api/v1/config").body() + fixture.admin("GET /api/v1/services/s").body();
    """
    PUT /api/v1/routes/r | {'service': 'z'} | 422 | nothing can supply
    PUT /api/v1/routes/r | {'service': 's', 'stripPrefx': 1} | 422 | did you mean stripPrefix
    PUT /api/v1/routes/r | {'service': 's', 'id': 'other'} | 422 | differs
    PUT /api/v1/routes/r | {'service': 's', 'requestHeaders.set.x': '${HOME}'} | 422 | placeholders
    PUT /api/v1/routes/r | {'service': 's', 'auth.jwt.secret': '******'} | 422 | mask
    PUT /api/v1/routes/r | {'service': 's', 'service': 's'} | 400 | Duplicate
    PUT /api/v1/routes/r | [] | 400 | one JSON object
    PUT /api/v1/routes/r | {'service': hunter2} | 400 | line 1
    PUT /api/v1/routes/a%0Ab | {'service': 's'} | 400 | control character
    PUT /api/v1/settings/gateway.admin.token | {'value': 'x'} | 422 | only servicecomb
    PUT /api/v1/settings/servicecomb.request.timeot | {'value': 1} | 422 | did you mean
    PUT /api/v1/settings/servicecomb.request.timeout | {'value': 0} | 422 | whole number
    PUT /api/v1/settings/servicecomb.request.timeout | {'value': null} | 422 | DELETE
    PUT /api/v1/services/s/instances/n | {'url': 'ftp://a'} | 422 | expected http
    PUT /api/v1/services/s/instances/n | {'url': 'http://127.0.0.1:1', 'ttlSeconds': 0} | 422 | ttlSeconds
    PATCH /api/v1/services/s/instances/i0 | {'url': 'http://127.0.0.1:1'} | 422 | unknown key
    PATCH /api/v1/services/s/instances/i0 | {'weight': -1} | 422 | whole number
    PATCH /api/v1/services/s/instances/n | {'weight': 1} | 404 | no such instance
    POST /api/v1/services/s/instances/n/isolate | {} | 404 | no such instance
    DELETE /api/v1/services/s/instances/i0 | {} | 409 | static
    """
        .lines()
        .map(line -> line.split(" \\| "))
        .forEach(
            row -> {
              Message refusal = fixture.edit(row[0], row[1]);
              assertThat(refusal.problem()).as(row[1]).startsWith(row[2]);
              assertThat(refusal.body()).contains(row[3]).doesNotContain("hunter2");
            });
    assertThat(
            fixture
                .own(RawSocket.to(fixture.adminPort()))
                .request("PUT /api/v1/routes/r", "Content-Length: 1048577")
                .read()
                .status())
        .isEqualTo(413);
    assertThat(
            fixture.admin("GET /api/v1/config").body()
                + fixture.admin("GET /api/v1/services/s").body())
        .isEqualTo(before);
    assertThat(stateFile()).doesNotExist();
  }

  @Test
  void aSettingWinsOverTheFileAndIfMatchGuardsIt() throws IOException {
    fixture.start(
        "routes: [{id: all, service: s}]\nservices.s: {}\nservicecomb.request.timeout: 1000");
    String tag = fixture.admin("GET /api/v1/config").header("ETag");
    Message first =
        fixture.edit(
            "PUT /api/v1/settings/cse.request.timeout", "{'value': 2000}", "If-Match: " + tag);
    assertThat(first.json().getMap()).containsEntry("value", 2000).containsEntry("origin", "admin");
    assertThat(fixture.edit("PUT " + TIMEOUT, "{'value': 3000}", "If-Match: " + tag).status())
        .isEqualTo(412);
    assertThat(timeout()).isEqualTo(2000);
    assertThat(fixture.logLines())
        .anyMatch(line -> line.contains("servicecomb.request.timeout to 2000"));
    restart();
    assertThat(timeout()).isEqualTo(2000);
    assertThat(fixture.admin("DELETE " + TIMEOUT, "If-Match: " + first.header("ETag")).status())
        .isEqualTo(204);
    assertThat(timeout()).isEqualTo(1000);
  }

  @Test
  void ofEditsWithOneTagExactlyOneIsTaken() throws IOException {
    fixture.startWith(fixture.instance());
    String tag = "If-Match: " + fixture.admin("GET /api/v1/routes").header("ETag");
    List<CompletableFuture<Integer>> racing =
        IntStream.rangeClosed(1, 10)
            .mapToObj(
                i ->
                    FakeInstance.inBackground(
                        () -> fixture.edit("PUT " + TIMEOUT, "{'value': " + i + "}", tag).status()))
            .toList();
    assertThat(racing.stream().map(CompletableFuture::join))
        .containsOnly(200, 412)
        .containsOnlyOnce(200);
  }

  @Test
  void instancesAreAddedPatchedAndRemoved() throws IOException {
    fixture.startWith(fixture.instance().answering("file"));
    assertThat(
            fixture
                .edit(
                    "PUT " + INSTANCES + "n",
                    "{'url': '" + fixture.instance().answering("new").url() + "', 'version': 1.10}")
                .status())
        .isEqualTo(201);
    assertThat(fixture.answers()).containsOnly("file", "new");
    fixture.edit(
        "PATCH " + INSTANCES + "i0",
        "{'status': 'DOWN', 'properties': {'tags': {'a': 1, 'b': 2}}}");
    fixture.edit("PATCH " + INSTANCES + "i0", "{'weight': 3, 'properties': {'tags': {'a': null}}}");
    assertThat(fixture.answers()).containsOnly("new");
    restart();
    assertThat(fixture.instances("s").get("n").getMap())
        .containsEntry("version", "1.10")
        .containsEntry("source", "admin");
    assertThat(fixture.instances("s").get("i0").getMap())
        .containsEntry("weight", 3)
        .containsEntry("status", "DOWN")
        .containsEntry("properties", Map.of("tags.b", "2"));
    fixture.admin("DELETE " + INSTANCES + "i0");
    fixture.admin("DELETE " + INSTANCES + "n");
    assertThat(fixture.answers()).containsOnly("file");
    assertThat(fixture.admin("GET /api/v1/edits").jsonArray()).isEmpty();
  }

  @Test
  void isolationByHandOutlastsARestartAndTheLastResort() throws IOException {
    fixture.startWith(fixture.instance().answering("a"));
    assertThat(fixture.admin("POST " + INSTANCES + "i0/isolate").json().getBoolean("isolated"))
        .isTrue();
    restart();
    assertThat(fixture.answers()).containsOnly("503 no_instance");
    fixture.admin("POST " + INSTANCES + "i0/readmit");
    assertThat(fixture.answers()).containsOnly("a");
    restart();
    assertThat(fixture.answers()).containsOnly("a");
  }

  @Test
  void aLeaseLastsWhileItIsRenewedAndIsNotStored() throws IOException {
    fixture.start("routes: [{service: s}]\nservices.s: {}");
    fixture.holdClock();
    String lease =
        "{'url': '" + fixture.instance().answering("leased").url() + "', 'ttlSeconds': 2}";
    fixture.edit("PUT " + INSTANCES + "n", lease);
    assertThat(stateFile()).doesNotExist();
    fixture.edit("PATCH " + INSTANCES + "n", "{'weight': 5}");
    for (int renewals = 0; renewals < 3; renewals++) {
      fixture.advance(Duration.ofSeconds(1));
      await()
          .during(Duration.ofMillis(150)) // Leases are looked at ten times a second.
          .until(() -> fixture.answers().equals(Set.of("leased")));
      assertThat(fixture.edit("PUT " + INSTANCES + "n", lease).status()).isEqualTo(200);
    }
    assertThat(fixture.instances("s").get("n").getInteger("weight")).isEqualTo(5);
    fixture.advance(Duration.ofSeconds(2));
    await().until(() -> fixture.answers().equals(Set.of("503 no_instance")));
  }

  @Test
  void aRouteToALeasedServiceStillLoadsAfterARestart() throws IOException {
    fixture.start("{}");
    fixture.edit(
        "PUT " + INSTANCES + "n",
        "{'url': '" + fixture.instance().answering("leased").url() + "', 'ttlSeconds': 60}");
    fixture.edit("PUT /api/v1/routes/r", "{'service': 's'}");
    assertThat(fixture.answers()).containsOnly("leased");
    restart();
    assertThat(fixture.answers()).containsOnly("503 no_instance");
  }

  @Test
  void anEditThatCannotBeWrittenChangesNothing() throws IOException {
    fixture.startWith(fixture.instance().answering("a"));
    Files.writeString(stateFile().getParent(), "a file in the folder's place");
    assertThat(fixture.edit("PUT " + TIMEOUT, "{'value': 5}").body())
        .contains("503", "is not a folder");
    assertThat(fixture.admin("POST " + INSTANCES + "i0/isolate").status()).isEqualTo(503);
    assertThat(timeout()).isEqualTo(30_000);
    assertThat(fixture.answers()).containsOnly("a");
    Files.delete(stateFile().getParent());
    assertThat(fixture.edit("PUT " + TIMEOUT, "{'value': 5}").status()).isEqualTo(200);
    Files.writeString(stateFile(), "another gateway's");
    assertThat(fixture.edit("PUT " + TIMEOUT, "{'value': 6}").body())
        .contains("something else has written it");
    assertThat(stateFile()).hasContent("another gateway's");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "{\"formatVersion\": 1, \"revis",
        "{\"formatVersion\": 2, \"revision\": 1, \"edits\": []}",
        "{\"formatVersion\": 1, \"revision\": 1, \"edits\": [1]}"
      })
  void anUnreadableStateIsReportedAndNeverOverwritten(String content) throws IOException {
    Files.createDirectories(stateFile().getParent());
    Files.writeString(stateFile(), content);
    fixture.expectingErrors().startWith(fixture.instance().answering("a"));
    assertThat(fixture.answers()).containsOnly("a");
    assertThat(fixture.edit("PUT " + TIMEOUT, "{'value': 5}").status()).isEqualTo(503);
    assertThat(fixture.admin("GET /api/v1/overview").body()).contains("cannot read");
    assertThat(stateFile()).hasContent(content);
  }

  @Test
  void anEditThatNoLongerFitsStopsAReloadButNotAStart() throws IOException {
    String plain = "routes: [{id: all, service: s}]\nservices.s: {}\n";
    fixture.expectingErrors().start(plain + "services.spare: {}");
    fixture.edit("PUT " + TIMEOUT, "{'value': 5}");
    assertThat(
            fixture
                .edit(
                    "PUT /api/v1/settings/servicecomb.fallbackpolicy.Consumer.s",
                    "{'value': {'policy': 'forward', 'service': 'spare'}}")
                .body())
        .contains("\"warnings\" : [ ]");
    fixture.write(plain);
    assertThat(fixture.admin("POST /api/v1/reload").body()).contains("422", "admin: error");
    restart();
    assertThat(timeout()).isEqualTo(5);
    assertThat(fixture.admin("GET /api/v1/config").body()).contains("is not in force");
    fixture.write(plain + "services.spare: {}");
    fixture.admin("POST /api/v1/reload");
    assertThat(fixture.admin("GET /api/v1/edits").body())
        .contains("fallbackpolicy")
        .doesNotContain("false");
  }

  @Test
  void aRouteWithAuthThatNoLongerFitsStaysClosedUntilItsKeyIsBack() throws Exception {
    fixture.startWith(fixture.instance().answering("open"));
    Path key = fixture.file().resolveSibling("key.pem");
    String pem =
        "-----BEGIN PUBLIC KEY-----\n"
            + Base64.getMimeEncoder()
                .encodeToString(
                    KeyPairGenerator.getInstance("EC").generateKeyPair().getPublic().getEncoded())
            + "\n-----END PUBLIC KEY-----\n";
    Files.writeString(key, pem);
    assertThat(
            fixture
                .edit(
                    "PUT /api/v1/routes/all",
                    "{'service': 's', 'auth': {'jwt': {'publicKey': '" + key + "'}}}")
                .status())
        .isEqualTo(200);
    fixture.stop();
    Files.delete(key);
    fixture.start();
    assertThat(fixture.answers()).containsOnly("401 unauthorized");
    fixture.edit("PUT " + TIMEOUT, "{'value': 5}");
    assertThat(fixture.answers()).containsOnly("401 unauthorized");
    assertThat(fixture.admin("POST /api/v1/reload").status()).isEqualTo(200);
    assertThat(fixture.answers()).containsOnly("401 unauthorized");
    assertThat(fixture.admin("GET /api/v1/edits").body()).contains("false");
    Files.writeString(key, pem);
    fixture.awaitReload(() -> !fixture.admin("GET /api/v1/edits").body().contains("false"));
  }

  @Test
  void aMisfitTakesNoOtherEditWithItAndARefusedFileComesInOnceItIsGone() throws IOException {
    String services = "routes: [{service: a}]\nservices: {a: {}, b: {}, c: {}%s}";
    String key = "/api/v1/settings/servicecomb.fallbackpolicy.Consumer.";
    String toGone = "{'value': {'policy': 'forward', 'service': 'gone'}}";
    fixture.expectingErrors().start(services + "\nservicecomb.request.timeout: 1", ", gone: {}");
    fixture.edit("PUT /api/v1/routes/c", "{'service': 'c', 'match.path': '/c'}");
    fixture.edit("PUT " + key + "c", toGone);
    fixture.write(services, "");
    assertThat(fixture.admin("POST /api/v1/reload").status()).isEqualTo(422);
    fixture.admin("DELETE " + key + "c");
    fixture.awaitReload(() -> fixture.metric("waggle_last_reload_successful") == 1);

    fixture.write(services, ", gone: {}");
    fixture.admin("POST /api/v1/reload");
    fixture.edit("PUT " + key + "a.service", "{'value': 'c'}");
    fixture.edit("PUT " + key + "a.policy", "{'value': 'forward'}");
    fixture.edit("PUT " + key + "a.service", "{'value': 'b'}");
    fixture.edit("PUT " + key + "c", toGone);
    fixture.stop();
    fixture.write(services, "");
    fixture.start();
    assertThat(fixture.admin("GET /api/v1/edits").body()).containsOnlyOnce("false");
  }

  @Test
  void isolationByHandOutlastsTheRemovalOfAnOverride() throws IOException {
    FakeInstance instance = fixture.instance().answering("a");
    fixture.startWith(instance);
    fixture.admin("POST " + INSTANCES + "i0/isolate");
    fixture.edit("PUT " + INSTANCES + "i0", "{'url': '" + instance.url() + "'}");
    assertThat(fixture.admin("DELETE " + INSTANCES + "i0").status()).isEqualTo(204);
    restart();
    assertThat(fixture.answers()).containsOnly("503 no_instance");
  }

  @Test
  void credentialsInARoutesHeadersAreMaskedAndStillSent() throws IOException {
    FakeInstance instance = fixture.instance().answering("a");
    fixture.start(
        """
        routes: [{id: r, service: s, match.headers.x-api-key: hunter1, requestHeaders.set: {Authorization: hunter2, x-tier: gold}}]
        services.s.instances: [{url: '%s'}]
        """,
        instance.url());
    fixture.call("GET /", "x-api-key: hunter1");
    assertThat(instance.last().header("Authorization")).isEqualTo("hunter2");
    Message route = fixture.admin("GET /api/v1/routes/r");
    assertThat(
            route.body()
                + fixture.admin("GET /api/v1/config").body()
                + fixture.edit("POST /api/v1/explain", "{'path': '/'}").body())
        .contains("gold")
        .doesNotContain("hunter");
    assertThat(fixture.edit("PUT /api/v1/routes/r", route.body()).body())
        .contains("this is the mask");
  }

  @Test
  void anEditCannotHideAMistakeInTheFile() throws IOException {
    fixture.expectingErrors().start("{}");
    fixture.edit("PUT " + TIMEOUT, "{'value': 5}");
    fixture.write("servicecomb.request.timeout: soon");
    assertThat(fixture.admin("POST /api/v1/reload").status()).isEqualTo(422);
    assertThat(fixture.edit("PUT " + TIMEOUT, "{'value': 6}").status()).isEqualTo(200);
  }

  @Test
  void theStateOfFormat1OpensWhole() throws IOException {
    Files.createDirectories(stateFile().getParent());
    Files.copy(getClass().getResourceAsStream("admin-state-1.json"), stateFile());
    fixture.start(
        "services.s.instances: [{id: i0, url: 'http://127.0.0.1:9001', properties: {old: x}}]");
    assertThat(fixture.edit("POST /api/v1/explain", "{'path': '/new/7'}").json().getMap())
        .containsAllEntriesOf(
            Map.of("upstreamPath", "/7", "rule", "Random", "candidates", List.of("a1")));
    assertThat(fixture.instances("added").get("a1").getString("version")).isEqualTo("1.10");
    assertThat(fixture.instances("s").get("i0").getMap())
        .containsAllEntriesOf(
            Map.of("weight", 7, "isolated", true, "properties", Map.of("tags.tier", "gold")));
  }
}
