package io.waggle.lb.event;

import io.reactivex.rxjava3.disposables.Disposable;
import io.vertx.core.Context;

/** For those that wait for the operator before they try again. An admin edit is no reload. */
public final class ReloadEvents {
  private ReloadEvents() {}

  /** Runs {@code action} on {@code context} after each reload that has been applied. */
  public static Disposable follow(Events events, Context context, Runnable action) {
    return events.stream()
        .filter(
            event ->
                event.type().equals("reload") && Boolean.TRUE.equals(event.details().get("ok")))
        .subscribe(event -> context.runOnContext(ignored -> action.run()));
  }
}
