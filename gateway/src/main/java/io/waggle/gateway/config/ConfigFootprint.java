package io.waggle.gateway.config;

import java.util.Map;

/**
 * What a configuration holds on the heap while it is in force.
 *
 * @param perInstance by service, what its trees take for each further instance
 */
public record ConfigFootprint(long bytes, Map<String, Long> perInstance) {
  public static final ConfigFootprint NONE = new ConfigFootprint(0, Map.of());

  /** Returns what a service takes for instances that the admin API adds, beside their own cost. */
  public long ofAdded(String service, int instances) {
    Long each = perInstance.get(service);
    return each == null ? ConfigCosts.SERVICE : each * instances;
  }
}
