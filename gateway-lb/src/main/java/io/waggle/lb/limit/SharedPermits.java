package io.waggle.lb.limit;

import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * This gateway's permits for one shared counter. They come from Redis in batches that grow with
 * demand, and the next is fetched before the last is used up. A limit below 100 has batches of one,
 * and so stays exact.
 */
public final class SharedPermits {
  /** The answer when only Redis can tell. */
  public static final long UNKNOWN = -1;

  /** A batch is at most this part of the limit, which bounds what lies unused at one gateway. */
  private static final int BATCHES_IN_A_LIMIT = 50;

  private static final long BUSY_INTERVAL_NANOS = TimeUnit.MILLISECONDS.toNanos(100);
  private static final long MAX_GATHER_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  /** So that a limit which a reload has raised, or a Redis that has lost its data, is noticed. */
  private static final long MAX_REFUSE_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final String key;
  private final SharedLimits shared;
  private volatile Lease lease = new Lease(new AtomicInteger(), 0, -1, 0, 0);

  // For the context of the shared limits.
  private final Queue<Promise<Long>> waiters = new ArrayDeque<>(1);
  private boolean fetching;
  private int batch = 1;
  private long fetchedAt = -BUSY_INTERVAL_NANOS;

  /**
   * Permits in hand.
   *
   * @param refillAt how many are left when more are fetched
   * @param askAt before this, running out is a refusal
   * @param moreAt when Redis expects to have more
   */
  private record Lease(AtomicInteger left, long goodUntil, int refillAt, long askAt, long moreAt) {}

  SharedPermits(String key, SharedLimits shared) {
    this.key = key;
    this.shared = shared;
  }

  /**
   * Takes a permit and returns 0, or returns the nanoseconds until there may be one, or {@link
   * #UNKNOWN}.
   */
  public long take(Rate rate, long now) {
    Lease current = lease;
    int before =
        now < current.goodUntil() ? current.left().getAndUpdate(left -> Math.max(0, left - 1)) : 0;
    if (before == 0) {
      return now < current.askAt() ? Math.max(1, current.moreAt() - now) : UNKNOWN;
    }
    if (before == current.refillAt()) {
      shared.later(() -> fetch(rate));
    }
    return 0;
  }

  /** Like {@link #take}, but it waits for Redis. It fails if Redis does. */
  public Future<Long> await(Rate rate) {
    return shared.admitWaiter(
        waiter -> {
          waiters.add(waiter);
          serve(rate, shared.now());
        });
  }

  /** Whether a request would be refused, as far as is known here. */
  public boolean isSpent(long now) {
    Lease current = lease;
    return now < current.moreAt() && (current.left().get() == 0 || now >= current.goodUntil());
  }

  private void serve(Rate rate, long now) {
    while (!waiters.isEmpty()) {
      long wait = take(rate, now);
      if (wait == UNKNOWN) {
        fetch(rate);
        return;
      }
      waiters.remove().complete(wait);
    }
  }

  private void fetch(Rate rate) {
    if (fetching) {
      return;
    }
    fetching = true;
    long now = shared.now();
    int most = (int) Math.max(1, Math.min(rate.limit(), rate.bucket()) / BATCHES_IN_A_LIMIT);
    batch =
        Math.max(1, Math.min(most, now - fetchedAt < BUSY_INTERVAL_NANOS ? 2 * batch : batch / 2));
    fetchedAt = now;
    shared
        .link()
        .take(key, rate, Math.max(batch, waiters.size()), waiters.size())
        .onComplete(
            grant -> refill(grant, rate),
            cause -> {
              fetching = false;
              while (!waiters.isEmpty()) {
                waiters.remove().fail(cause);
              }
            });
  }

  private void refill(RedisLink.Grant grant, Rate rate) {
    fetching = false;
    long now = shared.now();
    Lease old = lease;
    int permits = grant.permits() + (now < old.goodUntil() ? old.left().getAndSet(0) : 0);
    long pause = grant.noMoreForNanos();
    if (pause > 0 && rate.strategy() == Rate.Strategy.TokenBucket) {
      // An empty bucket is left to gather a batch, or each new token would be fetched alone.
      pause =
          Math.max(
              pause,
              Math.min(MAX_GATHER_NANOS, rate.period().toNanos() / rate.limit() * (batch - 1)));
    }
    lease =
        new Lease(
            new AtomicInteger(permits),
            now + grant.goodForNanos(),
            pause == 0 && batch > 1 ? (grant.permits() + 1) / 2 : -1,
            now + Math.min(pause, MAX_REFUSE_NANOS),
            now + pause);
    serve(rate, now);
  }
}
