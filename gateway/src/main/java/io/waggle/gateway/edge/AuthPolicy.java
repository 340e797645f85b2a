package io.waggle.gateway.edge;

import java.time.Instant;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.function.Function;

/** A route's {@code auth}. */
public record AuthPolicy(Optional<ApiKeys> apiKeys, Optional<JwtPolicy> jwt) {
  /** Makes the authenticator, given where to get a published key set. */
  public Authenticator activate(Function<KeySource.Published, KeySet> keySets) {
    Optional<Authenticator> tokens =
        jwt.map(policy -> new JwtAuthenticator(policy, keySets, Instant::now));
    return apiKeys.map(keys -> tokens.map(keys::or).orElse(keys)).or(() -> tokens).orElseThrow();
  }

  /** Whether this is sure to let in every request that {@code other} does. */
  public boolean covers(AuthPolicy other) {
    return covers(apiKeys, other.apiKeys, ApiKeys::covers)
        && covers(jwt, other.jwt, JwtPolicy::covers);
  }

  private static <T> boolean covers(Optional<T> ours, Optional<T> theirs, BiPredicate<T, T> test) {
    return theirs.isEmpty() || (ours.isPresent() && test.test(ours.get(), theirs.get()));
  }
}
