package io.waggle.gateway.pipeline;

import io.waggle.gateway.route.RouteIndex;
import io.waggle.gateway.transport.Listener;
import io.waggle.gateway.transport.tls.ServerTls;
import io.waggle.lb.balancer.Target;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * The part of a configuration that requests go by.
 *
 * @param plans one for each route, in match order
 * @param unrouted the filters that see the error for a request which no route takes
 */
public record RoutingConfig(
    RouteIndex index,
    List<RoutePlan> plans,
    List<FilterPolicy> unrouted,
    PeerPolicy peers,
    Map<Listener, ServerTls> certificates) {
  public static final RoutingConfig NONE =
      new RoutingConfig(new RouteIndex(List.of()), List.of(), List.of(), PeerPolicy.NONE, Map.of());

  /** Returns what the routes ask of their services. */
  public Set<Target> targets() {
    return plans.stream()
        .flatMap(RoutePlan::upstreams)
        .map(ActionPolicy.Upstream::target)
        .collect(Collectors.toSet());
  }
}
