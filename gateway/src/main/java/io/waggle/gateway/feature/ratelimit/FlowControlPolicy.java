package io.waggle.gateway.feature.ratelimit;

import io.vertx.core.Context;
import io.waggle.gateway.call.Call;
import io.waggle.gateway.call.CallRequest;
import io.waggle.gateway.extension.Decision;
import io.waggle.gateway.feature.proxy.Layer;
import io.waggle.gateway.feature.proxy.LayerPolicy;
import io.waggle.gateway.pipeline.ClientRequest;
import io.waggle.gateway.pipeline.ExplainReport;
import io.waggle.lb.extension.Request;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A {@code qps-flowcontrol} handler: a caller's own counter if it has one, and else the one for all
 * others.
 */
record FlowControlPolicy(Map<String, Quota> callers, Optional<Quota> others)
    implements LayerPolicy {
  @Override
  public Layer activate(Call.Factory next, Context context) {
    Map<String, Limiter> own = new HashMap<>();
    callers.forEach((caller, quota) -> own.put(caller, quota.activate(context.state())));
    return new FlowControl(
        own, others.map(quota -> quota.activate(context.state())).orElse(null), next);
  }

  private record FlowControl(Map<String, Limiter> own, @Nullable Limiter rest, Call.Factory next)
      implements Layer {
    @Override
    public Call newCall(CallRequest request, Call.Listener listener) {
      Limiter limiter = limiterFor(request.request(), request.caller());
      Decision decision = limiter == null ? Decision.proceed() : limiter.admit("");
      return decision instanceof Decision.Proceed
          ? next.newCall(request, listener)
          : new LimitedCall(decision, next, request, listener);
    }

    @Override
    public void explain(ClientRequest request, ExplainReport report) {
      Limiter limiter = limiterFor(request, request.establishedCaller());
      if (limiter != null) {
        limiter.explain("", report);
      }
    }

    private @Nullable Limiter limiterFor(Request request, @Nullable String authenticated) {
      return own.isEmpty() ? rest : own.getOrDefault(Callers.of(request, authenticated), rest);
    }
  }
}
