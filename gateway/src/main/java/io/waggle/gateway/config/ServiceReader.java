package io.waggle.gateway.config;

import io.waggle.lb.balancer.ServicePlan;

/** Reads settings that belong to a whole service. */
@FunctionalInterface
public interface ServiceReader {
  ServicePlan read(ScopedLookup service, ServicePlan soFar);
}
