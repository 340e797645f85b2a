package io.waggle.lb.isolation;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Tells an instance that hangs from one whose clients are impatient. Hang-ups alone prove nothing.
 * But after two of them, with no answer between and peers that answer, one abandoned request is
 * left waiting for its whole timeout. Shared by the event loops.
 */
public final class HangDetector {
  private static final long NONE = Long.MIN_VALUE;

  private final ServiceHealth service;
  private final AtomicBoolean watched = new AtomicBoolean();

  private final AtomicLong answeredAt = new AtomicLong(NONE);

  /** When the first request was sent that a client has left since the last answer. */
  private volatile long abandonedFrom = NONE;

  HangDetector(ServiceHealth service) {
    this.service = service;
  }

  /** Notes any sign that the instance handles requests, even an error. */
  public void answered(long now) {
    answeredAt.lazySet(now);
    service.answered(now);
  }

  /**
   * Notes that a client has left a request which the instance had since {@code sentAt}. Returns
   * whether the caller should go on waiting for the answer, and then call {@link #endWatch}.
   */
  public boolean hungUp(long sentAt) {
    long lastAnswer = answeredAt.get();
    boolean again = abandonedFrom > lastAnswer;
    if (!again) {
      abandonedFrom = sentAt;
    }
    return again
        && sentAt > lastAnswer
        && service.policy().isolatesOnResults()
        && service.answeredSince(abandonedFrom)
        && watched.compareAndSet(false, true);
  }

  /** Returns whether the instance has answered nothing since {@code sentAt}. */
  public boolean endWatch(long sentAt) {
    watched.set(false);
    return answeredAt.get() < sentAt;
  }
}
