package io.waggle.gateway.feature.auth;

import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.waggle.gateway.pipeline.FilterPolicy;
import io.waggle.gateway.pipeline.LiveState;
import io.waggle.gateway.pipeline.RouteFilter;
import io.waggle.gateway.route.AccessRule;
import java.time.Instant;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.function.Function;

/** A route's {@code auth}. */
record AuthPolicy(Optional<ApiKeys> apiKeys, Optional<JwtPolicy> jwt)
    implements FilterPolicy, AccessRule {
  @Override
  public RouteFilter activate(LiveState state) {
    Function<KeySource.Published, Future<Buffer>> fetch =
        state
            .find(KeySetFetcher.class)
            .<Function<KeySource.Published, Future<Buffer>>>map(fetcher -> fetcher::fetch)
            .orElse(source -> Future.failedFuture("offline"));
    return new AuthFilter(
        authenticator(
            source ->
                state.keep(KeySet.class, source, () -> new KeySet(source, fetch, state.ticker()))));
  }

  @Override
  public Optional<AccessRule> accessRule() {
    return Optional.of(this);
  }

  @Override
  public boolean admitsAllThat(AccessRule rule) {
    return rule instanceof AuthPolicy other
        && covers(apiKeys, other.apiKeys, ApiKeys::covers)
        && covers(jwt, other.jwt, JwtPolicy::covers);
  }

  private Authenticator authenticator(Function<KeySource.Published, KeySet> keySets) {
    Optional<Authenticator> tokens =
        jwt.map(policy -> new JwtAuthenticator(policy, keySets, Instant::now));
    return apiKeys.map(keys -> tokens.map(keys::or).orElse(keys)).or(() -> tokens).orElseThrow();
  }

  private static <T> boolean covers(Optional<T> ours, Optional<T> theirs, BiPredicate<T, T> test) {
    return theirs.isEmpty() || (ours.isPresent() && test.test(ours.get(), theirs.get()));
  }
}
