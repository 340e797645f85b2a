package io.waggle.gateway.feature.auth;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.vertx.core.json.DecodeException;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads a public key in the forms in which people have one. Whatever is wrong with it is an
 * IllegalArgumentException that quotes none of it.
 */
public final class KeyText {
  private static final String BEGIN = "-----BEGIN ";
  private static final Pattern PUBLIC_BLOCK =
      Pattern.compile(
          BEGIN + "([A-Z0-9 ]{0,20}(?:PUBLIC (?:RSA )?KEY|CERTIFICATE(?: REQUEST)?))-----([^-]*+)");

  /** DER in base64 starts with an M, and the shortest key, Ed25519's, takes 59 characters. */
  private static final Pattern BARE = Pattern.compile("M[A-Za-z0-9+/\\s]{58,}+={0,2}");

  /** As it reads in a file whose bytes are taken for chars. */
  private static final String BYTE_ORDER_MARK = "\u00ef\u00bb\u00bf";

  private KeyText() {}

  /** Whether this looks like a key, and not like the name of a file. */
  public static boolean looksLikeKey(String text) {
    return text.contains(BEGIN) || text.startsWith("{") || BARE.matcher(text).matches();
  }

  /** Reads a key that stands in the configuration, where the admin API shows it. */
  public static SigningKeys ofValue(String text) {
    if (text.contains("PRIVATE KEY")) {
      throw privateKey();
    }
    return ofFile(text);
  }

  /** Reads PEM, a JWK or a set of them, base64, or DER. Each char is one byte of the file. */
  public static SigningKeys ofFile(String content) {
    String text =
        content
            .substring(content.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK.length() : 0)
            .strip();
    if (text.startsWith("{")) {
      return ofJson(text);
    }
    byte[] der;
    if (text.contains(BEGIN)) {
      der = firstPublicBlock(text);
    } else if (BARE.matcher(text).matches()) {
      der = decode(text);
    } else if (!content.isEmpty() && content.charAt(0) == Der.SEQUENCE) {
      der = content.getBytes(ISO_8859_1);
    } else {
      throw new IllegalArgumentException(
          "expected a public key or a certificate as PEM, a JWK, base64 or DER");
    }
    return new SigningKeys(List.of(SigningKey.of("", DerKeys.read(der))));
  }

  /** Only the first, as in OpenSSL: the rest of a chain are authorities, which sign no tokens. */
  private static byte[] firstPublicBlock(String pem) {
    Matcher block = PUBLIC_BLOCK.matcher(pem);
    if (!block.find()) {
      throw pem.contains("PRIVATE KEY")
          ? privateKey()
          : new IllegalArgumentException("the PEM holds neither a public key nor a certificate");
    }
    if (!pem.startsWith("-----END " + block.group(1), block.end())) {
      throw new IllegalArgumentException("the PEM lacks its END line");
    }
    return decode(block.group(2));
  }

  /** An environment variable often has a backslash and an n for each line break. */
  private static byte[] decode(String base64) {
    try {
      return Base64.getDecoder().decode(base64.replaceAll("\\s|\\\\[rn]", ""));
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException("the key's base64 is damaged", e);
    }
  }

  private static SigningKeys ofJson(String text) {
    JsonObject json;
    try {
      json = new JsonObject(text);
    } catch (DecodeException e) {
      throw new IllegalArgumentException("the JWK is not well-formed JSON", e);
    }
    JsonArray members = json.getValue("keys") instanceof JsonArray set ? set : JsonArray.of(json);
    for (Object member : members) {
      if (member instanceof JsonObject key && (key.containsKey("d") || key.containsKey("k"))) {
        throw new IllegalArgumentException(
            "the JWK holds a private or secret key; give only a public one");
      }
    }
    List<String> flaws = new ArrayList<>();
    List<SigningKey> keys = JsonKeys.read(members, flaws::add);
    if (keys.isEmpty()) {
      throw new IllegalArgumentException(flaws.isEmpty() ? "the key set is empty" : flaws.get(0));
    }
    return new SigningKeys(keys);
  }

  private static IllegalArgumentException privateKey() {
    return new IllegalArgumentException(
        "this holds a private key; give its public key, which openssl pkey -pubout prints");
  }
}
