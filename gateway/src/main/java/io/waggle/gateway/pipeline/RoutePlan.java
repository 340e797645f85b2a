package io.waggle.gateway.pipeline;

import io.waggle.gateway.route.Route;
import io.waggle.gateway.setting.Value;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * A compiled route: its filters in order, and its one action.
 *
 * @param definition the route under the keys of the configuration file, for the admin API
 * @param settings those of its values that {@code explain} lists
 */
public record RoutePlan(
    Route route,
    List<FilterPolicy> filters,
    ActionPolicy action,
    Supplier<Map<String, Object>> definition,
    Supplier<List<Value<?>>> settings) {
  /** Returns the ways in which it calls services, those of its action first. */
  public Stream<ActionPolicy.Upstream> upstreams() {
    return Stream.concat(
        action.upstreams().stream(),
        filters.stream().flatMap(filter -> filter.upstreams().stream()));
  }
}
