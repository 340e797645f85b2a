package io.waggle.lb.rule;

import io.waggle.lb.memory.ClientTable;
import io.waggle.lb.time.Ticker;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;

/** A table of sessions, which outlives a change of their limits. */
final class Sessions {
  private static final int SESSION_BYTES = 44;

  final ClientTable<Session> table;
  private volatile long keptNanos;

  static final class Session {
    final String instance;
    final AtomicInteger failuresInARow = new AtomicInteger();
    volatile long lastSeen;

    Session(String instance, long now) {
      this.instance = instance;
      this.lastSeen = now;
    }
  }

  Sessions(Ticker ticker) {
    table =
        new ClientTable<>(SESSION_BYTES, session -> ticker.nanos() - session.lastSeen >= keptNanos);
  }

  /** Rules with different timeouts may share a table, so the longest counts. Zero is for ever. */
  void keepIdleFor(Duration timeout) {
    keptNanos = timeout.isZero() ? Long.MAX_VALUE : Math.max(keptNanos, timeout.toNanos());
  }
}
