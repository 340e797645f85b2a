package io.waggle.gateway.transport;

import io.waggle.lb.memory.MemoryBudget;
import java.util.HashMap;
import java.util.Map;

/**
 * One event loop's charges to the memory budget, by service. While there is plenty, everybody gets
 * it. After that a service may hold only as much as is still free, so one that hangs always leaves
 * some for the others.
 */
public final class MemoryLedger {
  /** The budget hears of changes in steps of this size, so that most requests never touch it. */
  private static final long STEP_BYTES = 32 * 1024;

  /** Less than this is not worth ending a request for. */
  private static final long TRIFLE_BYTES = 4096;

  private final MemoryBudget budget;
  private final int eventLoops;
  private final LimitHits hits;
  private final Map<String, Share> shares = new HashMap<>();
  private final Share unrouted = new Share();
  private long total;
  private long unreported;

  private static final class Share {
    long held;
    int accounts;
  }

  public MemoryLedger(MemoryBudget budget, int eventLoops, LimitHits hits) {
    this.budget = budget;
    this.eventLoops = eventLoops;
    this.hits = hits;
  }

  public Account open() {
    return new Account();
  }

  /** Counts bytes that belong to no service. Negative bytes give them back. */
  public void charge(long bytes) {
    total += bytes;
    unreported += bytes;
    if (Math.abs(unreported) >= STEP_BYTES) {
      report();
    }
  }

  /** Whether there is room for something that a request can do without. */
  public boolean canSpare(long bytes) {
    return budget.hasRoom(bytes, MemoryBudget.Need.OPTIONAL);
  }

  /** Whether even what is under way is being ended. */
  public boolean isSpent() {
    return !budget.hasRoom(0, MemoryBudget.Need.UNDER_WAY);
  }

  /** Whether requests are refused, or soon will be, so that idle and stalled holders should go. */
  public boolean isTight() {
    return budget.isTight();
  }

  public long total() {
    return total;
  }

  /** To be called now and then. */
  public void tidy() {
    report();
    shares.values().removeIf(share -> share.accounts == 0);
  }

  private void report() {
    budget.charge(unreported);
    unreported = 0;
  }

  private boolean allows(Share share, long bytes, MemoryBudget.Need need) {
    if (budget.hasRoom(bytes, need)
        || (share.held + bytes) * eventLoops < budget.limit() - budget.used()) {
      return true;
    }
    hits.count(LimitHits.Limit.memory);
    return false;
  }

  /** What is held for one HTTP/1 connection or one HTTP/2 stream. Closing gives all of it back. */
  public final class Account {
    private Share share = unrouted;
    private long held;
    private boolean closed;

    private Account() {
      share.accounts++;
    }

    /** Counts bytes that are held already. Negative bytes give them back. */
    public void charge(long bytes) {
      if (!closed) {
        held += bytes;
        share.held += bytes;
        MemoryLedger.this.charge(bytes);
      }
    }

    /**
     * Moves the account to a service, and says whether that has room for it and for more to come.
     */
    public boolean admitTo(String service, long expectedBytes) {
      if (!closed) {
        moveTo(shares.computeIfAbsent(service, name -> new Share()));
      }
      return allows(share, expectedBytes, MemoryBudget.Need.LARGE);
    }

    /** Whether its holder, which has just grown, has to be ended. */
    public boolean isOverdrawn() {
      return !closed && held > TRIFLE_BYTES && !allows(share, 0, MemoryBudget.Need.UNDER_WAY);
    }

    public void close() {
      if (!closed) {
        charge(-held);
        share.accounts--;
        closed = true;
      }
    }

    private void moveTo(Share next) {
      share.held -= held;
      share.accounts--;
      share = next;
      share.held += held;
      share.accounts++;
    }
  }
}
