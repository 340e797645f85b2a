package io.waggle.gateway.pipeline;

import io.waggle.gateway.route.AccessRule;
import java.util.List;
import java.util.Optional;

/** One of a route's filters as the configuration has it. Immutable. */
@FunctionalInterface
public interface FilterPolicy {
  RouteFilter activate(LiveState state);

  /**
   * Returns its rule if it keeps some clients out, so that other spellings of the route's path are
   * guarded.
   */
  default Optional<AccessRule> accessRule() {
    return Optional.empty();
  }

  /**
   * Returns the policy to put in force, once all services are known. Only a route that stays is
   * asked.
   */
  default FilterPolicy link() {
    return this;
  }

  /** Returns the ways in which it calls services. */
  default List<ActionPolicy.Upstream> upstreams() {
    return List.of();
  }

  /** Returns the filter that alone answers the route's CORS preflights, if it has one. */
  default Optional<RouteFilter> preflight() {
    return Optional.empty();
  }
}
