package io.waggle.gateway.runtime;

import io.waggle.admin.state.RefusedException;
import io.waggle.gateway.config.ConfigFootprint;
import io.waggle.gateway.document.MemoryMeter;
import io.waggle.lb.memory.MemoryBudget;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Charges files, edits and leases to the budget, and holds them to a share of the heap. It never
 * asks the budget for room, so that an edit is treated alike however busy traffic is. For the
 * control thread.
 */
final class ConfigMemory {
  private static final Logger LOG = LoggerFactory.getLogger(ConfigMemory.class);
  private static final long MIB = 1 << 20;

  /** Kept for small edits, so that leases or large edits cannot lock an operator out. */
  private static final long RESERVE = MIB;

  private static final long SMALL_EDIT = 64 << 10;

  private final MemoryBudget budget;
  private final long heap;

  /** As much as leaves room for a second copy and its text, while traffic fills the budget. */
  private final long share;

  private final Map<String, Added> added = new HashMap<>();
  private ConfigFootprint footprint;
  private final long limit;
  private boolean enforced;
  private long charged;

  /** What the admin API holds of one service's instances. */
  private record Added(int instances, long bytes) {}

  /**
   * Makes the account.
   *
   * @param heap what {@link MemoryMeter#freeHeap} gives
   * @param files those of the start, which may pass the share and then get some room to grow
   */
  ConfigMemory(MemoryBudget budget, long heap, ConfigFootprint files) {
    this.budget = budget;
    this.heap = heap;
    this.share = heap / 10 * 3;
    this.footprint = files;
    this.limit = files.bytes() > share - RESERVE ? files.bytes() + share / 4 : share;
  }

  /** Ends the start, during which stored edits are taken whatever they weigh. */
  void enforce() {
    enforced = true;
    if (total(footprint) > share) {
      LOG.warn(
          "The configuration takes {} MiB, and this heap suits {} MiB. Large changes will be"
              + " refused, and a reload under load may run out of memory; raise -Xmx in JAVA_OPTS",
          total(footprint) / MIB + 1,
          share / MIB);
    }
  }

  /** Returns a meter for the configuration that would follow the one in force. */
  MemoryMeter meterForChange() {
    if (!enforced) {
      return MemoryMeter.unbounded();
    }
    long total = total(footprint);
    return new MemoryMeter(limit, allowed(SMALL_EDIT) - (total - footprint.bytes()), peak());
  }

  /** Returns a meter for one instance, whose weight {@link #requireRoom} then checks. */
  MemoryMeter meterForInstance() {
    return new MemoryMeter(limit, limit, peak());
  }

  /** Says why a configuration does not fit, now that its trees for added instances are known. */
  Optional<String> objectionTo(ConfigFootprint next) {
    return enforced && total(next) > allowed(SMALL_EDIT)
        ? Optional.of(MemoryMeter.pastLimit(limit))
        : Optional.empty();
  }

  /** Throws {@link RefusedException} unless a service's instances may grow by so much. */
  void requireRoom(String service, long growth, boolean newInstance, boolean lease) {
    long more = growth + (newInstance ? footprint.ofAdded(service, 1) : 0);
    if (more > 0 && total(footprint) + more > allowed(lease ? 0 : SMALL_EDIT)) {
      throw RefusedException.invalid(List.of(MemoryMeter.pastLimit(limit)));
    }
  }

  void setConfiguration(ConfigFootprint next) {
    footprint = next;
    settle();
  }

  /** Notes what the admin API holds of a service. It counts from the next {@link #settle}. */
  void setAdded(String service, int instances, long bytes) {
    added.compute(service, (name, earlier) -> bytes == 0 ? null : new Added(instances, bytes));
  }

  /**
   * A configuration is charged half of the budget at most, unless it is so large that traffic would
   * then get more than half of the heap that is left. Where direct memory makes the budget smaller
   * than half of the heap, the charge shrinks with it.
   */
  void settle() {
    long total = total(footprint);
    long ofHeap = Math.min(Math.min(total, Math.max(heap / 4, total / 2)), heap / 8 * 3);
    long due = (long) (ofHeap * Math.min(1, 2.0 * budget.limit() / heap));
    budget.charge(due - charged);
    charged = due;
  }

  /** Whatever is in force may stay as large as it is. */
  private long allowed(long fromReserve) {
    long total = total(footprint);
    return Math.max(Math.max(total, limit - RESERVE), Math.min(limit, total + fromReserve));
  }

  /** A configuration that started too large can only be changed in what traffic leaves unused. */
  private long peak() {
    long total = total(footprint);
    return limit > share || total > share ? Math.max(share, heap - total) : heap / 2;
  }

  private long total(ConfigFootprint configuration) {
    long bytes = configuration.bytes();
    for (Map.Entry<String, Added> service : added.entrySet()) {
      bytes +=
          service.getValue().bytes()
              + configuration.ofAdded(service.getKey(), service.getValue().instances());
    }
    return bytes;
  }
}
