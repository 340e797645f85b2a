package io.waggle.gateway.feature.auth;

import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.jwk.JWK;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.text.ParseException;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** Reads JSON Web Keys. Secret keys are left out, since whoever can fetch them could sign. */
final class JsonKeys {
  /** Nimbus gets no other members, since it refuses a key for a flaw in any that it knows. */
  private static final List<String> PUBLIC_MEMBERS = List.of("kty", "crv", "n", "e", "x", "y");

  private JsonKeys() {}

  /**
   * Reads each key on its own, so that an odd one spoils no other.
   *
   * @param onOdd hears why a key is left out
   */
  static List<SigningKey> read(JsonArray members, Consumer<String> onOdd) {
    List<SigningKey> keys = new ArrayList<>();
    for (Object member : members) {
      try {
        keys.add(read(member instanceof JsonObject key ? key : JsonObject.of()));
      } catch (IllegalArgumentException e) {
        onOdd.accept(String.valueOf(e.getMessage()));
      }
    }
    return keys;
  }

  private static SigningKey read(JsonObject json) {
    if (!List.of("", "sig").contains(text(json, "use"))
        || (json.getValue("key_ops") instanceof JsonArray operations
            && !operations.isEmpty()
            && !operations.contains("verify")
            && !operations.contains("sign"))) {
      throw new IllegalArgumentException("the key is not meant for signatures");
    }
    SigningKey key = SigningKey.of(text(json, "kid"), publicPart(json));
    String algorithm = text(json, "alg");
    return algorithm.isEmpty() ? key : key.onlyFor(JWSAlgorithm.parse(algorithm));
  }

  private static JWK publicPart(JsonObject json) {
    Map<String, Object> members = new HashMap<>();
    PUBLIC_MEMBERS.stream()
        .filter(name -> !text(json, name).isEmpty())
        .forEach(name -> members.put(name, text(json, name)));
    if (!members.containsKey("n") && !members.containsKey("x")) {
      if (json.getValue("x5c") instanceof JsonArray chain
          && !chain.isEmpty()
          && chain.getValue(0) instanceof String certificate) {
        return DerKeys.read(Base64.getMimeDecoder().decode(certificate));
      }
      throw SigningKey.unsupported();
    }
    try {
      return JWK.parse(members);
    } catch (ParseException | RuntimeException e) {
      throw new IllegalArgumentException("the JWK is malformed: " + e.getMessage(), e);
    }
  }

  /** Issuers write null, or nothing between quotes, for a member that they do not set. */
  private static String text(JsonObject json, String name) {
    Object value = json.getValue(name);
    return value == null ? "" : value.toString();
  }
}
