package io.waggle.gateway.call;

import io.vertx.core.http.HttpHeaders;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.transport.client.ConnectionPool;
import io.waggle.lb.balancer.Balancer;
import io.waggle.lb.member.InstanceStats;
import io.waggle.lb.member.Outcome;
import io.waggle.lb.member.Pick;
import io.waggle.lb.plugin.ExtensionException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Asks the balancer for an attempt's instance, and looks further if that has no free connection.
 */
record InstanceSelector(Balancer balancer) {
  /** How many other instances are asked for a free connection, before a request queues. */
  private static final int MAX_DETOURS = 8;

  String service() {
    return balancer.target().service();
  }

  /** Returns null if there is none. A plugin's failure is an {@link ExtensionException}. */
  @Nullable Pick pick(CallRequest request, @Nullable ConnectionAuth signedIn) {
    Selection selection = request.selection();
    if (selection.untriedOnly()) {
      return pickUntried(request, selection.tried());
    }
    if (selection.isRetry()) {
      Pick again = selection.same() == null ? null : balancer.pickSame(selection.same());
      return again != null ? again : balancer.pickAgain(request.request(), selection.tried());
    }
    Pick kept = signedIn == null ? null : signedIn.pick(balancer);
    return kept != null ? kept : balancer.pick(request.request());
  }

  ConnectionPool poolOf(Pick pick, CallRequest request, boolean forItsClientAlone) {
    // The newest, so that an attempt after a reload does not bring earlier TLS settings back.
    return request
        .worker()
        .pools()
        .of(
            balancer.newestService(),
            pick.member(),
            request.head().headers().contains(HttpHeaders.UPGRADE),
            forItsClientAlone ? request.clientChannel() : null);
  }

  /**
   * Returns another instance with a free connection, or failing that, if asked, a place in its
   * queue.
   */
  @Nullable Pick detour(CallRequest request, Pick full, boolean orQueue) {
    if (balancer.service().members().size() == 1) {
      return null;
    }
    List<InstanceStats> passed = new ArrayList<>(request.selection().tried());
    passed.add(full.member().stats());
    Pick queue = null;
    for (int i = 0; i < MAX_DETOURS; i++) {
      Pick other = pickUntried(request, passed);
      if (other == null) {
        break;
      }
      ConnectionPool pool = poolOf(other, request, false);
      if (pool.hasRoom()) {
        return other;
      }
      queue = queue == null && orQueue && pool.hasRoomInQueue() ? other : queue;
      passed.add(other.member().stats());
    }
    return queue;
  }

  CallFailure noInstance(CallRequest request) {
    return new CallFailure(
        ErrorCode.NO_INSTANCE.error(),
        request.selection().isRetry() ? Outcome.FAILURE : Outcome.ABANDONED,
        () -> {
          try {
            return balancer.explain(request.request()).whyNone();
          } catch (ExtensionException e) {
            return String.valueOf(e.getMessage());
          }
        });
  }

  private @Nullable Pick pickUntried(CallRequest request, List<InstanceStats> tried) {
    Pick pick = balancer.pickAgain(request.request(), tried);
    return pick == null || tried.contains(pick.member().stats()) ? null : pick;
  }
}
