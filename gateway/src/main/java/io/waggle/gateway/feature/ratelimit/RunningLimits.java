package io.waggle.gateway.feature.ratelimit;

import io.vertx.core.Vertx;
import io.vertx.core.json.JsonObject;
import io.waggle.admin.metrics.Family;
import io.waggle.admin.metrics.Samples;
import io.waggle.gateway.config.GatewayConfig;
import io.waggle.gateway.config.RunningFeature;
import io.waggle.gateway.pipeline.LiveState;
import io.waggle.lb.limit.ClientCounters;
import io.waggle.lb.limit.SharedLimits;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * What all limits share: the table of clients and the link to Redis. It also shows them to
 * operators.
 */
final class RunningLimits implements RunningFeature {
  private final Vertx vertx;
  private final Optional<SharedLimits> shared;
  private final ClientCounters clients = new ClientCounters();

  RunningLimits(Vertx vertx, Optional<SharedLimits> shared) {
    this.vertx = vertx;
    this.shared = shared;
  }

  @Override
  public void open() {
    shared.ifPresent(limits -> vertx.deployVerticle(limits).await());
  }

  @Override
  public void activate(GatewayConfig next, LiveState state) {
    state.offer(ClientCounters.class, clients);
    state.track(clients.table());
    shared.ifPresent(
        limits -> {
          state.offer(SharedLimits.class, limits);
          state.track(limits.table());
        });
  }

  @Override
  public Map<String, Supplier<List<JsonObject>>> listings(LiveState state) {
    return Map.of("limits", () -> limits(state));
  }

  @Override
  public List<Alert> alerts(LiveState state) {
    return shared
        .map(SharedLimits::trouble)
        .filter(trouble -> !trouble.isEmpty())
        .map(trouble -> new Alert("redis", trouble))
        .stream()
        .toList();
  }

  @Override
  public void collect(LiveState state, Samples samples) {
    Family requests =
        samples.counter(
            "rate_limit_requests",
            "Requests that a rate limit has admitted or refused",
            "limit",
            "outcome");
    for (JsonObject limit : limits(state)) {
      List.of("admitted", "refused")
          .forEach(
              outcome -> requests.add(limit.getDouble(outcome), limit.getString("name"), outcome));
    }
    shared.ifPresent(
        limits ->
            samples
                .gauge("redis_up", "0 while this gateway enforces its rate limits alone")
                .add(limits.isUp() ? 1 : 0));
  }

  private static List<JsonObject> limits(LiveState state) {
    return state.all(Limiter.class).stream().map(Limiter::toJson).toList();
  }
}
