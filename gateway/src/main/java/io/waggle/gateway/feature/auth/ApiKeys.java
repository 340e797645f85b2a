package io.waggle.gateway.feature.auth;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.waggle.lb.extension.Request;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.Map;
import java.util.Set;

/**
 * Knows callers by their keys. Only digests are compared, so the time that it takes tells nothing
 * of a key.
 *
 * @param callersByDigest all callers, by {@link #digest}
 * @param allowed those who may pass
 */
record ApiKeys(String header, Map<String, String> callersByDigest, Set<String> allowed)
    implements Authenticator {

  /** Returns the digest of a key whose chars are its bytes. */
  public static String digest(String key) {
    try {
      return HexFormat.of()
          .formatHex(MessageDigest.getInstance("SHA-256").digest(key.getBytes(ISO_8859_1)));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public AuthResult identify(Request request) {
    String key = request.header(header);
    String caller = key == null ? null : callersByDigest.get(digest(key));
    if (caller == null) {
      return new AuthResult.Unknown(
          key == null ? "The request has no API key." : "The API key is not known.");
    }
    return allowed.contains(caller)
        ? new AuthResult.Known(caller, Map.of(AuthResult.CALLER_HEADER, caller))
        : new AuthResult.Forbidden(caller);
  }

  /** Whether this lets in every request that {@code other}, of the same configuration, does. */
  boolean covers(ApiKeys other) {
    // Routes for all callers share one set, which equals settles at once.
    return header.equals(other.header)
        && (allowed.equals(other.allowed) || allowed.containsAll(other.allowed));
  }

  @Override
  public String challenge() {
    return "ApiKey realm=\"waggle\", header=\"" + header + "\"";
  }
}
