package io.waggle.lb.memory;

import io.waggle.lb.time.Ticker;
import java.time.Duration;
import java.util.Collection;

/**
 * Charges the clients' tables to the budget, and trims them to the room that it has. It looks now
 * and then, so that a request pays nothing for it. For one thread at a time.
 */
public final class TableKeeper {
  /** Short enough that the fastest traffic adds only a megabyte or two in between. */
  public static final Duration INTERVAL = Duration.ofMillis(100);

  private static final long SWEEP_NANOS = Duration.ofSeconds(5).toNanos();

  /**
   * They keep a tenth of the budget, so that an overload ends no busy session and lifts no limit.
   */
  private static final int SMALLEST_SHARE = 10;

  private final MemoryBudget budget;
  private final Ticker ticker;
  private long charged;
  private long lastSweep;

  public TableKeeper(MemoryBudget budget, Ticker ticker) {
    this.budget = budget;
    this.ticker = ticker;
    this.lastSweep = ticker.nanos();
  }

  /** Takes all tables that are in use. What any other was charged is given back. */
  public void keep(Collection<ClientTable<?>> tables) {
    if (ticker.nanos() - lastSweep >= SWEEP_NANOS) {
      lastSweep = ticker.nanos();
      tables.forEach(ClientTable::removeEnded);
    }
    long bytes = bytesOf(tables, Long.MAX_VALUE);
    if (!fits(bytes)) {
      long entries = entriesForEach(tables);
      tables.forEach(table -> table.trimTo(entries));
      bytes = bytesOf(tables, entries);
    }
    budget.charge(bytes - charged);
    charged = bytes;
  }

  /** One bound for all cuts the largest first, so a flood on one service spares the others. */
  private long entriesForEach(Collection<ClientTable<?>> tables) {
    long fitting = 1;
    long tooMany = ClientTable.MAX_ENTRIES + 1L;
    while (tooMany - fitting > 1) {
      long middle = (fitting + tooMany) / 2;
      if (fits(bytesOf(tables, middle))) {
        fitting = middle;
      } else {
        tooMany = middle;
      }
    }
    return fitting;
  }

  /** Tables last, so they leave a third of their room to the bodies that are kept for replay. */
  private boolean fits(long bytes) {
    return bytes <= budget.limit() / SMALLEST_SHARE
        || budget.hasRoom(bytes + bytes / 2 - charged, MemoryBudget.Need.OPTIONAL);
  }

  private static long bytesOf(Collection<ClientTable<?>> tables, long entriesForEach) {
    long bytes = 0;
    for (ClientTable<?> table : tables) {
      bytes += Math.min(table.size(), entriesForEach) * table.bytesEach();
    }
    return bytes;
  }
}
