package io.waggle.gateway.transport;

import static java.util.Objects.requireNonNull;

import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;

/** How often each limit has been met, across all event loops. */
public final class LimitHits {
  private final Map<Limit, LongAdder> hits = new EnumMap<>(Limit.class);

  /** The limits, named as their keys are. The last two have none, and follow from the process. */
  public enum Limit {
    requestLineBytes,
    headerBytes,
    requestBodyBytes,
    headSeconds,
    idleSeconds,
    bodySilenceSeconds,
    connectTimeoutMillis,
    filterMillis,
    clientConnections,
    connectionsPerInstance,
    queuedRequestsPerInstance,
    http2Streams,
    http2ResetsIn10Seconds,
    memory,
    fileDescriptors
  }

  public LimitHits() {
    Stream.of(Limit.values()).forEach(limit -> hits.put(limit, new LongAdder()));
  }

  public void count(Limit limit) {
    requireNonNull(hits.get(limit)).increment();
  }

  public Map<String, Long> byName() {
    Map<String, Long> counts = new LinkedHashMap<>();
    hits.forEach((limit, count) -> counts.put(limit.name(), count.sum()));
    return counts;
  }
}
