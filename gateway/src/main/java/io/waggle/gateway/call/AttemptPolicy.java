package io.waggle.gateway.call;

import io.waggle.lb.balancer.Balancer;
import java.time.Duration;

/**
 * What one attempt goes by.
 *
 * @param timeoutIsDefault whether nobody wrote the timeout, so that it does not bind a gRPC call
 * @param repeatsAnyMethod whether a request that is not idempotent may be processed twice
 * @param replayBytes how much of a body is kept in case the request has to go again
 */
public record AttemptPolicy(
    Duration responseTimeout, boolean timeoutIsDefault, boolean repeatsAnyMethod, int replayBytes) {
  /** A default that nobody wrote must not cut short a deadline that somebody did. */
  public AttemptPolicy within(Duration deadline) {
    return timeoutIsDefault && deadline.compareTo(responseTimeout) > 0
        ? new AttemptPolicy(deadline, true, repeatsAnyMethod, replayBytes)
        : this;
  }

  public AttemptPolicy repeating(boolean anyMethod, int bodyBytes) {
    return new AttemptPolicy(responseTimeout, timeoutIsDefault, anyMethod, bodyBytes);
  }

  /** A gRPC server may send its head only with the first message, whenever that comes. */
  boolean isOpenEnded(CallRequest request) {
    return timeoutIsDefault && request.isGrpc();
  }

  /** Returns the bottom of a stack of decorators: each call is one attempt. */
  public Call.Factory over(Balancer balancer) {
    InstanceSelector selector = new InstanceSelector(balancer);
    return (request, listener) -> new Attempt(this, selector, request, listener);
  }
}
