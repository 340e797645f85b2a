package io.waggle.admin.api;

import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Vertx;
import io.vertx.core.WorkerExecutor;
import io.vertx.ext.web.RoutingContext;
import io.waggle.admin.state.RefusedException;
import io.waggle.lb.breaker.Bulkhead;
import java.util.concurrent.Executors;
import java.util.function.Function;

/**
 * Runs the handlers that take a while on two threads of their own, so that health checks never wait
 * behind them.
 */
final class BlockingTasks {
  private static final int MAX_WAITING = 256;

  private final WorkerExecutor pool;
  private final Bulkhead waiting = new Bulkhead();

  BlockingTasks(Vertx vertx) {
    pool = vertx.createSharedWorkerExecutor("waggle-admin", 2);
  }

  void run(RoutingContext call, Runnable work) {
    if (waiting.tryAcquire(MAX_WAITING)) {
      finish(call, work).onComplete(done -> waiting.release());
    } else {
      call.fail(new RefusedException(503, "Too many admin requests are waiting."));
    }
  }

  /**
   * For the answer to an edit, which has passed the editor's own bound and can no longer be
   * refused.
   */
  Future<?> finish(RoutingContext call, Runnable work) {
    return AdminMemory.of(call)
        .holdUntil(() -> pool.executeBlocking(Executors.callable(work), false))
        .onFailure(call::fail);
  }

  Handler<RoutingContext> json(Function<RoutingContext, Object> answer) {
    return call -> run(call, () -> Responses.json(call, answer.apply(call)));
  }
}
