package io.waggle.gateway.feature.proxy;

import io.waggle.gateway.call.AttemptPolicy;
import io.waggle.gateway.call.Call;
import io.waggle.gateway.pipeline.LiveState;
import io.waggle.gateway.setting.Value;
import io.waggle.lb.balancer.Balancer;
import java.util.Optional;
import java.util.function.Function;

/** One decorator of a call, as the configuration has it. Immutable. */
public interface LayerPolicy {
  /** Returns the layer around {@code next}. */
  Layer activate(Call.Factory next, Context context);

  /** Returns how the attempts below it have to go. */
  default AttemptPolicy adjust(AttemptPolicy attempt) {
    return attempt;
  }

  /** Returns the key that names another service, if it may send a request there. */
  default Optional<Value<String>> forwardsTo() {
    return Optional.empty();
  }

  /**
   * What a layer is joined to.
   *
   * @param callTo gives the calls to a service that {@link #forwardsTo} names
   */
  record Context(
      LiveState state,
      Balancer balancer,
      AttemptPolicy attempt,
      Function<String, Call.Factory> callTo) {}
}
