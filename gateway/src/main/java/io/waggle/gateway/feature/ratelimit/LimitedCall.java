package io.waggle.gateway.feature.ratelimit;

import io.waggle.gateway.call.CallFailure;
import io.waggle.gateway.call.CallRequest;
import io.waggle.gateway.call.ForwardingCall;
import io.waggle.gateway.extension.Decision;
import io.waggle.gateway.problem.GatewayError;

/** A call that a rate limit has refused, or that waits for Redis to decide. */
final class LimitedCall extends ForwardingCall {
  private final Decision first;
  private final Factory next;

  LimitedCall(Decision first, Factory next, CallRequest request, Listener listener) {
    super(request, listener);
    this.first = first;
    this.next = next;
  }

  @Override
  public void start() {
    follow(first);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A limiter's decision never fails.
  private void follow(Decision decision) {
    if (decision instanceof Decision.Later later) {
      later.decision().thenAcceptAsync(this::follow, request.worker().executor());
    } else if (decision instanceof Decision.Refuse refusal) {
      onFailure(CallFailure.refused(GatewayError.of(refusal)));
    } else {
      proceed(next);
    }
  }
}
