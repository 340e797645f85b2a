package io.waggle.lb.breaker;

import java.util.concurrent.atomic.AtomicInteger;

/**
 * Bounds how many of something are under way. The bound is passed in, so the count outlives a
 * reload.
 */
public final class Bulkhead {
  private final AtomicInteger inFlight = new AtomicInteger();

  /** Says whether there was a permit, which must then be given back by {@link #release}. */
  public boolean tryAcquire(int limit) {
    for (int count = inFlight.get(); count < limit; count = inFlight.get()) {
      if (inFlight.compareAndSet(count, count + 1)) {
        return true;
      }
    }
    return false;
  }

  public void release() {
    inFlight.decrementAndGet();
  }

  public int inFlight() {
    return inFlight.get();
  }
}
