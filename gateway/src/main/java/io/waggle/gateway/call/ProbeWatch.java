package io.waggle.gateway.call;

import io.waggle.gateway.transport.Timeouts;
import java.time.Duration;

/**
 * Watches a request whose result all others wait for: a breaker's probe, or an instance's trial.
 * Its client can make it as slow as it likes, and then it has to give up that place.
 */
public final class ProbeWatch {
  private static final Duration INTERVAL = Duration.ofMillis(100);

  private final CallRequest request;
  private final AttemptPolicy policy;
  private final Runnable giveUpPlace;
  private final Timeouts.Timeout timer;
  private final long since;

  /** Starts watching. */
  public ProbeWatch(CallRequest request, AttemptPolicy policy, Runnable giveUpPlace) {
    this.request = request;
    this.policy = policy;
    this.giveUpPlace = giveUpPlace;
    since = request.worker().ticker().nanos();
    timer = request.worker().timeouts().after(INTERVAL, this::look);
  }

  public void stop() {
    timer.clear();
  }

  private void look() {
    boolean overdue =
        request.worker().ticker().nanos() - since > policy.responseTimeout().toNanos();
    if (request.waitsForClient() || (overdue && policy.isOpenEnded(request))) {
      giveUpPlace.run();
    } else {
      timer.set(INTERVAL);
    }
  }
}
