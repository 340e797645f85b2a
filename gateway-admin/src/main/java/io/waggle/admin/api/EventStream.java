package io.waggle.admin.api;

import io.reactivex.rxjava3.core.BackpressureStrategy;
import io.reactivex.rxjava3.core.Observable;
import io.reactivex.rxjava3.subscribers.DisposableSubscriber;
import io.vertx.core.Handler;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.ext.web.RoutingContext;
import io.vertx.rxjava3.RxHelper;
import io.waggle.admin.state.RefusedException;
import io.waggle.lb.breaker.Bulkhead;
import io.waggle.lb.event.Event;

/** Serves events as they happen. A reader that falls too far behind loses its connection. */
final class EventStream implements Handler<RoutingContext> {
  private static final int MAX_READERS = 64;
  private static final int MAX_BEHIND = 4096;
  private static final long HEARTBEAT_MILLIS = 15_000;

  private final Observable<Event> events;
  private final Bulkhead readers = new Bulkhead();

  EventStream(Observable<Event> events) {
    this.events = events;
  }

  @Override
  public void handle(RoutingContext call) {
    if (call.response().closed()) {
      return;
    }
    if (!readers.tryAcquire(MAX_READERS)) {
      throw new RefusedException(503, "There are " + MAX_READERS + " readers of events already.");
    }
    HttpServerResponse response =
        call.response()
            .setChunked(true)
            .putHeader("Content-Type", "text/event-stream; charset=utf-8")
            .putHeader("Cache-Control", "no-store");
    response.write(": recent events, then new ones\n\n");
    long heartbeat =
        call.vertx()
            .setPeriodic(
                HEARTBEAT_MILLIS,
                timer -> {
                  if (!response.writeQueueFull()) {
                    response.write(":\n\n");
                  }
                });
    Reader reader =
        events
            .toFlowable(BackpressureStrategy.MISSING)
            .onBackpressureBuffer(MAX_BEHIND)
            .observeOn(RxHelper.scheduler(call.vertx().getOrCreateContext()))
            .subscribeWith(new Reader(call));
    call.addEndHandler(
        done -> {
          reader.dispose();
          call.vertx().cancelTimer(heartbeat);
          readers.release();
        });
  }

  private static final class Reader extends DisposableSubscriber<Event> {
    private final RoutingContext call;

    Reader(RoutingContext call) {
      this.call = call;
    }

    @Override
    protected void onStart() {
      request(1);
    }

    @Override
    public void onNext(Event event) {
      HttpServerResponse response = call.response();
      response.write("event: " + event.type() + "\ndata: " + event.toJson().encode() + "\n\n");
      if (response.writeQueueFull()) {
        response.drainHandler(
            drained -> {
              response.drainHandler(null);
              request(1);
            });
      } else {
        request(1);
      }
    }

    @Override
    public void onError(Throwable behind) {
      Connections.cut(call.request().connection());
    }

    @Override
    public void onComplete() {
      call.response().end();
    }
  }
}
