package io.waggle.gateway.pipeline;

import io.vertx.core.json.JsonObject;
import io.waggle.admin.api.RouteView;
import io.waggle.gateway.observe.Counters;
import io.waggle.gateway.observe.RequestLog;
import io.waggle.gateway.route.Route;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A route joined to its live state.
 *
 * @param route the one of its hosts and paths that this stands for
 * @param action null for a preflight, which a filter answers
 */
record LiveRoute(
    RoutePlan plan,
    Route route,
    List<RouteFilter> filters,
    @Nullable Action action,
    RequestLog.Routed observed)
    implements RouteView {
  static LiveRoute activate(RoutePlan plan, LiveState state) {
    Route route = plan.route();
    return new LiveRoute(
        plan,
        route,
        List.copyOf(plan.filters().stream().map(filter -> filter.activate(state)).toList()),
        plan.action().activate(state),
        new RequestLog.Routed(
            route.id(), route.service(), state.keep(Counters.class, route.id(), Counters::new)));
  }

  LiveRoute by(Route way) {
    return route.equals(way) ? this : new LiveRoute(plan, way, filters, action, observed);
  }

  LiveRoute forPreflight() {
    return new LiveRoute(
        plan,
        route,
        plan.filters().stream().flatMap(filter -> filter.preflight().stream()).toList(),
        null,
        observed);
  }

  @Override
  public String id() {
    return observed.id();
  }

  @Override
  public String service() {
    return observed.service();
  }

  @Override
  public JsonObject toJson() {
    JsonObject json = JsonObject.of("id", id());
    plan.definition().get().forEach(json::put);
    plan.action().describe(json.put("priority", plan.route().priority()));
    return json.put("origin", plan.route().origin().toString())
        .put("counters", observed.counters().toJson());
  }
}
