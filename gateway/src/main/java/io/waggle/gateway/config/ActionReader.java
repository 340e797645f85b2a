package io.waggle.gateway.config;

import io.waggle.gateway.pipeline.ActionPolicy;
import io.waggle.gateway.route.PathPattern;
import io.waggle.gateway.setting.Values;
import java.util.Optional;

/** Reads what a route does. */
@FunctionalInterface
public interface ActionReader {
  /** Returns empty unless the route has this action. */
  Optional<Draft> read(Values route, PathPattern path);

  /** An action that is compiled once all services are known. */
  interface Draft {
    /** Returns the service that it needs, if any. */
    Optional<RouteDraft.Written> service();

    ActionPolicy compile(RouteDraft.Written routeId);
  }
}
