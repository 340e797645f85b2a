package io.waggle.gateway.feature.kubernetes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.core.net.PemKeyCertOptions;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Pki;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Against a stand-in, over TLS, that follows the definition of discovery.k8s.io/v1. */
class KubernetesTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  private final FakeInstance a = fixture.instance().answering("a");
  private final FakeInstance b = fixture.instance().answering("b");
  private final BlockingQueue<HttpServerRequest> watches = new LinkedBlockingQueue<>();
  private volatile List<String> slices = List.of(slice("a", a, true));
  private volatile String token = "first";
  private final AtomicInteger lists = new AtomicInteger();
  private volatile boolean mayWatch = true;
  private int port;

  private static String slice(String pod, FakeInstance instance, Boolean ready) {
    return slice(pod, instance, "\"ready\": " + ready);
  }

  private static String slice(String pod, FakeInstance instance, String conditions) {
    return """
    {"metadata": {"name": "slice-%1$s", "resourceVersion": "50"}, "addressType": "IPv4", "ports": [{"name": "metrics", "port": 1}, {"name": "web", "port": %2$d}], \
    "endpoints": [{"addresses": ["127.0.0.1"], "conditions": {%3$s}, "zone": "eu-%1$s", "targetRef": {"name": "%1$s"}}]}\
    """
        .formatted(pod, instance.port(), conditions);
  }

  @BeforeEach
  void startApiServer() throws Exception {
    Path folder = fixture.file().getParent();
    new Pki(folder, "other");
    new Pki(folder, "cluster").issue("api", "127.0.0.1");
    Files.writeString(folder.resolve("token"), token + "\n");
    Vertx vertx = Vertx.vertx(new VertxOptions().setEventLoopPoolSize(1));
    fixture.own(() -> vertx.close().await());
    port =
        vertx
            .createHttpServer(
                new HttpServerOptions()
                    .setSsl(true)
                    .setKeyCertOptions(
                        new PemKeyCertOptions()
                            .setCertPath(folder + "/api.pem")
                            .setKeyPath(folder + "/api.key")))
            .exceptionHandler(ignored -> {})
            .requestHandler(this::serve)
            .listen(0, "127.0.0.1")
            .await()
            .actualPort();
  }

  /** One slice to a page. */
  private void serve(HttpServerRequest request) {
    request.connection().exceptionHandler(ignored -> {});
    if (!request.getHeader("Authorization").equals("Bearer " + token)) {
      request.response().setStatusCode(401).end();
    } else if (!request.path().equals("/apis/discovery.k8s.io/v1/namespaces/shop/endpointslices")
        || !request.getParam("labelSelector").equals("kubernetes.io/service-name=s")) {
      request.response().setStatusCode(404).end();
    } else if (request.getParam("watch") != null && !mayWatch) {
      request.response().setStatusCode(403).end();
    } else if (request.getParam("watch") != null) {
      request.response().setChunked(true);
      watches.add(request);
    } else {
      int page = Integer.parseInt(request.getParam("continue", "0"));
      lists.addAndGet(page == 0 ? 1 : 0);
      request
          .response()
          .end(
              "{\"metadata\": {\"resourceVersion\": \"42\", \"continue\": \"%s\"}, \"items\": [%s]}"
                  .formatted(
                      page + 1 < slices.size() ? page + 1 : "",
                      slices.isEmpty() ? "" : slices.get(page)));
    }
  }

  private void start(String ca, String portName, String more) throws IOException {
    fixture.start(
        """
        routes: [{service: s}]
        services.s.kubernetes: {namespace: shop, port: %s}
        gateway.kubernetes: {apiServer: 'https://127.0.0.1:%d', tokenFile: token, ca: %s.pem}
        %s
        """,
        portName, port, ca, more);
  }

  private HttpServerResponse nextWatch() throws InterruptedException {
    return nextWatch("42");
  }

  private HttpServerResponse nextWatch(String version) throws InterruptedException {
    HttpServerRequest watch = watches.poll(15, TimeUnit.SECONDS);
    assertThat(watch.getParam("resourceVersion")).isEqualTo(version);
    assertThat(watch.getParam("allowWatchBookmarks")).isEqualTo("true");
    return watch.response();
  }

  private void awaitAnswers(String... expected) {
    await().untilAsserted(() -> assertThat(fixture.answers()).containsOnly(expected));
  }

  /** A round begins at most once a second. */
  private void afterARound(Callable<Boolean> condition) {
    fixture.skipUntil(Duration.ofSeconds(1), condition);
  }

  private void answersAfterARound(String expected) {
    afterARound(() -> fixture.answers().equals(Set.of(expected)));
  }

  private static String event(String type, String object) {
    return "{\"type\": \"" + type + "\", \"object\": " + object + "}\n";
  }

  @Test
  void aPagedListIsFollowedByItsWatch() throws Exception {
    slices = List.of(slice("a", a, true), slice("b", b, ""));
    start("cluster", "web", "");
    HttpServerResponse watch = nextWatch();
    awaitAnswers("a", "b");
    String unready = event("BOOKMARK", "{}") + event("MODIFIED", slice("a", a, false));
    watch.write(unready.substring(0, 90));
    watch.write(unready.substring(90));
    awaitAnswers("b");
    assertThat(fixture.instances("s").get("a").getString("status")).isEqualTo("DOWN");
    watch.write(event("ADDED", slice("c", a, true)) + event("DELETED", slice("b", b, true)));
    awaitAnswers("a");
    assertThat(watches).isEmpty();
  }

  @Test
  void zonesCount() throws Exception {
    slices = List.of(slice("a", a, true), slice("b", b, true));
    start("cluster", "web", "servicecomb.datacenter: {region: eu, availableZone: eu-b}");
    awaitAnswers("b");
  }

  @ParameterizedTest
  @ValueSource(strings = {"end", "drop", "silence"})
  void aWatchResumesFromItsLastEventOrBookmark(String ending) throws Exception {
    start(
        "cluster",
        "web",
        "gateway.kubernetes.watchSeconds: " + (ending.equals("silence") ? 1 : 600));
    nextWatch().end(event("ADDED", slice("b", b, true)));
    afterARound(() -> !watches.isEmpty());
    HttpServerResponse watch = nextWatch("50");
    watch.write(event("BOOKMARK", "{\"metadata\": {\"resourceVersion\": \"77\"}}")).await();
    switch (ending) {
      case "end" -> watch.end();
      case "drop" -> watch.write("{\"type\": \"ADD").onComplete(sent -> watch.reset());
      default -> {}
    }
    // A silent watch is given three seconds beyond its own length.
    fixture.skipUntil(
        Duration.ofSeconds(ending.equals("silence") ? 3 : 1), () -> !watches.isEmpty());
    nextWatch("77").write(event("DELETED", slice("a", a, true)));
    awaitAnswers("b");
    assertThat(lists).hasValue(1);
    assertThat(fixture.logLines().toString()).doesNotContain("is stale");
  }

  @ParameterizedTest
  @ValueSource(strings = {"410", "410 event", "504 event", "no answer", "garbage"})
  void aWatchThatCannotBeResumedIsFollowedByAList(String ending) throws Exception {
    start("cluster", "web", "gateway.kubernetes.watchSeconds: 600");
    HttpServerResponse watch = nextWatch();
    slices = List.of(slice("b", b, true));
    switch (ending) {
      case "410" -> watch.setStatusCode(410).end();
      case "no answer" -> watch.reset();
      case "garbage" -> watch.write("<html>\n");
      default -> watch.write(event("ERROR", "{\"code\": " + ending.substring(0, 3) + "}"));
    }
    answersAfterARound("b");
    assertThat(fixture.logLines().toString().contains("is stale"))
        .isEqualTo(ending.equals("garbage") || ending.startsWith("504"));
    afterARound(() -> fixture.staleness("s").isEmpty());
  }

  @Test
  void aRoleThatMayListButNotWatchIsSteadilyStale() throws Exception {
    mayWatch = false;
    start("cluster", "web", "");
    afterARound(() -> lists.get() >= 2);
    slices = List.of(slice("b", b, true));
    answersAfterARound("b");
    assertThat(fixture.staleness("s")).contains("may not watch");
    assertThat(fixture.logLines()).noneMatch(line -> line.contains("is current again"));
    mayWatch = true;
    afterARound(() -> !watches.isEmpty());
    nextWatch().writeHead();
    fixture.skipUntil(Duration.ofSeconds(2), () -> fixture.staleness("s").isEmpty());
  }

  @Test
  void aRotatedTokenIsPickedUp() throws Exception {
    start("cluster", "web", "");
    HttpServerResponse watch = nextWatch();
    token = "second";
    watch.end();
    afterARound(() -> fixture.staleness("s").contains("401"));
    assertThat(fixture.answers()).containsOnly("a");
    slices = List.of(slice("b", b, true));
    Files.writeString(fixture.file().resolveSibling("token"), token);
    answersAfterARound("b");
  }

  @Test
  void podsLeaveWithTheLastEndpointAlthoughTheirAddressesAnswer() throws Exception {
    start("cluster", "web", "");
    HttpServerResponse watch = nextWatch();
    awaitAnswers("a");
    watch.write(
        event(
            "MODIFIED",
            "{\"metadata\": {\"name\": \"slice-a\"}, \"endpoints\": null, \"ports\": null}"));
    awaitAnswers("503 no_instance");
    assertThat(fixture.staleness("s")).isEmpty();
  }

  @Test
  void terminatingPodsServeOnlyWhileNoneIsReady() throws Exception {
    String terminating = "\"ready\": false, \"terminating\": true, \"serving\": ";
    slices = List.of(slice("a", a, terminating + true), slice("b", b, terminating + false));
    start("cluster", "web", "");
    HttpServerResponse watch = nextWatch();
    awaitAnswers("a");
    watch.write(event("ADDED", slice("c", b, true)));
    awaitAnswers("b");
    assertThat(fixture.instances("s").get("a").getString("status")).isEqualTo("OUTOFSERVICE");
  }

  @Test
  void anEventWithoutAnEndIsGivenUp() throws Exception {
    start("cluster", "web", "");
    nextWatch().write("x".repeat(5 << 20));
    await().until(() -> fixture.logLines().toString().contains("no room for a line"));
    assertThat(fixture.answers()).containsOnly("a");
  }

  @Test
  void aServerThatIsNotTrustedIsNotBelieved() throws Exception {
    start("other", "web", "");
    await().until(() -> fixture.staleness("s").contains("certification path"));
    assertThat(fixture.answers()).containsOnly("503 no_instance");
  }

  @Test
  void aWrongPortIsNamed() throws Exception {
    start("cluster", "80", "");
    await().until(() -> fixture.staleness("s").contains("web:" + a.port()));
  }
}
