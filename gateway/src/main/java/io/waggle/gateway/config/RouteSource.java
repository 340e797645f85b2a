package io.waggle.gateway.config;

import java.util.List;

/** Generates routes beside those under {@code routes}. */
@FunctionalInterface
public interface RouteSource {
  List<RouteDraft> routes();
}
