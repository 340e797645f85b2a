package io.waggle.gateway.feature.proxy;

import io.waggle.gateway.call.AttemptPolicy;
import io.waggle.gateway.setting.Value;
import io.waggle.lb.balancer.Target;
import java.util.List;

/**
 * How a service is called. Routes that make the same call share one.
 *
 * @param layers the consumer side's, outermost first
 * @param settings the values that decided it, with their origins
 */
public record CallPolicy(
    Target target, AttemptPolicy attempt, List<LayerPolicy> layers, List<Value<?>> settings) {}
