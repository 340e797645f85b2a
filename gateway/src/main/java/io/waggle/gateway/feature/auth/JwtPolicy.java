package io.waggle.gateway.feature.auth;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Which tokens a route accepts.
 *
 * @param issuer empty for any
 * @param audiences one of which a token must be for; empty for any
 * @param required for each claim, the values of which it must have one
 */
record JwtPolicy(
    KeySource keys,
    String issuer,
    List<String> audiences,
    Duration leeway,
    Map<String, String> claimsToHeaders,
    Map<String, Set<String>> required,
    TokenPlaces places) {

  /** Whether this is sure to accept every token that {@code other} does. */
  boolean covers(JwtPolicy other) {
    return keys.covers(other.keys)
        && places.covers(other.places)
        && required.entrySet().stream()
            .allMatch(
                claim ->
                    other.required.containsKey(claim.getKey())
                        && claim.getValue().containsAll(other.required.get(claim.getKey())))
        && (issuer.isEmpty() || issuer.equals(other.issuer))
        && (audiences.isEmpty()
            || (!other.audiences.isEmpty() && audiences.containsAll(other.audiences)))
        && leeway.compareTo(other.leeway) >= 0;
  }
}
