package io.waggle.gateway.observe;

import io.vertx.core.json.JsonObject;
import io.waggle.lb.memory.MemoryBudget;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** The last requests that failed or were retried. Shared by the event loops. */
public final class FailureJournal implements RequestObserver {
  private final MemoryBudget memory;

  // Apart, so that a flood of refusals does not push out the requests that instances have failed.
  private final RingBuffer<RequestSummary> attempted = new RingBuffer<>(1000);
  private final RingBuffer<RequestSummary> refused = new RingBuffer<>(1000);

  public FailureJournal(MemoryBudget memory) {
    this.memory = memory;
  }

  @Override
  public void onEnd(RequestLog request) {
    if (request.isNoteworthy()) {
      RequestSummary summary = request.summary();
      RequestSummary forgotten = (summary.attempts().isEmpty() ? refused : attempted).add(summary);
      memory.charge(summary.footprint() - (forgotten == null ? 0 : forgotten.footprint()));
    }
  }

  /** Returns them newest first: those with this id, or for the empty one all. */
  public List<JsonObject> recent(String id) {
    return Stream.concat(attempted.newestFirst(), refused.newestFirst())
        .filter(entry -> id.isEmpty() || entry.id().equals(id))
        .sorted(Comparator.comparing(RequestSummary::at).reversed())
        .map(RequestSummary::toJson)
        .toList();
  }
}
