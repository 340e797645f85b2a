package io.waggle.lb.tree;

import io.waggle.lb.isolation.Isolation;
import java.util.function.IntToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * When the trial at each position of a group is due. It is an immutable tree of minimums, so both a
 * change and a search take logarithmic time, and event loops share it without a lock.
 */
final class TrialSchedule {
  private final int size;
  private final @Nullable Node root;

  /** A range of positions. One in which no trial will come is null. */
  private record Node(long firstDue, @Nullable Node left, @Nullable Node right) {}

  private TrialSchedule(int size, @Nullable Node root) {
    this.size = size;
    this.root = root;
  }

  static TrialSchedule of(int size, IntToLongFunction dueAt) {
    return new TrialSchedule(size, size == 0 ? null : build(0, size, dueAt));
  }

  long firstDue() {
    return firstDueIn(root);
  }

  TrialSchedule with(int position, long due) {
    return new TrialSchedule(size, replace(root, 0, size, position, due));
  }

  /** Returns the first position from {@code start} on whose trial is due, or -1. */
  int nextDue(int start, long now) {
    return find(root, 0, size, start, now);
  }

  private static @Nullable Node build(int from, int to, IntToLongFunction dueAt) {
    if (to - from == 1) {
      return single(dueAt.applyAsLong(from));
    }
    int middle = (from + to) >>> 1;
    return join(build(from, middle, dueAt), build(middle, to, dueAt));
  }

  private static @Nullable Node replace(
      @Nullable Node node, int from, int to, int position, long due) {
    if (to - from == 1) {
      return single(due);
    }
    int middle = (from + to) >>> 1;
    Node left = node == null ? null : node.left();
    Node right = node == null ? null : node.right();
    return position < middle
        ? join(replace(left, from, middle, position, due), right)
        : join(left, replace(right, middle, to, position, due));
  }

  private static int find(@Nullable Node node, int from, int to, int start, long now) {
    if (node == null || node.firstDue() > now || to <= start) {
      return -1;
    }
    if (to - from == 1) {
      return from;
    }
    int middle = (from + to) >>> 1;
    int found = find(node.left(), from, middle, start, now);
    return found >= 0 ? found : find(node.right(), middle, to, start, now);
  }

  private static @Nullable Node single(long due) {
    return due == Isolation.NEVER ? null : new Node(due, null, null);
  }

  private static @Nullable Node join(@Nullable Node left, @Nullable Node right) {
    return left == null && right == null
        ? null
        : new Node(Math.min(firstDueIn(left), firstDueIn(right)), left, right);
  }

  private static long firstDueIn(@Nullable Node node) {
    return node == null ? Isolation.NEVER : node.firstDue();
  }
}
