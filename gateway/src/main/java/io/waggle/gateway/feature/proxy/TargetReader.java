package io.waggle.gateway.feature.proxy;

import io.waggle.gateway.config.ScopedLookup;
import io.waggle.lb.balancer.Target;
import io.waggle.lb.filter.VersionRule;

/** Reads which instances a call may go to, and by what rule. */
@FunctionalInterface
public interface TargetReader {
  Target read(ScopedLookup call, VersionRule versions);
}
