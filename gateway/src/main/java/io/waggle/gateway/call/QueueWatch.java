package io.waggle.gateway.call;

import io.waggle.gateway.transport.Timeouts;
import io.waggle.gateway.transport.client.Borrower;
import io.waggle.gateway.transport.client.ConnectionPool;
import java.time.Duration;

/**
 * Watches the queue in which a request waits for a connection, and says each time that it has not
 * moved.
 */
final class QueueWatch {
  private static final Duration INTERVAL = Duration.ofMillis(100);

  private final Worker worker;
  private final ConnectionPool pool;
  private final Borrower waiting;
  private final Runnable onStuck;
  private final Timeouts.Timeout timer;

  QueueWatch(Worker worker, ConnectionPool pool, Borrower waiting, Runnable onStuck) {
    this.worker = worker;
    this.pool = pool;
    this.waiting = waiting;
    this.onStuck = onStuck;
    timer = worker.timeouts().after(INTERVAL, this::look);
  }

  void stop() {
    timer.clear();
  }

  private void look() {
    if (pool.isQueued(waiting)) {
      timer.set(INTERVAL);
      if (!pool.queueMovedSince(worker.ticker().nanos() - INTERVAL.toNanos())) {
        onStuck.run();
      }
    }
  }
}
