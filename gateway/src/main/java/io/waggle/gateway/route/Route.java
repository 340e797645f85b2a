package io.waggle.gateway.route;

import io.waggle.gateway.document.Origin;
import io.waggle.lb.balancer.Target;
import java.util.Comparator;
import java.util.Map;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;

/**
 * A compiled route: every setting that applies to it is resolved.
 *
 * @param definition the route under the keys of the configuration file, for the admin API
 */
public record Route(
    String id,
    Origin origin,
    int priority,
    RouteMatch match,
    Forwarding forwarding,
    Entrance entrance,
    CallPolicy call,
    Supplier<Map<String, Object>> definition) {

  /** Most specific first. A stable sort leaves the remaining ties in file order. */
  static final Comparator<Route> PRECEDENCE = precedence(template -> template);

  /** As if no route's path had a closing slash. */
  static final Comparator<Route> PRECEDENCE_BUT_FOR_SLASH =
      precedence(PathTemplate::withoutClosingSlash);

  public Target target() {
    return call.target();
  }

  private static Comparator<Route> precedence(UnaryOperator<PathTemplate> reading) {
    Comparator<PathPattern> byPath =
        (a, b) ->
            a instanceof PathTemplate first && b instanceof PathTemplate second
                ? PathTemplate.compareSpecificity(reading.apply(first), reading.apply(second))
                : Boolean.compare(a instanceof PathRegex, b instanceof PathRegex);
    return Comparator.comparingInt(Route::priority)
        .reversed()
        .thenComparingInt(route -> route.match.host().tier())
        .thenComparing(route -> route.match.path(), byPath)
        .thenComparingInt(route -> -route.match.conditionCount())
        .thenComparingInt(
            route -> route.match.host().isWildcard() ? -route.match.host().name().length() : 0);
  }
}
