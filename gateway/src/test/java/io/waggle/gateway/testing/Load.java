package io.waggle.gateway.testing;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Clients that call a gateway over kept-alive connections until they are stopped, or for two
 * minutes.
 */
public final class Load implements AutoCloseable {
  private final Map<String, LongAdder> answers = new ConcurrentHashMap<>();
  private final List<CompletableFuture<Void>> clients;
  private final long deadline = System.nanoTime() + TimeUnit.MINUTES.toNanos(2);
  private volatile boolean stopped;

  /** Sends the nth request of all. */
  public interface Sender {
    void send(RawSocket wire, long number) throws IOException;
  }

  public Load(int port, int connections, Sender sender) {
    AtomicLong numbers = new AtomicLong();
    clients =
        IntStream.range(0, connections)
            .mapToObj(
                i ->
                    FakeInstance.<Void>inBackground(
                        () -> {
                          try (RawSocket wire = RawSocket.to(port)) {
                            while (!stopped && System.nanoTime() - deadline < 0) {
                              sender.send(wire, numbers.getAndIncrement());
                              Message response = wire.read();
                              String answer =
                                  response.status() == 200
                                      ? response.body()
                                      : "status " + response.status();
                              answers
                                  .computeIfAbsent(answer, ignored -> new LongAdder())
                                  .increment();
                            }
                          }
                          return null;
                        }))
            .toList();
  }

  /** Returns how often each body came with status 200, and how often each other status did. */
  public Map<String, Long> answers() {
    return answers.entrySet().stream()
        .collect(Collectors.toMap(Map.Entry::getKey, entry -> entry.getValue().sum()));
  }

  /** Stops, and fails if a connection broke. */
  @Override
  public void close() {
    stopped = true;
    clients.forEach(CompletableFuture::join);
  }
}
