package io.waggle.lb.isolation;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * Numbers a service's changes of isolation, and remembers which of the latest only moved one
 * instance's trial. A reader can follow those without looking at the other instances.
 */
public final class ChangeLog {
  private static final int REMEMBERED = 64;

  private final AtomicInteger count = new AtomicInteger();
  private final AtomicReferenceArray<@Nullable TrialChange> recent =
      new AtomicReferenceArray<>(REMEMBERED);

  private record TrialChange(int number, Health instance) {}

  ChangeLog() {}

  /** Differs whenever anything worked out from the instances' isolation may be out of date. */
  public int latest() {
    return count.get();
  }

  /** Returns whose trial this change moved, or null if it may have done more than that. */
  public @Nullable Health trialMovedBy(int number) {
    TrialChange change = recent.get(Math.floorMod(number, REMEMBERED));
    return change != null && change.number() == number ? change.instance() : null;
  }

  void add() {
    count.incrementAndGet();
  }

  void addTrialChange(Health instance) {
    int number = count.incrementAndGet();
    recent.set(Math.floorMod(number, REMEMBERED), new TrialChange(number, instance));
  }
}
