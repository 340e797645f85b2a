package io.waggle.gateway.route;

import io.waggle.gateway.govern.GatePolicy;
import io.waggle.gateway.setting.Value;
import io.waggle.lb.balancer.Target;
import io.waggle.lb.retry.RetryPolicy;
import java.time.Duration;
import java.util.List;

/**
 * How a route calls its service.
 *
 * @param timeoutIsDefault whether nobody wrote the timeout, so that it does not bind a gRPC call
 * @param gates the consumer side's handlers, in order
 * @param settings the values that decided it, with their origins
 */
public record CallPolicy(
    Target target,
    Duration responseTimeout,
    boolean timeoutIsDefault,
    RetryPolicy retry,
    List<GatePolicy> gates,
    List<Value<?>> settings) {}
