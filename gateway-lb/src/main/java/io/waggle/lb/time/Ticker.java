package io.waggle.lb.time;

import io.reactivex.rxjava3.core.Scheduler;
import io.vertx.core.Context;
import io.vertx.rxjava3.RxHelper;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/** A monotonic clock in nanoseconds, which starts near zero. */
@FunctionalInterface
public interface Ticker {
  long nanos();

  /** Runs a task on {@code executor} once this clock has gone on by so much. */
  default Future<?> schedule(ScheduledExecutorService executor, long delayNanos, Runnable task) {
    return executor.schedule(task, delayNanos, TimeUnit.NANOSECONDS);
  }

  /** Returns a scheduler that runs its tasks on {@code context}, and times them by this clock. */
  default Scheduler scheduler(Context context) {
    return RxHelper.scheduler(context);
  }

  /** Returns when a reading was, or will be, on the calendar. */
  default Instant instantOf(long nanos) {
    return Instant.now().plusNanos(nanos - nanos()).truncatedTo(ChronoUnit.MILLIS);
  }

  static Ticker system() {
    long origin = System.nanoTime();
    return () -> System.nanoTime() - origin;
  }
}
