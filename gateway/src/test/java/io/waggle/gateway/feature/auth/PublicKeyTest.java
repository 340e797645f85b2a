package io.waggle.gateway.feature.auth;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.pkitesting.CertificateBuilder;
import io.netty.pkitesting.X509Bundle;
import io.vertx.core.json.Json;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.waggle.gateway.testing.Configs;
import io.waggle.gateway.testing.GatewayFixture;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The forms of {@code publicKey}. */
class PublicKeyTest {
  /** What stands before the PKCS #1 key in the SubjectPublicKeyInfo of 2048 bits. */
  private static final int PKCS1_OFFSET = 24;

  @RegisterExtension final GatewayFixture fixture = new GatewayFixture();

  private static String base64(byte[] bytes, int from) {
    return Base64.getEncoder().encodeToString(Arrays.copyOfRange(bytes, from, bytes.length));
  }

  @Test
  void everyFormWorksAsAValueAndInAFile() throws Exception {
    Tokens issuer = new Tokens("k");
    Tokens authority = new Tokens("k");
    byte[] der = issuer.keys().getPublic().getEncoded();
    String pem = issuer.pem();
    JsonObject jwk = issuer.jwk().put("key_ops", JsonArray.of("verify")).putNull("alg");
    List<String> texts =
        List.of(
            "-----BEGIN RSA PUBLIC KEY-----\n"
                + base64(der, PKCS1_OFFSET)
                + "\n-----END RSA PUBLIC KEY-----",
            pem.replace("PUBLIC", "RSA PUBLIC"),
            pem.replace("\n", "\r\n"),
            pem.replace("\n", " "),
            pem.replace("\n", "\\n"),
            "Our key\n" + pem + "and another\n" + authority.pem(),
            base64(der, 0),
            base64(der, PKCS1_OFFSET),
            jwk.encode(),
            issuer.keySet());
    List<String> values = new ArrayList<>(List.of(jwk.encode(), issuer.keySet(), "der", "marked"));
    Files.write(fixture.file().resolveSibling("der"), der);
    Files.writeString(fixture.file().resolveSibling("marked"), "\uFEFF" + jwk.encodePrettily());
    for (String text : texts) {
      String file = "key" + values.size();
      Files.writeString(fixture.file().resolveSibling(file), text + "\n");
      values.addAll(List.of(file, Json.encode(text)));
    }
    StringBuilder routes = new StringBuilder();
    for (int i = 0; i < values.size(); i++) {
      routes.append(
          "- {match.path: /%d, service: s, auth.jwt.publicKey: %s}\n".formatted(i, values.get(i)));
    }
    fixture.start(
        "services.s.instances: [{url: '%s'}]\nroutes:\n%s",
        fixture.instance().answering("ok").url(), routes);
    for (int i = 0; i < values.size(); i++) {
      assertThat(List.of(status("/" + i, issuer), status("/" + i, authority)))
          .as(values.get(i))
          .containsExactly(200, 401);
    }
  }

  @Test
  void aJwkCanBeAnObjectInAnEditAndOutlastsARestart() throws Exception {
    Tokens issuer = new Tokens("k");
    fixture.startWith(fixture.instance().answering("ok"));
    String route = "{'service': 's', 'auth': {'jwt': {'publicKey': " + issuer.keySet() + "}}}";
    assertThat(fixture.edit("PUT /api/v1/routes/all", route).status()).isEqualTo(200);
    fixture.stop();
    fixture.start();
    assertThat(List.of(status("/", issuer), status("/", new Tokens("k"))))
        .containsExactly(200, 401);
    assertThat(fixture.admin("GET /api/v1/routes").body()).contains(issuer.jwk().getString("n"));
  }

  @Test
  void whatIsNoPublicKeyIsNamedAndNeverQuoted() throws Exception {
    Tokens issuer = new Tokens("k");
    X509Bundle pair =
        new CertificateBuilder().subject("CN=a").setIsCertificateAuthority(true).buildSelfSigned();
    String bare = base64(issuer.keys().getPublic().getEncoded(), 0);
    Map.of(
            pair.getPrivateKeyPEM(),
            "private key",
            pair.getCertificatePEM() + pair.getPrivateKeyPEM(),
            "private key",
            base64(issuer.keys().getPrivate().getEncoded(), 0),
            "neither a public key",
            issuer.jwk().put("d", "AQAB").encode(),
            "private or secret",
            "{\"kty\": \"oct\", \"k\": \"AQAB\"}",
            "private or secret",
            issuer.jwk().put("use", "enc").encode(),
            "not meant for signatures",
            issuer.jwk().encode().substring(0, 200),
            "not well-formed JSON",
            issuer.pem().substring(0, 200),
            "END line",
            bare.substring(0, 200),
            "cut short",
            "none.pem",
            "no such file")
        .forEach(
            (text, cause) ->
                assertThat(
                        Configs.problems(
                            "services.s: {}\nroutes: [{service: s, auth.jwt.publicKey: %s}]"
                                .formatted(Json.encode(text))))
                    .singleElement()
                    .asString()
                    .contains("error: routes[0].auth.jwt.publicKey", cause)
                    .doesNotContainPattern("[A-Za-z0-9]{40}"));
  }

  @Test
  void damageToAKeyIsNeverACrash() throws Exception {
    Random random = new Random(1);
    X509Bundle pair =
        new CertificateBuilder().subject("CN=a").setIsCertificateAuthority(true).buildSelfSigned();
    List<byte[]> samples =
        List.of(
            pair.getCertificate().getEncoded(),
            pair.getKeyPair().getPublic().getEncoded(),
            new Tokens("k").keys().getPublic().getEncoded());
    int refused = 0;
    for (int i = 0; i < 3000; i++) {
      byte[] der = samples.get(i % samples.size()).clone();
      der[random.nextInt(der.length)] = (byte) random.nextInt();
      try {
        KeyText.ofValue(base64(der, 0));
      } catch (IllegalArgumentException e) {
        refused++;
      }
    }
    assertThat(refused).isPositive();
  }

  private int status(String path, Tokens signer) throws Exception {
    return fixture.call("GET " + path, "Authorization: Bearer " + signer.signed("{}")).status();
  }
}
