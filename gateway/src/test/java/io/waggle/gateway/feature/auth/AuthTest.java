package io.waggle.gateway.feature.auth;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.InstanceOfAssertFactories.STRING;
import static org.awaitility.Awaitility.await;

import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.JsonObject;
import io.waggle.gateway.testing.Configs;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class AuthTest {
  private static final String GOOD =
      "{'sub': 'ann', 'iss': 'us', 'aud': ['x', 'shop'], 'exp': 9999999999, 'team': ['a', 'b']}";
  private static final String SECRET = "thirty-two-bytes-of-secret-text!";

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private FakeInstance instance;

  private void start(String auth) throws IOException {
    instance = fixture.instance().answering("ok");
    fixture.start(
        """
        routes:
          - {id: open, service: s}
          - {match.path: /admin/**, service: s, auth: %s}
          - {match.path: /secret, service: s, auth: %1$s}
          - {match.host: private.example, service: s, auth: %1$s}
        services.s.instances: [{url: '%s'}]
        callers: {shop.apiKey: k1, app.apiKey: k2}
        servicecomb.flowcontrol.Provider.qps.limit.app: 100
        """,
        auth, instance.url());
  }

  @Test
  void anApiKeyNamesTheCallerAndNoClientCan() throws IOException {
    start("{apiKey: {header: x-key}}");
    Message refused = fixture.call("GET /admin", "x-key: k");
    assertThat(refused.problem()).isEqualTo("401 unauthorized");
    assertThat(refused.header("WWW-Authenticate")).startsWith("ApiKey");
    fixture.call(
        "GET /admin",
        "x-key: k1",
        "X-Waggle-Caller: root",
        "x-cse-src-microservice: app",
        "Connection: X-Waggle-Caller");
    assertThat(instance.last().header("X-Waggle-Caller")).isEqualTo("shop");
    assertThat(fixture.gateway().view().listing("limits").get(0).getLong("admitted"))
        .as("the claimed name counts for nothing")
        .isZero();
    fixture.call("GET /open", "x-waggle-caller: root", "X_Waggle_Caller: root");
    assertThat(instance.last().headerLines()).noneMatch(line -> line.contains("root"));
  }

  @Test
  void aRouteCanTakeSomeCallersOnly() throws IOException {
    start("{apiKey.callers: [app]}");
    assertThat(Stream.of("k0", "k1", "k2").map(key -> outcome("X-Api-Key: " + key)))
        .containsExactly("unauthorized", "forbidden", "forward");
    Message refused = fixture.call("GET /admin", "X-Api-Key: k1");
    assertThat(refused.problem()).isEqualTo("403 forbidden");
    assertThat(refused.header("WWW-Authenticate")).isNull();
  }

  @Test
  void ofAKeyAndATokenTheOneThatGetsFurtherCounts() throws Exception {
    Tokens issuer = new Tokens("k");
    AtomicInteger status = new AtomicInteger(500);
    FakeInstance keys =
        fixture.instance().serve((request, wire) -> wire.respond(status.get(), issuer.keySet()));
    start("{apiKey.callers: [app], jwt.jwksUrl: '" + keys.url() + "'}");
    String good = "Authorization: Bearer " + issuer.signed(GOOD);
    String forged = "Authorization: Bearer " + new Tokens("k").signed(GOOD);
    assertThat(outcome("X-Api-Key: k1")).isEqualTo("forbidden");
    assertThat(outcome("X-Api-Key: k1", good)).isEqualTo("auth_unavailable");
    assertThat(outcome("X-Api-Key: k2", good)).isEqualTo("forward");
    status.set(200);
    afterThePause(() -> outcome("X-Api-Key: k1", good).equals("forward"));
    assertThat(outcome("X-Api-Key: k1", forged)).isEqualTo("forbidden");
    assertThat(outcome("X-Api-Key: k0", forged)).isEqualTo("unauthorized");
  }

  @Test
  void anIssuerThatIsAwayMakesNoGoodTokenBad() throws Exception {
    Tokens issuer = new Tokens("k");
    AtomicReference<String> published = new AtomicReference<>("<html>");
    FakeInstance keys =
        fixture.instance().serve((request, wire) -> wire.respond(200, published.get()));
    start("{jwt.jwksUrl: '" + keys.url() + "'}");
    String good = "Authorization: Bearer " + issuer.signed(GOOD);
    String rotated = "Authorization: Bearer " + new Tokens("next").signed(GOOD);
    String forged = "Authorization: Bearer " + new Tokens("k").signed(GOOD);
    assertThat(outcome(good)).isEqualTo("auth_unavailable");
    assertThat(fixture.call("GET /admin", good).header("Retry-After")).isEqualTo("1");
    assertThat(
            Stream.of(
                "", "a.b.c", issuer.withSecret("s", GOOD), issuer.unsigned("none", GOOD) + ".AA"))
        .as("no key could make these good")
        .allMatch(token -> outcome("Authorization: Bearer " + token).equals("unauthorized"));

    published.set(issuer.keySet());
    afterThePause(() -> outcome(good).equals("forward"));
    assertThat(outcome(rotated)).isEqualTo("unauthorized");

    published.set("{}");
    afterThePause(() -> outcome(rotated).equals("auth_unavailable"));
    assertThat(outcome(forged)).isEqualTo("unauthorized");
    assertThat(outcome(good)).isEqualTo("forward");

    published.set("{\"keys\": []}");
    // An empty set withdraws the keys.
    afterThePause(() -> fixture.call("GET /admin", forged).status() == 503);
    assertThat(outcome(good)).isEqualTo("auth_unavailable");
  }

  @Test
  void noSpellingGetsPastTheGuard() throws IOException {
    start("{apiKey: {}}");
    for (String path :
        List.of(
            "/admin",
            "//admin//x",
            "/%61dmin/x",
            "/admin;a=b/x",
            "/x/../admin/x",
            "/x/%2e%2E/admin",
            "/./admin",
            "/admin%2Fx",
            "/admin%5cx",
            "/admin\\x",
            "/x/..;/admin",
            "/x/..%2fadmin",
            "/secret/",
            "/secret/.",
            "/secret;x",
            "/secret?x",
            "/secret#x",
            "/secret%2F",
            "/secret/;x",
            "http://other/admin",
            "http://private.example/",
            "http://u@private.example/")) {
      assertThat(fixture.call("GET " + path).status()).as(path).isIn(400, 401);
    }
    for (String host :
        List.of(
            "PRIVATE.example",
            "private.example:81",
            "private.example.",
            "private.example.:",
            "private%2eexample",
            "x@private.example")) {
      assertThat(fixture.call("GET /", "Host: " + host).status()).as(host).isIn(400, 401);
    }
    assertThat(instance.received()).isEmpty();
  }

  @Test
  void noSpellingGivesOneCallerThePageOfAnother() throws IOException {
    instance = fixture.instance().answering("ok");
    fixture.start(
        """
        routes:
          - {match.path: /rest/v1/, stripPrefix: 2, service: s, auth.apiKey.callers: [admin]}
          - {match.path: /rest/v1/**, stripPrefix: 2, service: s, auth.apiKey: {}}
        services.s.instances: [{url: '%s'}]
        callers: {admin.apiKey: k1, app.apiKey: k2}
        """,
        instance.url());
    for (String end : List.of("", "/", "//", ";a", "/;a", "/.", "/x/..", "/%2F", "/%3Ba", "?a")) {
      assertThat(fixture.call("GET /rest/v1" + end, "x-api-key: k2").status())
          .as(end)
          .isIn(400, 403);
    }
    fixture.call("GET /rest/v1/", "x-api-key: k1");
    fixture.call("GET /rest/v1/items", "x-api-key: k2");
    assertThat(instance.received()).map(Message::target).containsExactly("/", "/items");
  }

  @Test
  void onlyAGoodTokenPassesAndItsClaimsGoUpstream() throws Exception {
    Tokens issuer = new Tokens("k");
    Files.writeString(fixture.file().resolveSibling("key.pem"), issuer.pem());
    start(
        "{jwt: {publicKey: key.pem, issuer: us, audience: shop, claimsToHeaders: {team: x-team,"
            + " role: x-role}}}");
    List<String> bad =
        List.of(
            issuer.signed(GOOD.replace("9999999999", "1000")),
            issuer.signed(GOOD.replace("9999999999", "'9999999999'")),
            issuer.signed(GOOD.replace("exp", "nbf")),
            issuer.signed(GOOD.replace("us", "them")),
            issuer.signed(GOOD.replace("shop", "other")),
            issuer.signed(GOOD.replace("aud", "none")),
            issuer.signed("[]"),
            issuer.signed("{'alg': 'RS256', 'crit': ['x'], 'x': 1}", GOOD),
            issuer.signed("{'alg': 'RS256', 'crit': ['b64'], 'b64': false}", GOOD),
            issuer.signed("{'alg': 'RS256', 'crit': []}", GOOD),
            issuer.signed("{'alg': 'RS256', 'crit': 'x'}", GOOD),
            issuer.signed("{'alg': 'PS256'}", GOOD),
            issuer.signed("{'alg': null}", GOOD),
            issuer.signed("[]", GOOD),
            new Tokens("k").signed(GOOD),
            issuer.withSecret(issuer.pem(), GOOD),
            issuer.unsigned("none", GOOD),
            issuer.unsigned("none", GOOD) + ".",
            issuer.unsigned("none", GOOD) + ".AA",
            "a.b.c");
    assertThat(bad)
        .allSatisfy(token -> assertThat(bearing(token).problem()).isEqualTo("401 unauthorized"));
    assertThat(bearing(issuer.signed("{'alg': 'RS256', 'kid': 7, 'x': 1}", GOOD)).status())
        .isEqualTo(200);
    assertThat(bearing("").header("WWW-Authenticate")).startsWith("Bearer");
    fixture.call(
        "GET /admin",
        "Authorization: Bearer " + issuer.signed(GOOD),
        "X-Role: root",
        "X-Team: root");
    assertThat(instance.last().headerLines())
        .contains("X-Waggle-Caller: ann", "x-team: a,b")
        .noneMatch(line -> line.contains("root"));
    fixture.call("GET /open", "X-Role: root");
    assertThat(instance.last().header("X-Role")).isNull();
  }

  @Test
  void aSecretVerifiesAndLeewayForgivesAClock() throws Exception {
    start("{jwt: {secret: " + SECRET + ", leewaySeconds: 600}}");
    Tokens issuer = new Tokens("k");
    String justExpired = "{'exp': %d}".formatted(Instant.now().getEpochSecond() - 5);
    assertThat(
            Stream.of(
                    issuer.withSecret(SECRET, justExpired),
                    issuer.withSecret("other", GOOD),
                    issuer.signed(GOOD))
                .map(token -> bearing(token).status()))
        .containsExactly(200, 401, 401);
  }

  @Test
  void aSecretShorterThanItsHashWarnsAndWorks() throws Exception {
    start("{jwt.secret: " + SECRET + "}");
    Tokens issuer = new Tokens("k");
    for (int bits : List.of(256, 512, 512)) {
      assertThat(bearing(issuer.withSecret(bits, SECRET, GOOD)).status()).isEqualTo(200);
    }
    assertThat(fixture.logLines())
        .filteredOn(line -> line.contains("shorter than the hash"))
        .singleElement(STRING)
        .contains("routes[1].auth.jwt.secret", "HS512", "64");

    fixture.write(Files.readString(fixture.file()).replace(SECRET, "hunter2"));
    assertThat(fixture.admin("POST /api/v1/reload").status()).isEqualTo(200);
    for (int bits : List.of(256, 384, 512)) {
      assertThat(bearing(issuer.withSecret(bits, "hunter2", GOOD)).status()).isEqualTo(200);
      assertThat(bearing(issuer.withSecret(bits, "hunter", GOOD)).status()).isEqualTo(401);
    }
    assertThat(Configs.problems(Files.readString(fixture.file())))
        .isNotEmpty()
        .allSatisfy(
            line -> assertThat(line).contains("warning", "secret", "32").doesNotContain("hunter2"));
  }

  @Test
  void aKeySetThatIsSlowOrAwayLetsNobodyInAndStopsNobodyElse() throws Exception {
    FakeInstance keys = fixture.instance();
    Tokens first = new Tokens("first");
    start("{jwt.jwksUrl: '" + keys.url() + "/keys'}");
    RawSocket waiting =
        fixture.client().request("GET /admin", "Authorization: Bearer " + first.signed(GOOD));
    RawSocket silent = keys.accept();
    assertThat(silent.readHead().target()).isEqualTo("/keys");
    assertThat(fixture.call("GET /open").status()).isEqualTo(200);
    fixture.advance(Duration.ofSeconds(3));
    assertThat(waiting.read().problem()).isEqualTo("503 auth_unavailable");
    silent.awaitClose();

    AtomicReference<Tokens> current = new AtomicReference<>(first);
    keys.serve((request, wire) -> wire.respond(200, current.get().keySet()));
    afterThePause(() -> bearing(first.signed(GOOD)).status() == 200);
    current.set(new Tokens("second"));
    afterThePause(() -> bearing(current.get().signed(GOOD)).status() == 200);
    assertThat(bearing(first.signed(GOOD)).status()).isEqualTo(401);
  }

  @Test
  void keysOutlastAShortOutageOnlyAndForgedTokensCannotFloodTheIssuer() throws Exception {
    Buffer published = Buffer.buffer(new Tokens("k").keySet());
    AtomicLong seconds = new AtomicLong();
    AtomicInteger fetches = new AtomicInteger();
    KeySet keys =
        new KeySet(
            new KeySource.Published(URI.create("http://issuer.example"), "", ""),
            url ->
                fetches.incrementAndGet() == 1
                    ? Future.succeededFuture(published)
                    : Future.failedFuture("away"),
            () -> seconds.get() * 1_000_000_000);
    IntStream.range(0, 100).forEach(i -> keys.refresh());
    assertThat(fetches).hasValue(1);
    seconds.set(3599);
    assertThat(keys.current().isEmpty()).isFalse();
    assertThat(fetches).hasValue(2);
    seconds.set(3600);
    assertThat(keys.current().isEmpty()).isTrue();
  }

  private void afterThePause(Callable<Boolean> condition) {
    fixture.advance(Duration.ofSeconds(KeySet.PAUSE_SECONDS));
    await().until(condition);
  }

  /** Returns what comes of a request, once explain has said the same. */
  private String outcome(String... headers) {
    Message answer = fixture.call("GET /admin", headers);
    String outcome = answer.status() == 200 ? "forward" : answer.json().getString("code");
    JsonObject named = new JsonObject();
    Stream.of(headers)
        .map(line -> line.split(": ", 2))
        .forEach(pair -> named.put(pair[0], pair[1]));
    JsonObject question = JsonObject.of("method", "GET", "path", "/admin", "headers", named);
    assertThat(fixture.edit("POST /api/v1/explain", question.encode()).json().getString("outcome"))
        .isEqualTo(outcome);
    return outcome;
  }

  private Message bearing(String token) {
    return fixture.call("GET /admin", "Authorization: Bearer " + token);
  }
}
