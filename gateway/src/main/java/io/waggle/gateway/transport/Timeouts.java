package io.waggle.gateway.transport;

import io.netty.util.collection.LongObjectHashMap;
import io.waggle.lb.time.Ticker;
import java.time.Duration;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.slf4j.LoggerFactory;

/**
 * One event loop's timeouts. Those of equal length expire in the order in which they were set, so
 * each length is a linked list with one real timer. Setting and clearing one allocates nothing.
 */
public final class Timeouts {
  /** Long enough for the event loop to look at its sockets once more. */
  private static final long LEAST_WAIT = TimeUnit.MILLISECONDS.toNanos(1);

  private static final long LONGEST_GRACE = TimeUnit.SECONDS.toNanos(1);

  private final ScheduledExecutorService eventLoop;
  private final Ticker ticker;
  private final LongObjectHashMap<Timeout> lists = new LongObjectHashMap<>();

  public Timeouts(ScheduledExecutorService eventLoop, Ticker ticker) {
    this.eventLoop = eventLoop;
    this.ticker = ticker;
  }

  public Timeout create(Runnable onExpiry) {
    return new Timeout(onExpiry);
  }

  public Timeout after(Duration length, Runnable onExpiry) {
    Timeout timeout = create(onExpiry);
    timeout.set(length);
    return timeout;
  }

  /** For a length that a client chooses, since a list for each would outlast its cancellation. */
  public java.util.concurrent.Future<?> once(long nanos, Runnable action) {
    return ticker.schedule(eventLoop, nanos, action);
  }

  /** Counts the timeouts that are set, by walking them. */
  public int count() {
    int count = 0;
    for (Timeout anchor : lists.values()) {
      for (Timeout each = anchor.next; each != anchor; each = each.next) {
        count++;
      }
    }
    return count;
  }

  private Timeout listOf(long nanos) {
    Timeout anchor = lists.get(nanos);
    if (anchor == null) {
      anchor = new Timeout(() -> {});
      lists.put(nanos, anchor);
      wake(anchor, nanos, ticker.nanos() + nanos);
    }
    return anchor;
  }

  /**
   * What has arrived is read before a timeout counts. A late timer means that the process was
   * paused, and then there is as long again to catch up.
   */
  private void wake(Timeout anchor, long length, long at) {
    after(
        at - ticker.nanos(),
        () -> {
          long now = ticker.nanos();
          after(Math.min(now - at, LONGEST_GRACE), () -> expire(anchor, length, now));
        });
  }

  @SuppressWarnings("FutureReturnValueIgnored") // It runs once, and reports its own failures.
  private void after(long nanos, Runnable task) {
    ticker.schedule(eventLoop, Math.max(nanos, LEAST_WAIT), task);
  }

  private void expire(Timeout anchor, long length, long dueBy) {
    while (anchor.isSet() && anchor.next.due <= dueBy) {
      Timeout expired = anchor.next;
      expired.clear();
      try {
        expired.onExpiry.run();
      } catch (RuntimeException e) {
        LoggerFactory.getLogger(Timeouts.class).error("A timeout's action failed", e);
      }
    }
    if (anchor.isSet()) {
      wake(anchor, length, anchor.next.due);
    } else {
      lists.remove(length);
    }
  }

  /** A timeout that can be set again and again. */
  public final class Timeout {
    private final Runnable onExpiry;
    private Timeout previous = this;
    private Timeout next = this;
    private long due;

    private Timeout(Runnable onExpiry) {
      this.onExpiry = onExpiry;
    }

    /** Replaces any earlier setting. */
    public void set(Duration length) {
      clear();
      long nanos = length.toNanos();
      Timeout anchor = listOf(nanos);
      due = ticker.nanos() + nanos;
      previous = anchor.previous;
      next = anchor;
      previous.next = this;
      anchor.previous = this;
    }

    public void clear() {
      previous.next = next;
      next.previous = previous;
      previous = this;
      next = this;
    }

    private boolean isSet() {
      return next != this;
    }
  }
}
