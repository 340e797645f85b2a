package io.waggle.gateway.pipeline;

import io.vertx.core.json.JsonObject;
import io.waggle.gateway.setting.Value;
import io.waggle.lb.balancer.Target;
import java.util.List;

/** A route's action as the configuration has it. Immutable. */
public interface ActionPolicy {
  Action activate(LiveState state);

  /** Returns the ways in which it calls services, the route's own first. */
  default List<Upstream> upstreams() {
    return List.of();
  }

  /** Adds to what the admin API shows of the route. */
  default void describe(JsonObject route) {}

  /**
   * One way of calling a service.
   *
   * @param settings the values that decided it, with their origins
   */
  record Upstream(Target target, List<Value<?>> settings) {}
}
