package io.waggle.gateway.feature.auth;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.json.JsonObject;
import io.waggle.gateway.testing.Configs;
import io.waggle.gateway.testing.FakeInstance;
import io.waggle.gateway.testing.GatewayFixture;
import io.waggle.gateway.testing.Message;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.util.Base64;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TokenRulesTest {
  private static final String SECRET = "thirty-two-bytes-of-secret-text!";
  private static final String CLAIMS =
      "{'sub': 'ann', 'scope': 'read write', 'realm_access': {'roles': ['ops', 'dev']},"
          + " 'https://x.example/tier': 'gold', 'level': 3, 'verified': true, 'team': 'a b'}";

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();
  private FakeInstance instance;

  private void start(String routeKeys) throws IOException {
    instance = fixture.instance().answering("ok");
    fixture.start(
        "routes: [{id: r, url: '%s', %s}]\ncallers.shop.apiKey: key-of-shop",
        instance.url(), routeKeys.replace("SECRET", "secret: '" + SECRET + "'"));
  }

  private static String token(String claims) throws GeneralSecurityException {
    return new Tokens("k").withSecret(SECRET, claims);
  }

  private static String bearer(String claims) throws GeneralSecurityException {
    return "Authorization: Bearer " + token(claims);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          {scope: write} | 200
          {scope: [admin, read]} | 200
          {scope: rea} | 403
          {realm_access.roles: ops} | 200
          {realm_access: {roles: [dev]}} | 200
          {realm_access: ops} | 403
          {'https://x.example/tier': gold} | 200
          {level: 3, verified: true} | 200
          {level: 3, verified: false} | 403
          {team: a} | 403
          {missing: x} | 403
          """)
  void everyNamedClaimMustHaveOneOfItsValues(String required, int status) throws Exception {
    start("auth.jwt: {SECRET, require: " + required + "}");
    assertThat(fixture.call("GET /", bearer(CLAIMS)).status()).isEqualTo(status);
  }

  @Test
  void credentialsMayBeElsewhereAndAreStrippedFromEveryPlace() throws Exception {
    start(
        "auth: {stripCredentials: true, apiKey.query: key, jwt: {SECRET, header: X-Token, cookie:"
            + " jwt, query: access_token}}");
    String token = token(CLAIMS);
    assertThat(
            List.of(
                fixture.call("GET /?a=1", "X-Token: " + token),
                fixture.call("GET /?a=1", "Authorization: Bearer " + token),
                fixture.call("GET /?access%5Ftoken=" + token + "&a=1"),
                fixture.call("GET /?a=1&key=key-of-shop"),
                fixture.call("GET /?a=1", "X-Api-Key: key-of-shop"),
                fixture.call("GET /?a=1", "Cookie: x=1; jwt=" + token + "; y=2")))
        .extracting(Message::status)
        .containsOnly(200);
    assertThat(instance.received()).extracting(Message::target).containsOnly("/?a=1");
    assertThat(instance.received().toString()).doesNotContain(token, "key-of-shop");
    assertThat(instance.last().header("Cookie")).isEqualTo("x=1; y=2");
  }

  @Test
  void aQuerysCredentialsAreMaskedInTheLogOnEveryRoute() throws Exception {
    Path log = fixture.file().resolveSibling("access.log");
    fixture.set("gateway.accessLog.path", log);
    start("match.path: /in, auth: {apiKey.query: key, jwt: {SECRET, query: t}}");
    fixture.call("GET /in?key=key-of-shop&a=1");
    fixture.call("GET /in?t=bad-token");
    fixture.call("GET /typo?k%65y=key-of-shop");
    fixture.stop();
    assertThat(Files.readAllLines(log))
        .hasSize(3)
        .noneMatch(line -> line.contains("key-of-shop") || line.contains("bad-token"));
  }

  @Test
  void optionalAdmitsNobodyInParticularButNoForger() throws Exception {
    start("auth: {optional: true, jwt: {SECRET, require.scope: read}}");
    assertThat(fixture.call("GET /", "X-Waggle-Caller: root").status()).isEqualTo(200);
    assertThat(instance.last().header("X-Waggle-Caller")).isNull();
    assertThat(fixture.call("GET /", "Authorization: Bearer junk").problem())
        .isEqualTo("401 unauthorized");
    assertThat(fixture.call("GET /", bearer("{'sub': 'bob'}")).problem())
        .isEqualTo("403 forbidden");
  }

  @Test
  void templatesAndRateLimitsSeeVerifiedClaims() throws Exception {
    start(
        "auth.jwt: {SECRET}, requestHeaders.set: {X-Who: '{auth.caller}', X-Roles:"
            + " '{auth.claim.realm_access.roles}'}, rateLimit: {limit: 1, perSeconds: 1h, key:"
            + " 'claim:level'}");
    assertThat(fixture.call("GET /", bearer(CLAIMS)).status()).isEqualTo(200);
    assertThat(instance.last().headerLines()).contains("X-Who: ann", "X-Roles: ops,dev");
    assertThat(fixture.call("GET /", bearer("{'sub': 'bob', 'level': 3}")).status()).isEqualTo(429);
    assertThat(fixture.call("GET /", bearer("{'sub': 'ann', 'level': 4}")).status()).isEqualTo(200);
  }

  @Test
  void aSecretMayBeBase64() throws Exception {
    start(
        "auth.jwt.secretBase64: '"
            + Base64.getEncoder().encodeToString(SECRET.getBytes(UTF_8))
            + "'");
    assertThat(fixture.call("GET /", bearer(CLAIMS)).status()).isEqualTo(200);
    assertThat(fixture.admin("GET /api/v1/routes/r").body())
        .contains("secretBase64")
        .doesNotContain("dGhpcnR5");
    assertThat(Configs.problems("routes: [{respond: {}, auth.jwt.secretBase64: 'hush!'}]"))
        .singleElement()
        .asString()
        .contains("base64")
        .doesNotContain("hush");
  }

  @ParameterizedTest
  @CsvSource({"'', 200", "/other, 503"})
  void discoveryBelievesOnlyADocumentThatNamesTheIssuer(String suffix, int status)
      throws Exception {
    Tokens issuer = new Tokens("k");
    FakeInstance provider = fixture.instance();
    String name = provider.url() + "/realms/a";
    provider.serve(
        (request, wire) ->
            wire.respond(
                200,
                request.target().equals("/realms/a/.well-known/openid-configuration")
                    ? JsonObject.of("issuer", name + suffix, "jwks_uri", provider.url() + "/keys")
                        .encode()
                    : issuer.keySet()));
    start("auth.jwt.issuer: '" + name + "'");
    assertThat(
            fixture
                .call("GET /", "Authorization: Bearer " + issuer.signed("{'iss': '" + name + "'}"))
                .status())
        .isEqualTo(status);
  }

  @ParameterizedTest
  @ValueSource(strings = {"SessionStickiness", "ConsistentHash"})
  void aClaimKeepsItsCallerOnOneInstance(String rule) throws Exception {
    fixture.start(
        """
        routes: [{service: s, auth.jwt.secret: '%s'}]
        services.s.instances: [{id: a, url: '%s'}, {id: b, url: '%s'}]
        servicecomb.loadbalance: {strategy.name: %s, %<sRule.key: 'claim:sub'}
        """,
        SECRET,
        fixture.instance().answering("a").url(),
        fixture.instance().answering("b").url(),
        rule);
    Set<String> used = new HashSet<>();
    for (int user = 0; user < 30; user++) {
      String first = fixture.call("GET /", bearer("{'sub': 'u" + user + "', 'jti': 1}")).body();
      assertThat(fixture.call("GET /", bearer("{'sub': 'u" + user + "', 'jti': 2}")).body())
          .isEqualTo(first);
      used.add(first);
    }
    assertThat(used).containsExactlyInAnyOrder("a", "b");
  }
}
