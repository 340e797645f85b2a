package io.waggle.gateway.feature.proxy;

import io.waggle.gateway.config.ScopedLookup;
import io.waggle.lb.balancer.Target;
import java.util.List;

/**
 * Reads layers that no handler chain names. They lie below the handlers, in the order of the
 * features.
 */
@FunctionalInterface
public interface LayerReader {
  List<LayerPolicy> read(ScopedLookup call, Target target);
}
