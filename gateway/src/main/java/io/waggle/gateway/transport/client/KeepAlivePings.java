package io.waggle.gateway.transport.client;

import java.util.concurrent.TimeUnit;

/**
 * Says when to PING a silent HTTP/2 connection, and what follows if nothing comes back. A gRPC
 * server hangs up on the fourth PING that it gets with no response of its own between, unless they
 * are five minutes apart, so PINGs are rationed.
 */
final class KeepAlivePings {
  private static final long SECOND = TimeUnit.SECONDS.toNanos(1);

  /** The silence before each PING since the last response, while calls wait. */
  private static final long[] SILENCE = {2 * SECOND, 10 * SECOND, 30 * SECOND, 310 * SECOND};

  private static final long IDLE_SILENCE = 10 * SECOND;
  private static final long OVERDUE = SECOND;

  /** Calls under way get this long, since an instance that only stalls will still answer them. */
  private static final long HOPELESS = 20 * SECOND;

  private long heardAt;
  private long pingedAt;
  private boolean awaitingAnswer;
  private int pings;

  /** What to do with the connection. */
  enum Step {
    NOTHING,
    PING,
    RETIRE,
    CLOSE
  }

  KeepAlivePings(long now) {
    heardAt = now;
  }

  /** Notes that bytes have come. */
  void heard(long now) {
    heardAt = now;
    awaitingAnswer = false;
  }

  /** Notes a frame of a response. */
  void responded() {
    pings = 0;
  }

  /** To be asked about once a second. */
  Step check(boolean busy, long now) {
    if (awaitingAnswer) {
      return now - pingedAt >= HOPELESS
          ? Step.CLOSE
          : now - pingedAt >= OVERDUE ? Step.RETIRE : Step.NOTHING;
    }
    boolean due =
        busy
            ? now - heardAt >= SILENCE[Math.min(pings, SILENCE.length - 1)]
            : pings == 0 && now - heardAt >= IDLE_SILENCE;
    return due ? ping(now) : Step.NOTHING;
  }

  /** Where no PING is left to ask with, a new connection is the safe choice. */
  Step afterTimeout(long now) {
    if (awaitingAnswer) {
      return Step.NOTHING;
    }
    return pings < SILENCE.length - 1 ? ping(now) : Step.RETIRE;
  }

  private Step ping(long now) {
    pings++;
    pingedAt = now;
    awaitingAnswer = true;
    return Step.PING;
  }
}
