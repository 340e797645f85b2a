package io.waggle.lb.time;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLongArray;

/**
 * Two counts over the recent past, in buckets. Each bucket is one long that holds both counts and
 * the period that they belong to, so it is reused without a lock and no count is lost.
 */
public final class SlidingWindow {
  private static final int COUNT_BITS = 22;
  private static final long MAX_COUNT = (1L << COUNT_BITS) - 1;
  private static final long PERIOD_MASK = (1L << (Long.SIZE - 2 * COUNT_BITS)) - 1;

  private final AtomicLongArray buckets;
  private final long bucketNanos;

  /** All events, and the marked ones among them. */
  public record Counts(long total, long marked) {
    public boolean markedAtLeast(int percentage) {
      return total > 0 && marked * 100 >= total * percentage;
    }
  }

  public SlidingWindow(int buckets, Duration each) {
    this.buckets = new AtomicLongArray(buckets);
    this.bucketNanos = each.toNanos();
  }

  public void add(boolean marked, long now) {
    long period = now / bucketNanos;
    int index = (int) (period % buckets.length());
    long seen;
    long next;
    do {
      seen = buckets.get(index);
      long current = age(seen, period) == 0 ? seen : period << (2 * COUNT_BITS);
      next =
          (current & MAX_COUNT) == MAX_COUNT
              ? current
              : current + 1 + (marked ? 1L << COUNT_BITS : 0);
    } while (!buckets.compareAndSet(index, seen, next));
  }

  public Counts counts(long now) {
    long period = now / bucketNanos;
    long total = 0;
    long marked = 0;
    for (int i = 0; i < buckets.length(); i++) {
      long bucket = buckets.get(i);
      if (age(bucket, period) < buckets.length()) {
        total += bucket & MAX_COUNT;
        marked += (bucket >>> COUNT_BITS) & MAX_COUNT;
      }
    }
    return new Counts(total, marked);
  }

  public void clear() {
    for (int i = 0; i < buckets.length(); i++) {
      buckets.set(i, 0);
    }
  }

  private static long age(long bucket, long period) {
    return (period - (bucket >>> (2 * COUNT_BITS))) & PERIOD_MASK;
  }
}
