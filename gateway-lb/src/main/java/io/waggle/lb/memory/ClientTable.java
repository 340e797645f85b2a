package io.waggle.lb.memory;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Policy;
import java.util.concurrent.ConcurrentMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A table that clients fill. It goes by a hash, so that an entry's size does not depend on the
 * client. When it is full, the busiest clients stay. Safe on any thread.
 */
public final class ClientTable<V> {
  public static final int MAX_ENTRIES = 100_000;

  /** An entry without its value. Measured. */
  static final int ENTRY_BYTES = 116;

  /** Without an initial capacity it would not note who is busy until it is half full. */
  private final Cache<Long, V> cache =
      Caffeine.newBuilder()
          .initialCapacity(1)
          .maximumSize(MAX_ENTRIES)
          .executor(Runnable::run)
          .build();

  private final int bytesEach;
  private final Predicate<V> ended;

  /** Makes a table whose entries are of no more use once {@code ended} holds. */
  public ClientTable(int valueBytes, Predicate<V> ended) {
    this.bytesEach = ENTRY_BYTES + valueBytes;
    this.ended = ended;
  }

  public ConcurrentMap<Long, V> entries() {
    return cache.asMap();
  }

  /** Returns an entry without its counting as used. */
  public @Nullable V peek(long hash) {
    return cache.policy().getIfPresentQuietly(hash);
  }

  public long size() {
    return cache.estimatedSize();
  }

  int bytesEach() {
    return bytesEach;
  }

  void removeEnded() {
    cache.asMap().values().removeIf(ended);
  }

  /** Forgets the quietest clients. */
  void trimTo(long entries) {
    if (size() > entries) {
      Policy.Eviction<Long, V> bound = cache.policy().eviction().orElseThrow();
      bound.setMaximum(entries);
      bound.setMaximum(MAX_ENTRIES);
    }
  }
}
