package io.waggle.gateway.extension;

/** Offers routes a filter by name. Found by {@link java.util.ServiceLoader}, and made once. */
public interface HttpFilterFactory {
  /** Returns what a route writes as {@code name} in its {@code filters}. */
  String name();

  /**
   * Makes the filter for one route. This runs at every reload, edit and {@code validate}, and the
   * filter may never be used. So contact nobody here, and keep clients and caches in the factory.
   */
  HttpFilter create(Settings settings);
}
