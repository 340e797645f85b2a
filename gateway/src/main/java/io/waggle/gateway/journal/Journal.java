package io.waggle.gateway.journal;

import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.json.JsonObject;
import io.waggle.lb.memory.MemoryBudget;
import io.waggle.lb.time.Ticker;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;

/**
 * Where every request is accounted for. Shared by the event loops, each of which writes through a
 * {@link Desk}.
 */
public final class Journal implements AutoCloseable {
  private final Ticker ticker;
  private final Counters unrouted = new Counters();
  private final List<Counters> totals = new CopyOnWriteArrayList<>();
  private final TrafficHistory history = new TrafficHistory();
  private final MemoryBudget memory;
  private final AccessLog accessLog;

  // Apart, so that a flood of refusals does not push out the requests that instances have failed.
  private final Ring<Entry> attempted = new Ring<>(1000);
  private final Ring<Entry> refused = new Ring<>(1000);

  public Journal(MemoryBudget memory, Ticker ticker) {
    this.memory = memory;
    this.accessLog = new AccessLog(memory);
    this.ticker = ticker;
  }

  public Desk newDesk() {
    Desk desk = new Desk();
    totals.add(desk.total);
    return desk;
  }

  /** Returns the counters of the requests that reached no route. */
  public Counters unrouted() {
    return unrouted;
  }

  public AccessLog accessLog() {
    return accessLog;
  }

  /** To be called once a second. */
  public void sample() {
    history.sample(totals, ticker.nanos());
  }

  public List<JsonObject> traffic() {
    return history.points();
  }

  /**
   * Returns the recent requests that failed or were retried, newest first: those with this id, or
   * for the empty one all.
   */
  public List<JsonObject> recent(String id) {
    return Stream.concat(attempted.newestFirst(), refused.newestFirst())
        .filter(entry -> id.isEmpty() || entry.id().equals(id))
        .sorted(Comparator.comparing(Entry::at).reversed())
        .map(Entry::toJson)
        .toList();
  }

  @Override
  public void close() {
    accessLog.close();
  }

  /** One event loop's access to the journal. */
  public final class Desk {
    final Counters total = new Counters();

    private Desk() {}

    public Trace open(HttpServerRequest request, String id, String peer) {
      return new Trace(this, request, id, peer, unrouted);
    }

    long now() {
      return ticker.nanos();
    }

    void file(Trace trace, boolean noteworthy, long nanos) {
      if (noteworthy || accessLog.isOn()) {
        Entry entry = trace.toEntry(nanos);
        if (noteworthy) {
          Entry forgotten = (entry.attempts().isEmpty() ? refused : attempted).add(entry);
          memory.charge(entry.footprint() - (forgotten == null ? 0 : forgotten.footprint()));
        }
        accessLog.offer(entry);
      }
    }
  }
}
