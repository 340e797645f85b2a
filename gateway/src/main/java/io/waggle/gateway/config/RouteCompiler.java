package io.waggle.gateway.config;

import static java.util.Objects.requireNonNull;

import io.waggle.gateway.document.Origin;
import io.waggle.gateway.document.Problem;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.pipeline.Forwarding;
import io.waggle.gateway.pipeline.RoutePlan;
import io.waggle.gateway.pipeline.Routing;
import io.waggle.gateway.route.Route;
import io.waggle.gateway.route.RouteIndex;
import io.waggle.gateway.route.UnreachableRoutes;
import io.waggle.gateway.setting.DidYouMean;
import io.waggle.gateway.transport.Listener;
import io.waggle.gateway.transport.tls.ServerTls;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Checks routes against each other and against the services, and compiles their actions. */
final class RouteCompiler {
  private final Compilation compilation;
  private final Problems problems;

  RouteCompiler(Compilation compilation) {
    this.compilation = compilation;
    this.problems = compilation.problems();
  }

  Routing compile(
      List<RouteDraft> drafts, Forwarding forwarding, Map<Listener, ServerTls> certificates) {
    IdentityHashMap<Route, RoutePlan> plans = new IdentityHashMap<>();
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
      RoutePlan plan = plan(draft);
      plans.put(plan.route(), plan);
      routes.add(plan.route());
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
    return new Routing(
        index,
        index.routes().stream().map(route -> requireNonNull(plans.get(route))).toList(),
        forwarding,
        certificates);
  }

  private RoutePlan plan(RouteDraft draft) {
    Origin origin = draft.id().origin();
    compilation.meter().hold(ConfigCosts.ROUTE, origin);
    Route route =
        new Route(
            draft.id().text(),
            origin,
            draft.priority(),
            draft.match(),
            draft.action().service().map(this::checked).orElse(""),
            List.copyOf(
                draft.filters().stream().flatMap(filter -> filter.accessRule().stream()).toList()),
            draft.filters().stream().anyMatch(filter -> filter.preflight().isPresent()));
    return new RoutePlan(
        route, draft.filters(), draft.action().compile(draft.id()), draft.definition());
  }

  private String checked(RouteDraft.Written written) {
    String service = compilation.scopes().canonical(written.text());
    Set<String> services = compilation.services().keySet();
    if (!services.contains(service)) {
      String cure =
          problems.full(true)
              ? ""
              : DidYouMean.nearest(service, services)
                  .map(name -> "did you mean " + name + "?")
                  .orElse("declare it under services");
      problems.error(written.origin(), written.key(), nothingSupplies(written) + "; " + cure);
    }
    return service;
  }

  static String nothingSupplies(RouteDraft.Written service) {
    return "nothing can supply instances of the service " + Problem.quote(service.text());
  }
}
