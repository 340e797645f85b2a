package io.waggle.gateway.observe;

import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The last so many items. Any thread may add, without a lock. */
final class RingBuffer<T> {
  private final AtomicReferenceArray<T> items;
  private final AtomicLong added = new AtomicLong();

  RingBuffer(int size) {
    items = new AtomicReferenceArray<>(size);
  }

  /** Returns the item that has made way, if any. */
  @Nullable T add(T item) {
    return items.getAndSet((int) (added.getAndIncrement() % items.length()), item);
  }

  Stream<T> newestFirst() {
    long end = added.get();
    return IntStream.rangeClosed(1, items.length())
        .mapToObj(age -> items.get(Math.floorMod(end - age, items.length())))
        .filter(Objects::nonNull);
  }
}
