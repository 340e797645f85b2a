package io.waggle.lb.source;

import io.waggle.lb.instance.Instance;
import io.waggle.lb.memory.MemoryBudget;
import java.util.Collection;
import java.util.Map;

/**
 * Bounds what registries can make the process hold. Their instances count against the memory
 * budget, but have a share of their own, so that busy clients never hold up a change. For one
 * context.
 */
final class SourceMemory {
  /** An instance with its record, its stats and its places in the discovery tree. */
  static final int INSTANCE_BYTES = 2500;

  private static final int PROPERTY_BYTES = 200;

  /** Text is held as it was parsed and in the record, and copied while that is published. */
  private static final int BYTES_PER_CHAR = 4;

  private static final int MAX_ANSWER_BYTES = 32 << 20;

  private final MemoryBudget budget;
  private final long share;
  private long held;

  SourceMemory(MemoryBudget budget) {
    this.budget = budget;
    this.share = budget.limit() / 10 * 6;
  }

  static long sizeOf(Collection<Instance> instances) {
    return instances.stream().mapToLong(SourceMemory::sizeOf).sum();
  }

  static long sizeOf(Instance instance) {
    long chars =
        instance.id().length()
            + 3L * instance.endpoint().url().length()
            + instance.datacenter().name().length()
            + instance.datacenter().region().length()
            + instance.datacenter().availableZone().length();
    for (Map.Entry<String, String> property : instance.properties().entrySet()) {
      chars += property.getKey().length() + property.getValue().length();
    }
    return INSTANCE_BYTES
        + (long) PROPERTY_BYTES * instance.properties().size()
        + BYTES_PER_CHAR * chars;
  }

  /** The longest text of one answer. */
  int maxAnswerBytes() {
    return (int) Math.min(MAX_ANSWER_BYTES, share / 4);
  }

  /** Throws if an answer that is still being read is too large even by itself. */
  void checkAnswer(long bytes) {
    if (bytes > share) {
      throw full();
    }
  }

  /** Throws unless there is room for so much more. */
  void checkGrowth(long bytes) {
    if (bytes > 0 && held + bytes > share) {
      throw full();
    }
  }

  /** Negative bytes give them back. */
  void charge(long bytes) {
    held += bytes;
    budget.charge(bytes);
  }

  private IllegalStateException full() {
    return new IllegalStateException(
        "it lists more than fits the "
            + (share >> 20)
            + " MiB that all registries may fill; give Java a larger heap");
  }
}
