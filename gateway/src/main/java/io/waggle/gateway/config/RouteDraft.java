package io.waggle.gateway.config;

import io.waggle.gateway.document.Origin;
import io.waggle.gateway.pipeline.FilterPolicy;
import io.waggle.gateway.route.PathRewrite;
import io.waggle.gateway.route.RouteMatch;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.Values;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** A route as it was read or generated, before it is checked against the others. */
public record RouteDraft(
    Written id,
    List<Way> ways,
    Values keys,
    List<FilterPolicy> filters,
    ActionReader.Draft action,
    Supplier<Map<String, Object>> definition) {
  /** One host, path and listener by which the route is reached. */
  public record Way(RouteMatch match, PathRewrite rewrite) {}

  /** A name and the place to blame for it. */
  public record Written(String text, String key, Origin origin) {
    public static Written of(Value<String> value) {
      return new Written(value.value(), value.key(), value.origin());
    }
  }

  RouteDraft behind(List<FilterPolicy> first) {
    return new RouteDraft(
        id,
        ways,
        keys,
        Stream.concat(first.stream(), filters.stream()).toList(),
        action,
        definition);
  }
}
