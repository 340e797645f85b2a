package io.waggle.gateway.pipeline;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import io.waggle.gateway.call.Worker;
import io.waggle.gateway.extension.Decision;
import io.waggle.gateway.problem.GatewayError;
import io.waggle.gateway.transport.LimitHits;
import io.waggle.gateway.transport.Timeouts;
import io.waggle.lb.plugin.ExtensionException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Takes one request through its route's filters, in order. Its listener hears one result. */
final class FilterChain {
  private final List<RouteFilter> filters;
  private final ClientRequest request;
  private final ActionContext context;
  private final Worker worker;
  private @Nullable Runnable onAbandoned;
  private final Listener listener;
  private int next;
  private @Nullable Wait waiting;
  private Timeouts.@Nullable Timeout timeout;

  /** Hears what the filters have made of the request. */
  interface Listener {
    void onPassed();

    void onAnswered(int status, MultiMap headers, ByteBuffer body);

    void onRefused(GatewayError error);

    void onTooLarge();

    void onFilterFailed(ExtensionException failure);
  }

  FilterChain(
      List<RouteFilter> filters, ClientRequest request, ActionContext context, Listener listener) {
    this.filters = filters;
    this.request = request;
    this.context = context;
    worker = context.worker();
    this.listener = listener;
  }

  void run() {
    while (next < filters.size()) {
      RouteFilter filter = filters.get(next++);
      if (!follow(
          filter, () -> filter.onRequest(request, context, action -> onAbandoned = action))) {
        return;
      }
    }
    listener.onPassed();
  }

  /** Stops waiting for a filter. The listener hears nothing more. */
  void cancel() {
    Runnable abandon = onAbandoned;
    stopWaiting();
    if (abandon != null) {
      abandon.run();
    }
  }

  private void stopWaiting() {
    onAbandoned = null;
    if (waiting != null) {
      if (timeout != null) {
        timeout.clear();
      }
      waiting.onDecision = null;
      waiting = null;
    }
  }

  /** Acts on a decision, and says whether the request goes on at once. */
  private boolean follow(RouteFilter filter, Supplier<Decision> deciding) {
    Decision decision;
    try {
      decision = ExtensionException.guard(filter.name(), () -> begin(filter, deciding.get()));
    } catch (ExtensionException e) {
      listener.onFilterFailed(e);
      return false;
    }
    if (decision instanceof Decision.Later) {
      return false;
    }
    stopWaiting();
    if (decision instanceof Decision.Refuse refusal) {
      listener.onRefused(GatewayError.of(refusal));
    } else if (decision instanceof Decision.Respond answer) {
      MultiMap headers = HttpHeaders.headers();
      answer.headers().forEach(header -> headers.add(header.getKey(), header.getValue()));
      listener.onAnswered(answer.status(), headers, answer.body());
    } else if (request.announcesTooLargeABody()) {
      listener.onTooLarge();
    } else {
      return true;
    }
    return false;
  }

  /** Does the part that can fail through the filter's fault. */
  private Decision begin(RouteFilter filter, Decision decision) {
    if (decision instanceof Decision.Refuse refusal) {
      GatewayError.of(refusal)
          .headers()
          .forEach(header -> CheckedHeaders.check(header.getKey(), header.getValue()));
    } else if (decision instanceof Decision.Respond answer) {
      answer.headers().forEach(header -> CheckedHeaders.check(header.getKey(), header.getValue()));
    } else if (decision instanceof Decision.Later later) {
      waitFor(filter, later.decision());
    }
    return decision;
  }

  /** One time limit holds for a filter, however often it puts its decision off. */
  @SuppressWarnings("FutureReturnValueIgnored") // The callback takes both outcomes.
  private void waitFor(RouteFilter filter, CompletionStage<? extends Decision> stage) {
    if (waiting == null) {
      Duration limit = worker.limits().filterTimeout();
      timeout =
          filter.needsTimeLimit()
              ? worker.timeouts().after(limit, () -> onTimeout(filter, limit))
              : null;
      waiting =
          new Wait(worker.executor(), (decision, failure) -> onDecision(filter, decision, failure));
    }
    stage.whenComplete(waiting);
  }

  private void onDecision(
      RouteFilter filter, @Nullable Decision decision, @Nullable Throwable failure) {
    if (failure != null) {
      listener.onFilterFailed(
          new ExtensionException(
              filter.name(),
              failure instanceof CompletionException
                  ? requireNonNullElse(failure.getCause(), failure)
                  : failure));
    } else if (follow(filter, () -> requireNonNull(decision, "it decided null"))) {
      run();
    }
  }

  private void onTimeout(RouteFilter filter, Duration limit) {
    cancel();
    worker.hits().count(LimitHits.Limit.filterMillis);
    listener.onFilterFailed(
        new ExtensionException(
            filter.name(), "it made no decision within " + limit.toMillis() + " ms"));
  }

  /** All that a stage gets to hold, so that one which never completes does not keep the request. */
  private static final class Wait implements BiConsumer<@Nullable Decision, @Nullable Throwable> {
    private final Executor eventLoop;

    private @Nullable BiConsumer<@Nullable Decision, @Nullable Throwable> onDecision;

    Wait(Executor eventLoop, BiConsumer<@Nullable Decision, @Nullable Throwable> onDecision) {
      this.eventLoop = eventLoop;

      this.onDecision = onDecision;
    }

    @Override
    public void accept(@Nullable Decision decision, @Nullable Throwable failure) {
      eventLoop.execute(
          () -> {
            if (onDecision != null) {
              onDecision.accept(decision, failure);
            }
          });
    }
  }
}
