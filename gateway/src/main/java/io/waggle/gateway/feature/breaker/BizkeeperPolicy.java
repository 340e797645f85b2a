package io.waggle.gateway.feature.breaker;

import io.vertx.core.Context;
import io.waggle.gateway.call.AttemptPolicy;
import io.waggle.gateway.call.Call;
import io.waggle.gateway.call.CallRequest;
import io.waggle.gateway.feature.proxy.Layer;
import io.waggle.gateway.feature.proxy.LayerPolicy;
import io.waggle.gateway.pipeline.ClientRequest;
import io.waggle.gateway.pipeline.ExplainReport;
import io.waggle.gateway.pipeline.LiveState;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.setting.Value;
import io.waggle.lb.breaker.BreakerPolicy;
import io.waggle.lb.breaker.CircuitBreaker;
import java.time.Duration;
import java.util.Optional;

/**
 * The settings of one {@code bizkeeper} handler.
 *
 * @param name whose state it is: {@code Consumer.<service>}, with an operation if there is one, or
 *     {@code Provider.<route>}
 * @param deadline for the response's head over all attempts, or zero
 */
record BizkeeperPolicy(
    String name,
    BreakerPolicy breaker,
    int maxConcurrent,
    Duration deadline,
    Fallback fallback,
    int maxFallbacks)
    implements LayerPolicy {
  @Override
  public Layer activate(Call.Factory next, Context context) {
    LiveState state = context.state();
    Circuit circuit =
        state.keep(
            Circuit.class,
            name,
            () -> new Circuit(new CircuitBreaker(name, state.ticker(), state.events()), this));
    circuit.policy = this;
    AttemptPolicy attempt = context.attempt();
    Call.Factory guarded =
        (request, listener) ->
            new CircuitBreakerCall(this, circuit, attempt, next, request, listener);
    Call.Factory forward =
        fallback instanceof Fallback.Forward to ? context.callTo().apply(to.service()) : null;
    String service = context.balancer().target().service();
    return new Layer() {
      @Override
      public Call newCall(CallRequest request, Call.Listener listener) {
        return fallback instanceof Fallback.None
            ? guarded.newCall(request, listener)
            : new FallbackCall(
                BizkeeperPolicy.this, circuit, service, guarded, forward, request, listener);
      }

      @Override
      public void explain(ClientRequest request, ExplainReport report) {
        report.add("breakers", circuit.toJson(BizkeeperPolicy.this));
        if (!circuit.breaker.wouldAdmit(breaker)) {
          report.refuse(ErrorCode.CIRCUIT_OPEN, "refused by " + name);
        } else if (circuit.calls.inFlight() >= maxConcurrent) {
          report.refuse(ErrorCode.OVERLOADED, "refused by " + name);
        }
      }
    };
  }

  @Override
  public AttemptPolicy adjust(AttemptPolicy attempt) {
    return attempt.within(deadline);
  }

  @Override
  public Optional<Value<String>> forwardsTo() {
    return fallback instanceof Fallback.Forward to ? Optional.of(to.key()) : Optional.empty();
  }
}
