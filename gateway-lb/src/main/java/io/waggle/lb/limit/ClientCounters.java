package io.waggle.lb.limit;

import io.waggle.lb.memory.ClientTable;
import io.waggle.lb.rule.StableHash;
import java.util.Optional;

/**
 * A counter for each client of each limit, in one bounded table. When it is full, the busiest
 * clients stay.
 */
public final class ClientCounters {
  static final int MAX_CLIENTS = ClientTable.MAX_ENTRIES;
  private static final int COUNTER_BYTES = 40;

  /** Only its limit knows a counter's period, so none ends by itself. */
  private final ClientTable<RateCounter> counters =
      new ClientTable<>(COUNTER_BYTES, counter -> false);

  public RateCounter of(String key) {
    return counters.entries().computeIfAbsent(StableHash.of(key), hash -> new RateCounter());
  }

  /** Returns the counter without making one, and without its counting as used. */
  public Optional<RateCounter> peek(String key) {
    return Optional.ofNullable(counters.peek(StableHash.of(key)));
  }

  public ClientTable<?> table() {
    return counters;
  }

  long size() {
    return counters.size();
  }
}
