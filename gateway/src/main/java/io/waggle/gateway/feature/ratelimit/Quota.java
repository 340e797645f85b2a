package io.waggle.gateway.feature.ratelimit;

import io.waggle.gateway.pipeline.LiveState;
import io.waggle.lb.limit.Rate;
import java.util.List;

/**
 * A rate under the name of the key that sets it.
 *
 * @param name such as {@code Provider.qps.limit.shop}; all that share it share one counter
 */
record Quota(String name, Rate rate) {
  Limiter activate(LiveState state) {
    Limiter limiter =
        state.keep(
            Limiter.class, List.of(name, rate.strategy()), () -> new Limiter(name, rate, state));
    limiter.setRate(rate);
    return limiter;
  }
}
