package io.waggle.gateway.feature.auth;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.Signature;
import java.security.interfaces.RSAPublicKey;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Base64;
import java.util.Queue;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** An issuer, written on the JDK alone so that it shares no mistake with the gateway's library. */
final class Tokens {
  private static final int DISTINCT = 4;
  private static final Queue<KeyPair> RING = new ArrayDeque<>();

  private final String id;
  private final KeyPair keys;

  Tokens(String id) throws GeneralSecurityException {
    this.id = id;
    keys = nextKeys();
  }

  /** Making a pair takes up to a second, so a few go round, and any that many in a row differ. */
  private static synchronized KeyPair nextKeys() throws GeneralSecurityException {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("RSA");
    generator.initialize(2048);
    KeyPair next = RING.size() < DISTINCT ? generator.generateKeyPair() : RING.remove();
    RING.add(next);
    return next;
  }

  String signed(String claims) throws GeneralSecurityException {
    return signed("{'alg': 'RS256', 'kid': '" + id + "'}", claims);
  }

  /** Signs with RS256, whatever the header says. */
  String signed(String header, String claims) throws GeneralSecurityException {
    String content = part(header) + "." + part(claims);
    Signature signature = Signature.getInstance("SHA256withRSA");
    signature.initSign(keys.getPrivate());
    signature.update(content.getBytes(UTF_8));
    return content + "." + encode(signature.sign());
  }

  String withSecret(String secret, String claims) throws GeneralSecurityException {
    return withSecret(256, secret, claims);
  }

  String withSecret(int hashBits, String secret, String claims) throws GeneralSecurityException {
    String content = unsigned("HS" + hashBits, claims);
    Mac mac = Mac.getInstance("HmacSHA" + hashBits);
    mac.init(new SecretKeySpec(secret.getBytes(UTF_8), mac.getAlgorithm()));
    return content + "." + encode(mac.doFinal(content.getBytes(UTF_8)));
  }

  String unsigned(String algorithm, String claims) {
    return part(JsonObject.of("alg", algorithm, "kid", id).encode()) + "." + part(claims);
  }

  KeyPair keys() {
    return keys;
  }

  String pem() {
    return "-----BEGIN PUBLIC KEY-----\n"
        + Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(keys.getPublic().getEncoded())
        + "\n-----END PUBLIC KEY-----\n";
  }

  JsonObject jwk() {
    byte[] modulus = ((RSAPublicKey) keys.getPublic()).getModulus().toByteArray();
    String n = encode(Arrays.copyOfRange(modulus, 1, modulus.length));
    return JsonObject.of("kty", "RSA", "kid", id, "e", "AQAB", "n", n);
  }

  String keySet() {
    return JsonObject.of("keys", JsonArray.of(jwk())).encode();
  }

  /** Encodes JSON in which single quotes stand for double ones. */
  static String part(String json) {
    return encode(json.replace('\'', '"').getBytes(UTF_8));
  }

  static String encode(byte[] bytes) {
    return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes);
  }
}
