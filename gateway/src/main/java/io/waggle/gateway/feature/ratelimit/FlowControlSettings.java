package io.waggle.gateway.feature.ratelimit;

import static java.util.Objects.requireNonNull;

import io.waggle.gateway.config.Scope;
import io.waggle.gateway.config.ScopedLookup;
import io.waggle.gateway.config.ScopedSettings;
import io.waggle.gateway.config.Side;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.feature.proxy.LayerPolicy;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.Values;
import io.waggle.lb.limit.Rate;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The keys of rate limits by caller and by target. */
final class FlowControlSettings {
  static final String HANDLER = "qps-flowcontrol";

  private static final String ANY = "ANY";
  private static final String TARGET_SLOT = "target";

  static final Setting<String> STRATEGY =
      Setting.of(
          "servicecomb.flowcontrol.strategy",
          Types.oneOf(List.of("FixedWindow", "TokenBucket", "LeakyBucket")),
          "FixedWindow",
          "How every rate limit counts. LeakyBucket is another name for TokenBucket.");
  private static final Map<Side, SideKeys> SIDES =
      Map.of(
          Side.Provider,
          SideKeys.of(Side.Provider, "caller"),
          Side.Consumer,
          SideKeys.of(Side.Consumer, TARGET_SLOT));

  static final List<Setting<?>> ALL =
      Stream.concat(
              Stream.of(STRATEGY),
              Stream.of(Side.values()).flatMap(side -> keysOf(side).all().stream()))
          .toList();

  private FlowControlSettings() {}

  private record SideKeys(
      Setting<Boolean> enabled,
      Setting<Integer> limit,
      Setting<Integer> bucket,
      Setting<Integer> globalLimit,
      Setting<Integer> globalBucket) {
    static SideKeys of(Side side, String slot) {
      String qps = "servicecomb.flowcontrol." + side + ".qps.";
      return new SideKeys(
          Setting.of(qps + "enabled", Types.bool(), true, "Turns the limits below off."),
          Setting.unset(
              qps + "limit.<" + slot + ">",
              Types.positive(),
              "Requests a second. The "
                  + slot
                  + " is a service or `ANY`, and may go on with a schema and an operation."),
          Setting.unset(
              qps + "bucket.<" + slot + ">",
              Types.positive(),
              "The burst, for TokenBucket. Default: twice the limit."),
          Setting.unset(
              qps + "global.limit",
              Types.positive(),
              "One counter for all that have no limit of their own."),
          Setting.unset(qps + "global.bucket", Types.positive(), "Its burst."));
    }

    List<Setting<?>> all() {
      return List.of(enabled, limit, bucket, globalLimit, globalBucket);
    }
  }

  private static SideKeys keysOf(Side side) {
    return requireNonNull(SIDES.get(side));
  }

  static void addSpelling(ScopedSettings scopes) {
    scopes.addSpelling(
        TARGET_SLOT,
        ANY,
        scope ->
            Stream.concat(
                    scope.names().stream(), scope.suffixes().stream().map(suffix -> ANY + suffix))
                .toList());
  }

  static Rate.Strategy strategy(Values file) {
    return file.get(STRATEGY).equals(Rate.Strategy.FixedWindow.name())
        ? Rate.Strategy.FixedWindow
        : Rate.Strategy.TokenBucket;
  }

  /** Returns the limit that applies to a call on one side, if any does. */
  static Optional<LayerPolicy> read(Side side, Values file, ScopedLookup call) {
    SideKeys keys = keysOf(side);
    if (!file.get(keys.enabled())) {
      return Optional.empty();
    }
    Scope scope = call.scope();
    List<String> own = side == Side.Consumer ? scope.names() : List.of();
    List<String> any = scope.suffixes().stream().map(suffix -> ANY + suffix).toList();
    Optional<Quota> others =
        call.at(keys.limit(), Stream.concat(own.stream(), any.stream()).toList())
            .map(limit -> quota(limit, file.find(keys.bucket(), limit.name()), file))
            .or(
                () ->
                    call.at(keys.globalLimit(), List.of(""))
                        .map(limit -> quota(limit, file.find(keys.globalBucket()), file)));
    Map<String, Quota> callers = new HashMap<>();
    for (String suffix : side == Side.Provider ? scope.suffixes() : List.<String>of()) {
      for (Value<Integer> limit : file.named(keys.limit()).values()) {
        if (limit.name().endsWith(suffix) && !(limit.name() + ".").startsWith(ANY + ".")) {
          callers.putIfAbsent(
              limit.name().substring(0, limit.name().length() - suffix.length()),
              quota(limit, file.find(keys.bucket(), limit.name()), file));
          call.at(keys.limit(), List.of(limit.name()));
        }
      }
    }
    return callers.isEmpty() && others.isEmpty()
        ? Optional.empty()
        : Optional.of(new FlowControlPolicy(callers, others));
  }

  static void warnOfIdleBuckets(Values file, Problems problems) {
    for (SideKeys keys : SIDES.values()) {
      Map.of(keys.bucket(), keys.limit(), keys.globalBucket(), keys.globalLimit())
          .forEach(
              (bucket, limit) ->
                  file.named(bucket).values().stream()
                      .filter(
                          value ->
                              strategy(file) != Rate.Strategy.TokenBucket
                                  || !file.names(limit).contains(value.name()))
                      .forEach(
                          value ->
                              value.warn(
                                  problems,
                                  "has no effect without a limit of the same name, and "
                                      + STRATEGY
                                      + " TokenBucket")));
    }
  }

  private static Quota quota(Value<Integer> limit, Optional<Value<Integer>> bucket, Values file) {
    return new Quota(
        limit.key().substring("servicecomb.flowcontrol.".length()),
        new Rate(
            strategy(file),
            limit.value(),
            Duration.ofSeconds(1),
            bucket.map(size -> (long) size.value()).orElse(2L * limit.value())));
  }
}
