package io.waggle.lb.memory;

import io.waggle.lb.transport.DirectMemory;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Bounds the sum of what outsiders can make the process hold, on the heap and off it. Safe on any
 * thread. Holders ask before they take, so the fuller it is, the fewer are let in.
 */
public final class MemoryBudget {
  private static final long MIB = 1 << 20;

  /** What an idle gateway holds, beside the young generation. */
  private static final long OWN_NEEDS = 24 * MIB;

  private static final long SMALLEST = 8 * MIB;

  private final long limit;
  private final AtomicLong used = new AtomicLong();

  /** How much something is needed, which says up to what share of the budget it gets memory. */
  public enum Need {
    /** Nothing fails without it, as with a body kept for replay. */
    OPTIONAL(50),
    /** New work, unless it is for somebody who holds little. */
    LARGE(75),
    /** Work that has begun, and would be lost. */
    UNDER_WAY(90),
    /** A connection, or a small request. */
    SMALL(100);

    private final int percent;

    Need(int percent) {
      this.percent = percent;
    }
  }

  public MemoryBudget(long limit) {
    this.limit = limit;
  }

  /**
   * Half of what there is. The rest is for garbage, a reload's second copy, and rough estimates.
   */
  public static MemoryBudget ofThisProcess() {
    long heap = Runtime.getRuntime().maxMemory() - OWN_NEEDS;
    return new MemoryBudget(Math.max(SMALLEST, Math.min(heap, DirectMemory.maxBytes()) / 2));
  }

  public long limit() {
    return limit;
  }

  public long used() {
    return used.get();
  }

  public boolean hasRoom(long bytes, Need need) {
    return used.get() + bytes <= limit / 100 * need.percent;
  }

  /** Whether new work is being refused, or is within a tenth of the budget of that. */
  public boolean isTight() {
    return !hasRoom(limit / 10, Need.LARGE);
  }

  /** Counts bytes that are held whether or not there is room. Negative bytes give them back. */
  public void charge(long bytes) {
    used.addAndGet(bytes);
  }
}
