package io.waggle.gateway.feature.forwardauth;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import io.waggle.gateway.testing.RawSocket;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ForwardAuthTest {
  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private FakeInstance instance;
  private FakeInstance authority;

  @BeforeEach
  void prepare() {
    instance =
        fixture.instance().serve((request, wire) -> wire.respond(200, "ok", "Set-Cookie: app=1"));
    authority = fixture.instance();
  }

  private void start(String moreAuth) throws IOException {
    fixture.start(
        "routes: [{id: r, match.path: /api/**, stripPrefix: 1, url: '%s', auth: {forward: {url:"
            + " '%s/verify?a=1', copyHeaders: [X-User, X-Role]}%s}}]\n"
            + "callers.shop.apiKey: k1",
        instance.url(), authority.url(), moreAuth);
  }

  @Test
  void theAuthorityHearsOfTheRequestAndSpeaksForTheCaller() throws IOException {
    authority.serve(
        (request, wire) ->
            wire.respond(
                200, "fine", "X-User: ann", "X-Other: no", "Set-Cookie: s=1", "Set-Cookie: t=2"));
    start("");
    Message answer =
        fixture
            .client()
            .request(
                "POST /api/x?q=1",
                "Host: shop.example",
                "Cookie: s=0",
                "X-Role: root",
                "X_User: root",
                "X-Forwarded-Uri: /public",
                "X-Forwarded-Method: GET",
                "Content-Length: 4")
            .send("body")
            .read();
    Message question = authority.last();
    assertThat(question.firstLine()).isEqualTo("GET /verify?a=1 HTTP/1.1");
    assertThat(question.header("Content-Length")).isNull();
    assertThat(
            Stream.of("Method", "Proto", "Host", "Uri", "For")
                .map(name -> question.header("X-Forwarded-" + name)))
        .containsExactly("POST", "http", "shop.example", "/api/x?q=1", "127.0.0.1");
    assertThat(question.header("Cookie")).isEqualTo("s=0");
    assertThat(instance.last().body()).isEqualTo("body");
    assertThat(instance.last().header("X-User")).isEqualTo("ann");
    assertThat(instance.last().headerLines())
        .noneMatch(line -> line.contains("root") || line.startsWith("X-Other"));
    assertThat(answer.headers("Set-Cookie")).containsExactlyInAnyOrder("s=1", "t=2", "app=1");
  }

  @ParameterizedTest
  @ValueSource(ints = {302, 401, 403, 429})
  void anotherAnswerGoesToTheClientAsItIs(int status) throws IOException {
    authority.serve(
        (request, wire) ->
            wire.respond(
                status, "log in", "Location: https://login.example/?rd=1", "Set-Cookie: state=1"));
    start("");
    Message answer = fixture.call("GET /api/x");
    assertThat(answer.status()).isEqualTo(status);
    assertThat(answer.body()).isEqualTo("log in");
    assertThat(answer.header("Location")).isEqualTo("https://login.example/?rd=1");
    assertThat(answer.header("Set-Cookie")).isEqualTo("state=1");
    assertThat(instance.received()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "HTTP/1.1 500 Oh\nContent-Length: 6\n\nsecret",
        "HTTP/1.1 200 OK\nContent-Length: 9\n\ncut",
        "junk\n\n",
        ""
      })
  void aBrokenAuthorityAdmitsNobody(String answer) throws IOException {
    authority.serve((request, wire) -> wire.send(answer).close());
    start("");
    Message refused = fixture.call("GET /api/x");
    assertThat(refused.problem()).isEqualTo("503 auth_unavailable");
    assertThat(refused.body()).doesNotContain("secret", String.valueOf(authority.port()));
    assertThat(instance.received()).isEmpty();
  }

  @Test
  void aSilentAuthorityIsGivenUpOn() throws IOException {
    start("");
    RawSocket client = fixture.client().request("GET /api/x");
    authority.accept().read();
    fixture.advance(Duration.ofSeconds(5));
    assertThat(client.read().problem()).isEqualTo("503 auth_unavailable");
  }

  @Test
  void aClientThatLeavesEndsTheQuestion() throws IOException {
    start("");
    RawSocket client = fixture.client().request("GET /api/x");
    RawSocket asked = authority.accept();
    asked.read();
    client.reset();
    asked.awaitClose();
    assertThat(instance.received()).isEmpty();
  }

  @Test
  void anUploadWaitsForTheAnswer() throws Exception {
    start("");
    int size = 32 << 20;
    RawSocket client = fixture.client().request("PUT /api/x", "Content-Length: " + size);
    CompletableFuture<RawSocket> upload =
        FakeInstance.inBackground(() -> client.send(new byte[size]));
    RawSocket asked = authority.accept();
    asked.read();
    await()
        .during(Duration.ofMillis(300))
        .until(() -> !upload.isDone() && instance.connectionsAccepted() == 0);
    asked.respond(200, "");
    assertThat(client.read().status()).isEqualTo(200);
    assertThat(instance.last().body().length()).isEqualTo(size);
  }

  @Test
  void aServiceIsRetriedButNeverFallenBackFrom() throws IOException {
    authority.answering("");
    fixture.start(
        """
        routes: [{url: '%s', auth.forward: {service: login, path: /verify}}]
        services.login.instances: [{url: 'http://127.0.0.1:%d'}, {url: '%s'}]
        servicecomb.loadbalance.login: {retryEnabled: true, retryOnNext: 1}
        servicecomb.fallback.Consumer.login.enabled: true
        servicecomb.fallbackpolicy.Consumer.login.policy: returnNull
        """,
        instance.url(), FakeInstance.deadPort(), authority.url());
    assertThat(fixture.answers()).containsExactly("ok");
    authority.close();
    assertThat(fixture.answers()).containsExactly("503 auth_unavailable");
  }

  @Test
  void credentialsComeFirstAndExplainAsksNobody() throws IOException {
    authority.answering("");
    start(", apiKey: {}");
    assertThat(fixture.call("GET /api/x").problem()).isEqualTo("401 unauthorized");
    assertThat(
            fixture
                .edit(
                    "POST /api/v1/explain",
                    "{'method': 'GET', 'path': '/api/x', 'headers': {'x-api-key': 'k1'}}")
                .body())
        .contains("would ask");
    assertThat(authority.received()).isEmpty();
    assertThat(fixture.call("GET /api/x", "X-Api-Key: k1").status()).isEqualTo(200);
    assertThat(authority.last().header("X-Waggle-Caller")).isEqualTo("shop");
  }
}
