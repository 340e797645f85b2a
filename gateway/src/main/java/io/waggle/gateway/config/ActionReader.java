package io.waggle.gateway.config;

import io.waggle.gateway.pipeline.ActionPolicy;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Values;
import io.waggle.lb.instance.Instance;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;

/**
 * Reads one thing that a route can do.
 *
 * @param name the key that chooses it
 * @param keys any of which means that a route has this action
 * @param read gives empty after reporting a mistake
 */
public record ActionReader(
    String name,
    List<Setting<?>> keys,
    boolean callsService,
    BiFunction<Values, RouteDraft.Written, Optional<Draft>> read) {
  /** An action that is compiled once all services are known. */
  @FunctionalInterface
  public interface Draft {
    ActionPolicy compile(RouteDraft.Written routeId);

    /** Returns the service that it needs, if any. */
    default Optional<RouteDraft.Written> service() {
      return Optional.empty();
    }

    /** Returns the instances of that service, if the route brings them itself. */
    default List<Instance> ownInstances() {
      return List.of();
    }
  }
}
