package io.waggle.gateway.transport;

import com.sun.management.UnixOperatingSystemMXBean;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntConsumer;

/**
 * Counts the sockets of clients and instances. As they near the process's limit on file
 * descriptors, idle connections to instances give way. Safe on any thread.
 */
public final class Descriptors {
  private static final int ASSUMED_LIMIT = 16_384;

  /** Left for pings, registries, files, and the sockets that open while others are closing. */
  private static final int SPARE = 128;

  private static final int LEAST_RELIEF = 16;

  private final LimitHits hits;
  private final AtomicInteger sockets = new AtomicInteger();
  private final List<IntConsumer> idleClosers = new CopyOnWriteArrayList<>();
  private final long comfortable;

  public Descriptors(LimitHits hits) {
    this.hits = hits;
    long limit = limit();
    comfortable =
        limit
            - Math.min(SPARE, limit / 4)
            - unix().map(UnixOperatingSystemMXBean::getOpenFileDescriptorCount).orElse(0L);
  }

  /** Returns what {@code ulimit -n} allows. */
  public static long limit() {
    return unix()
        .map(UnixOperatingSystemMXBean::getMaxFileDescriptorCount)
        .orElse((long) ASSUMED_LIMIT);
  }

  /** Adds somebody who, on any thread, can be asked to close up to so many idle connections. */
  public void onShortage(IntConsumer closeIdle) {
    idleClosers.add(closeIdle);
  }

  public void opened() {
    long excess = sockets.incrementAndGet() - comfortable;
    if (excess > 0) {
      relieve((int) Math.max(excess, LEAST_RELIEF));
    }
  }

  public void closed() {
    sockets.decrementAndGet();
  }

  /** Notes that the system has refused a socket. */
  public void ranOut() {
    hits.count(LimitHits.Limit.fileDescriptors);
    relieve(SPARE);
  }

  private void relieve(int count) {
    idleClosers.forEach(closer -> closer.accept(count));
  }

  private static Optional<UnixOperatingSystemMXBean> unix() {
    return ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean unix
        ? Optional.of(unix)
        : Optional.empty();
  }
}
