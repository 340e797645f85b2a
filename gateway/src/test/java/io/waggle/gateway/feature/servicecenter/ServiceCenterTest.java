package io.waggle.gateway.feature.servicecenter;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.vertx.core.json.JsonObject;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import java.io.IOException;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Against a stand-in that follows Service Center's v4 API definition. */
class ServiceCenterTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  private final FakeInstance a = fixture.instance().answering("a");
  private final FakeInstance b = fixture.instance().answering("b");
  private volatile FakeInstance.Responder script = listing(a);
  private final FakeInstance center =
      fixture.instance().serve((request, wire) -> script.respond(request, wire));

  private static FakeInstance.Responder listing(FakeInstance... instances) {
    String body =
        Stream.of(instances)
            .map(
                instance ->
                    """
                    {"instanceId": "p%1$d", "version": "1.10.0", "status": "UP", "properties": {"tier": "gold"},
                     "dataCenterInfo": {"name": "dc", "region": "eu", "availableZone": "eu-1"},
                     "endpoints": ["highway://127.0.0.1:1", "rest://127.0.0.1:%1$d?sslEnabled=false&urlPrefix=%%2F"]}\
                    """
                        .formatted(instance.port()))
            .collect(
                Collectors.joining(
                    ",", "{\"instances\": [{\"endpoints\": [\"highway://127.0.0.1:1\"]}, ", "]}"));
    String revision = "r" + Integer.toHexString(body.hashCode());
    return (request, wire) -> {
      boolean known = request.target().endsWith("&rev=" + revision);
      wire.respond(known ? 304 : 200, known ? "" : body, "X-Resource-Revision: " + revision);
    };
  }

  private void start(String addresses, String more) throws IOException {
    fixture.start(
        """
        routes: [{service: s}]
        servicecomb.service: {application: shop, registry: {address: '%s', instance.pull.interval: 1}}
        %s
        """,
        addresses, more);
    await().until(() -> fixture.admin("GET /health/ready").status() == 200);
  }

  private void afterAPull(Callable<Boolean> condition) {
    fixture.skipUntil(Duration.ofSeconds(1), condition);
  }

  /** Instances that are only kept are pinged every two seconds. */
  private void afterAPing(Callable<Boolean> condition) {
    fixture.skipUntil(Duration.ofSeconds(2), condition);
  }

  @Test
  void instancesAreFollowedAndAnUnchangedListIsNotFetchedAgain() throws IOException {
    start(center.url(), "services.unrouted: {}");
    assertThat(fixture.answers()).containsOnly("a");
    assertThat(fixture.instances("s").get("p" + a.port()).encode())
        .contains("1.10.0", "gold", "eu-1", "serviceCenter");
    afterAPull(() -> center.received().size() >= 2);
    afterAPull(() -> center.received().size() >= 3);
    assertThat(center.last().target())
        .startsWith(
            "/v4/default/registry/instances?appId=shop&serviceName=s&version=0.0.0%2B&rev=r");
    assertThat(center.last().header("X-Domain-Name")).isEqualTo("default");
    assertThat(fixture.answers()).containsOnly("a");
    script = listing(b);
    afterAPull(() -> fixture.answers().equals(Set.of("b")));
    assertThat(center.received()).noneMatch(request -> request.target().contains("unrouted"));
    await().until(() -> a.connectionsOpen() == 0);
    assertThat(fixture.admin("GET /metrics").body()).doesNotContain("p" + a.port());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "500 {}",
        "200 <html>",
        "200 []",
        "200 {\"instances\": 7}",
        "200 {\"instances\": [7]}",
        "200 {\"a\": 1}",
        "400 {\"errorCode\": \"400001\"}"
      })
  void aBadAnswerLeavesTheLastInstancesServingAndShowsAsStale(String answer) throws IOException {
    start(center.url(), "");
    script =
        (request, wire) ->
            wire.respond(Integer.parseInt(answer.substring(0, 3)), answer.substring(4));
    afterAPull(() -> fixture.staleness("s").startsWith(center.url()));
    assertThat(fixture.answers()).containsOnly("a");
    assertThat(fixture.metric("waggle_source_stale{service=\"s\",source=\"serviceCenter\"}"))
        .isEqualTo(1);
    script = listing(a);
    afterAPull(() -> fixture.staleness("s").isEmpty());
  }

  @ParameterizedTest
  @ValueSource(strings = {"200 {}", "400 {\"errorCode\": \"400012\"}"})
  void anAnswerThatListsNobodyKeepsThoseThatPassAPing(String answer) throws IOException {
    script = listing(a, b);
    start(center.url(), "");
    script =
        (request, wire) ->
            wire.respond(Integer.parseInt(answer.substring(0, 3)), answer.substring(4));
    afterAPull(() -> fixture.staleness("s").contains("lists nobody"));
    assertThat(fixture.answers()).containsOnly("a", "b");
    b.close();
    afterAPing(() -> fixture.instances("s").size() == 1);
    a.close();
    afterAPing(() -> fixture.instances("s").isEmpty() && fixture.staleness("s").isEmpty());
  }

  @Test
  void keptInstancesOutliveANewAddressButNotANewEnvironment() throws IOException {
    start(center.url(), "");
    script = (request, wire) -> wire.respond(200, "{}");
    String moved =
        "routes: [{service: s}]\n"
            + "servicecomb.service: {application: shop, registry.address: '%1$s,%1$s', environment:"
            + " '%2$s'}";
    fixture.write(moved, center.url(), "");
    fixture.admin("POST /api/v1/reload");
    afterAPull(() -> fixture.staleness("s").contains("lists nobody"));
    assertThat(fixture.answers()).containsOnly("a");
    fixture.write(moved, center.url(), "testing");
    fixture.admin("POST /api/v1/reload");
    afterAPull(() -> fixture.instances("s").isEmpty());
  }

  @Test
  void addressesFailOverAndAnExpiredTokenIsReplaced() throws IOException {
    AtomicInteger valid = new AtomicInteger(1);
    script =
        (request, wire) -> {
          if (request.firstLine().startsWith("POST /v4/token ")
              && request.json().equals(JsonObject.of("name", "gw", "password", "hunter2"))) {
            wire.respond(200, "{\"token\": \"t" + valid + "\"}");
          } else if (("Bearer t" + valid).equals(request.header("Authorization"))) {
            listing(valid.get() == 1 ? a : b).respond(request, wire);
          } else {
            wire.respond(401, "{}");
          }
        };
    start(
        "http://127.0.0.1:" + FakeInstance.deadPort() + "," + center.url(),
        "servicecomb.credentials.account: {name: gw, password: hunter2}");
    assertThat(fixture.answers()).containsOnly("a");
    valid.set(2);
    afterAPull(() -> fixture.answers().equals(Set.of("b")));
    assertThat(center.received()).filteredOn(request -> request.method().equals("POST")).hasSize(2);
    assertThat(fixture.admin("GET /api/v1/config").body() + fixture.logLines())
        .doesNotContain("hunter2", "is stale");
  }

  @Test
  void readinessWaitsForTheFirstAnswer() throws IOException {
    script = (request, wire) -> wire.respond(500, "");
    fixture.start(
        "routes: [{service: s}]\nservicecomb.registry.sc.address: "
            + center.url()
            + "\ngateway.registryWaitSeconds: 600");
    assertThat(fixture.admin("GET /health/ready").status()).isEqualTo(503);
    script = listing(a);
    afterAPull(() -> fixture.admin("GET /health/ready").status() == 200);
    assertThat(fixture.answers()).containsOnly("a");
  }

  @Test
  void readinessDoesNotWaitForEver() throws IOException {
    fixture.start(
        "routes: [{service: s}]\n"
            + "servicecomb.registry.sc.address: 127.0.0.1:%d\n"
            + "gateway.registryWaitSeconds: 60",
        FakeInstance.deadPort());
    assertThat(fixture.admin("GET /health/ready").status()).isEqualTo(503);
    fixture.advance(Duration.ofSeconds(60));
    assertThat(fixture.admin("GET /health/ready").status()).isEqualTo(200);
    assertThat(fixture.answers()).containsOnly("503 no_instance");
  }

  @Test
  void sourcesAreUnitedOutliveAReloadAndEndWithTheirKeys() throws IOException {
    String listed = "services.s.instances: [{url: '" + b.url() + "'}]";
    start(center.url(), listed);
    script = (request, wire) -> wire.respond(500, "");
    assertThat(fixture.admin("POST /api/v1/reload").status()).isEqualTo(200);
    assertThat(fixture.answers()).containsOnly("a", "b");
    fixture.write("routes: [{service: s}]\n" + listed);
    fixture.admin("POST /api/v1/reload");
    assertThat(fixture.answers()).containsOnly("b");
    assertThat(fixture.admin("GET /api/v1/services/s").json().getJsonArray("sources")).isEmpty();
  }

  private long logins() {
    return center.received().stream().filter(request -> request.method().equals("POST")).count();
  }

  @Test
  void aRefusedPasswordIsTriedOnceForAllAddressesAndOnceMoreForEachReload() throws IOException {
    script =
        (request, wire) -> {
          if (!request.method().equals("POST")) {
            listing(a).respond(request, wire);
          } else if (request.json().getString("password").equals("right")) {
            wire.respond(200, "{\"token\": \"t\"}");
          } else {
            wire.respond(401, "{\"errorCode\": \"401202\"}");
          }
        };
    FakeInstance twin = fixture.instance().serve((request, wire) -> script.respond(request, wire));
    String yaml =
        "routes: [{service: s}, {service: t, match.path: /t}]\n"
            + "servicecomb.service.registry.address: '%s,%s'\n"
            + "servicecomb.credentials.account: {name: gw, password: %s}";
    fixture.start(yaml, center.url(), twin.url(), "wrong");
    await()
        .until(() -> fixture.admin("GET /api/v1/overview").body().contains("password was refused"));
    assertThat(
            fixture
                .edit("PUT /api/v1/routes/u", "{'match': {'path': '/u'}, 'service': 't'}")
                .status())
        .isBetween(200, 201);
    for (int seconds = 0; seconds < 2; seconds++) {
      fixture.advance(Duration.ofSeconds(1));
      await().during(Duration.ofMillis(100)).until(() -> logins() == 1);
    }
    fixture.admin("POST /api/v1/reload");
    afterAPull(() -> logins() == 2);
    fixture.write(yaml, center.url(), twin.url(), "right");
    fixture.awaitReload(() -> fixture.answers().equals(Set.of("a")));
    assertThat(logins()).isEqualTo(3);
    assertThat(twin.received()).isEmpty();
  }

  @Test
  void aServerWithoutRbacNeedsNoToken() throws IOException {
    script =
        (request, wire) -> {
          if (request.method().equals("POST")) {
            wire.respond(404, "404 page not found");
          } else {
            listing(a).respond(request, wire);
          }
        };
    start(center.url(), "servicecomb.credentials.account: {name: gw, password: hunter2}");
    assertThat(fixture.answers()).containsOnly("a");
    assertThat(center.last().header("Authorization")).isNull();
  }

  @Test
  void theFailureOfEachAddressIsNamed() throws IOException {
    script = (request, wire) -> wire.respond(403, "{}");
    start(center.url() + ",127.0.0.1:" + FakeInstance.deadPort(), "gateway.registryWaitSeconds: 0");
    await().untilAsserted(() -> assertThat(fixture.staleness("s")).contains("roles", "refused"));
  }
}
