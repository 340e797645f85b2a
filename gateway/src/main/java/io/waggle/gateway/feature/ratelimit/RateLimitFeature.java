package io.waggle.gateway.feature.ratelimit;

import io.waggle.gateway.config.Compilation;
import io.waggle.gateway.config.ConfigCosts;
import io.waggle.gateway.config.Feature;
import io.waggle.gateway.config.FilterReader;
import io.waggle.gateway.config.RunningFeature;
import io.waggle.gateway.config.Side;
import io.waggle.gateway.feature.proxy.ChainHandler;
import io.waggle.gateway.pipeline.ClientRequest;
import io.waggle.gateway.pipeline.FilterPolicy;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import io.waggle.gateway.setting.Values;
import io.waggle.lb.limit.Rate;
import io.waggle.lb.limit.RedisServer;
import io.waggle.lb.limit.SharedLimits;
import io.waggle.lb.rule.ClientKey;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;

/** A route's {@code rateLimit}, and ServiceComb's flow control on both sides. */
public final class RateLimitFeature implements Feature {
  private static final String CALLER = "caller";

  private static final Setting<Boolean> HEADING = Setting.heading("rateLimit");
  private static final Setting<Integer> LIMIT =
      Setting.unset("rateLimit.limit", Types.positive(), "Requests for each client in a period.");
  private static final Setting<Integer> PERIOD =
      Setting.of("rateLimit.perSeconds", Types.integer(1, 31 * 24 * 3600), 1, "The period.");
  private static final Setting<String> KEY =
      Setting.of(
          "rateLimit.key",
          Types.parsed(
              "ip, header:NAME, cookie:NAME or caller",
              text -> text.equalsIgnoreCase(CALLER) ? CALLER : ClientKey.parse(text).toString()),
          "ip",
          "What tells clients apart. A request without it is counted by its address.");

  @Override
  public List<KeyGroup> keys() {
    return List.of(
        new KeyGroup("Rate limits", FlowControlSettings.ALL),
        new KeyGroup("Redis", RedisSettings.ALL));
  }

  @Override
  public List<Setting<?>> routeKeys() {
    return List.of(HEADING, LIMIT, PERIOD, KEY);
  }

  @Override
  public void addTo(Compilation compilation) {
    Values file = compilation.file();
    compilation.add(FilterReader.class, (route, id) -> read(route, id, compilation));
    compilation.add(
        ChainHandler.class,
        new ChainHandler(
            FlowControlSettings.HANDLER,
            Set.of(Side.values()),
            (side, call, stateName, named) ->
                FlowControlSettings.read(side, file, call).stream().toList()));
    FlowControlSettings.addSpelling(compilation.scopes());
    FlowControlSettings.warnOfIdleBuckets(file, compilation.problems());
    RedisSettings.read(file, compilation.tls(), compilation.problems())
        .ifPresent(server -> compilation.publish(RedisServer.class, server));
  }

  @Override
  public Optional<RunningFeature> start(RunningFeature.Context context) {
    return Optional.of(
        new RunningLimits(
            context.vertx(),
            context
                .config()
                .find(RedisServer.class)
                .map(server -> new SharedLimits(server, context.ticker(), context.events()))));
  }

  private static List<FilterPolicy> read(Values route, String id, Compilation compilation) {
    route.refuseEmpty(HEADING, compilation.problems());
    if (!route.setsAny(List.of(LIMIT, PERIOD, KEY))
        || !route.require(LIMIT, compilation.problems())) {
      return List.of();
    }
    compilation.meter().hold(ConfigCosts.STEP, route.origin());
    int limit = route.get(LIMIT);
    Quota quota =
        new Quota(
            "route." + id,
            new Rate(
                FlowControlSettings.strategy(compilation.file()),
                limit,
                Duration.ofSeconds(route.get(PERIOD)),
                limit));
    Function<ClientRequest, String> key =
        route.get(KEY).equals(CALLER)
            ? request -> Callers.of(request, request.caller())
            : ClientKey.parse(route.get(KEY))::valueIn;
    return List.of(state -> new RateLimitFilter(quota.activate(state), key));
  }
}
