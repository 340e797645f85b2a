package io.waggle.gateway.config;

/** Names the balancing rule of a service, for the admin API. */
@FunctionalInterface
public interface RuleNames {
  String of(ScopedLookup service);
}
