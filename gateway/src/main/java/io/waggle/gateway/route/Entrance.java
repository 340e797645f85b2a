package io.waggle.gateway.route;

import io.waggle.gateway.edge.AuthPolicy;
import io.waggle.gateway.edge.Cors;
import io.waggle.gateway.govern.GatePolicy;
import io.waggle.gateway.setting.Value;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a request meets on a route before the call to its service.
 *
 * @param gates the route's own rate limit, and then the provider side's handlers
 * @param settings the values that decided those handlers, with their origins
 */
public record Entrance(
    @Nullable Cors cors,
    @Nullable AuthPolicy auth,
    List<GatePolicy> gates,
    List<Value<?>> settings) {
  public static final Entrance OPEN = new Entrance(null, null, List.of(), List.of());

  /** Whether it keeps some clients out. Every kind of access rule belongs here, and below. */
  boolean restricts() {
    return auth != null;
  }

  /** Whether this may keep out a client that {@code other} lets in. In doubt, it does. */
  boolean isStricterThan(Entrance other) {
    return auth != null && (other.auth == null || !auth.covers(other.auth));
  }
}
