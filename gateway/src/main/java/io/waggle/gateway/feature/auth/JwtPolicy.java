package io.waggle.gateway.feature.auth;

import java.time.Duration;
import java.util.List;
import java.util.Map;

/**
 * Which tokens a route accepts.
 *
 * @param issuer empty for any
 * @param audiences one of which a token must be for; empty for any
 */
record JwtPolicy(
    KeySource keys,
    String issuer,
    List<String> audiences,
    Duration leeway,
    Map<String, String> claimsToHeaders) {

  /** Whether this is sure to accept every token that {@code other} does. */
  boolean covers(JwtPolicy other) {
    return keys.covers(other.keys)
        && (issuer.isEmpty() || issuer.equals(other.issuer))
        && (audiences.isEmpty()
            || (!other.audiences.isEmpty() && audiences.containsAll(other.audiences)))
        && leeway.compareTo(other.leeway) >= 0;
  }
}
