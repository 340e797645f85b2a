package io.waggle.gateway.config;

import static java.util.Objects.requireNonNull;

import io.waggle.gateway.document.Origin;
import io.waggle.gateway.document.Problem;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.pipeline.FilterPolicy;
import io.waggle.gateway.pipeline.PeerPolicy;
import io.waggle.gateway.pipeline.RoutePlan;
import io.waggle.gateway.pipeline.RoutingConfig;
import io.waggle.gateway.route.AccessRule;
import io.waggle.gateway.route.Route;
import io.waggle.gateway.route.RouteIndex;
import io.waggle.gateway.route.UnreachableRoutes;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.Values;
import io.waggle.gateway.transport.Listener;
import io.waggle.gateway.transport.tls.ServerTls;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** Checks routes against each other and against the services, and compiles their actions. */
final class RouteCompiler {
  private final Compilation compilation;
  private final Problems problems;

  RouteCompiler(Compilation compilation) {
    this.compilation = compilation;
    this.problems = compilation.problems();
  }

  RoutingConfig compile(
      List<RouteDraft> drafts,
      List<FilterPolicy> unrouted,
      PeerPolicy peers,
      Map<Listener, ServerTls> certificates) {
    Map<String, RoutePlan> plans = new HashMap<>();
    Map<String, RouteDraft.Written> ids = new HashMap<>();
    List<Route> routes = new ArrayList<>();
    for (RouteDraft draft : drafts) {
      RouteDraft.Written id = draft.id();
      RouteDraft.Written first = ids.putIfAbsent(id.text(), id);
      if (first != null) {
        problems.error(
            id.origin(),
            id.key(),
            "duplicate route id "
                + Problem.quote(id.text())
                + ", also at "
                + first.origin()
                + "; give each route its own");
      }
      List<Route> ways = waysOf(draft);
      plans.put(
          id.text(),
          new RoutePlan(
              ways.get(0),
              List.copyOf(draft.filters().stream().map(FilterPolicy::link).toList()),
              draft.action().compile(id),
              draft.definition(),
              settingsOf(draft.keys())));
      routes.addAll(ways);
    }
    RouteIndex index = new RouteIndex(routes);
    // A refused key leaves its route wider than meant, which would cast shadows that are not there.
    if (problems.errorCount() == 0) {
      UnreachableRoutes.find(
          index,
          (route, winner) ->
              problems.warning(
                  route.origin(),
                  requireNonNull(ids.get(route.id())).key(),
                  "the route "
                      + Problem.quote(route.id())
                      + " can never match, since "
                      + Problem.quote(winner.id())
                      + " at "
                      + winner.origin()
                      + " takes its requests; narrow that one, or raise this one's priority"));
    }
    return new RoutingConfig(
        index,
        index.routes().stream()
            .map(Route::id)
            .distinct()
            .map(id -> requireNonNull(plans.get(id)))
            .toList(),
        unrouted,
        peers,
        certificates);
  }

  private List<Route> waysOf(RouteDraft draft) {
    Origin origin = draft.id().origin();
    compilation.meter().hold(ConfigCosts.ROUTE, origin);
    String service = draft.action().service().map(compilation::requireService).orElse("");
    List<AccessRule> access =
        List.copyOf(
            draft.filters().stream().flatMap(filter -> filter.accessRule().stream()).toList());
    boolean answersPreflights =
        draft.filters().stream().anyMatch(filter -> filter.preflight().isPresent());
    return draft.ways().stream()
        .map(
            way ->
                new Route(
                    draft.id().text(),
                    origin,
                    draft.keys().get(RouteSettings.PRIORITY),
                    way.match(),
                    way.rewrite(),
                    service,
                    access,
                    answersPreflights))
        .toList();
  }

  /** What a route does not show in its own lines. */
  private static Supplier<List<Value<?>>> settingsOf(Values route) {
    return () ->
        route.all().stream()
            .filter(
                value ->
                    RouteSettings.isInherited(value) || value.setting().is(Setting.Trait.EXPLAINED))
            .toList();
  }
}
