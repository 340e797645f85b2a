package io.waggle.gateway.testing;

import io.reactivex.rxjava3.core.Scheduler;
import io.reactivex.rxjava3.disposables.CompositeDisposable;
import io.reactivex.rxjava3.disposables.Disposable;
import io.vertx.core.Context;
import io.waggle.gateway.call.Worker;
import io.waggle.lb.time.Ticker;
import java.time.Duration;
import java.util.Comparator;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.slf4j.LoggerFactory;

/** A clock that follows real time, unless it is held, and that can be skipped ahead. */
public final class TestClock implements Ticker, AutoCloseable {
  private static final long PATIENCE_SECONDS = 30;

  private final long startMillis = System.currentTimeMillis();
  private final NavigableSet<Timer> timers =
      new TreeSet<>(
          Comparator.<Timer>comparingLong(timer -> timer.due)
              .thenComparingLong(timer -> timer.number));
  private final Set<Executor> eventLoops = ConcurrentHashMap.newKeySet();
  private long reading;
  private long readAt = System.nanoTime();
  private long timersSet;
  private boolean held;
  private boolean closed;

  public TestClock() {
    Thread thread = new Thread(this::followRealTime, "test-clock");
    thread.setDaemon(true);
    thread.start();
  }

  @Override
  public synchronized long nanos() {
    long now = System.nanoTime();
    reading += held ? 0 : now - readAt;
    readAt = now;
    return reading;
  }

  @Override
  public Future<?> schedule(ScheduledExecutorService executor, long delayNanos, Runnable task) {
    eventLoops.add(executor);
    return set(executor, delayNanos, task);
  }

  @Override
  public Scheduler scheduler(Context context) {
    return new OnContext(task -> context.runOnContext(ignored -> task.run()));
  }

  /** Stops or resumes following real time, and returns whether the clock was held before. */
  public synchronized boolean hold(boolean hold) {
    nanos();
    boolean before = held;
    held = hold;
    notifyAll();
    return before;
  }

  /**
   * Goes from timer to timer and waits for each to run. So none is late, which the gateway would
   * take for a pause of its process.
   */
  public void advance(Duration time) {
    boolean wasHeld = hold(true);
    try {
      long end = nanos() + time.toNanos();
      // A loop that a test has just heard from may not have set its timer yet.
      eventLoops.forEach(TestClock::awaitTurn);
      for (Timer timer = stepTowards(end); timer != null; timer = stepTowards(end)) {
        timer.fire();
        awaitTurn(timer.executor);
      }
    } finally {
      hold(wasHeld);
    }
  }

  /** Counts the timers that are set. */
  public synchronized int timers() {
    return timers.size();
  }

  @Override
  public synchronized void close() {
    closed = true;
    timers.clear();
    notifyAll();
  }

  private synchronized Timer set(Executor executor, long delayNanos, Runnable task) {
    Timer timer = new Timer(executor, nanos() + Math.min(delayNanos, Long.MAX_VALUE / 2), task);
    timers.add(timer);
    if (timers.first() == timer) {
      notifyAll();
    }
    return timer;
  }

  /** Moves to the next timer and returns it, or else moves to the end. */
  private synchronized Timer stepTowards(long end) {
    Timer next = timers.isEmpty() || timers.first().due > end ? null : timers.pollFirst();
    reading = Math.max(reading, next == null ? end : next.due);
    return next;
  }

  private synchronized void followRealTime() {
    try {
      while (!closed) {
        long left = held || timers.isEmpty() ? Long.MAX_VALUE : timers.first().due - nanos();
        if (left > 0) {
          TimeUnit.NANOSECONDS.timedWait(this, left);
        } else {
          timers.pollFirst().fire();
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private static void awaitTurn(Executor executor) {
    CompletableFuture<Void> turn = new CompletableFuture<>();
    if (offer(executor, () -> turn.complete(null))) {
      turn.orTimeout(PATIENCE_SECONDS, TimeUnit.SECONDS).join();
    }
  }

  /** An event loop that has stopped drops its timers, as it does those of its own. */
  private static boolean offer(Executor executor, Runnable task) {
    try {
      executor.execute(task);
      return true;
    } catch (RejectedExecutionException stopped) {
      return false;
    }
  }

  private final class Timer extends FutureTask<Void> {
    private final Executor executor;
    private final long due;
    private final long number = timersSet++;

    Timer(Executor executor, long due, Runnable task) {
      super(task, null);
      this.executor = executor;
      this.due = due;
    }

    void fire() {
      offer(executor, this);
    }

    @Override
    protected void setException(Throwable failure) {
      LoggerFactory.getLogger("test-clock").error("A timer's task failed", failure);
      super.setException(failure);
    }

    @Override
    protected void done() {
      synchronized (TestClock.this) {
        timers.remove(this);
      }
    }
  }

  private final class OnContext extends Scheduler {
    private final Executor context;

    OnContext(Executor context) {
      this.context = context;
    }

    @Override
    public long now(TimeUnit unit) {
      return unit.convert(Duration.ofMillis(startMillis).plusNanos(nanos()));
    }

    @Override
    public Worker createWorker() {
      return new Worker() {
        private final CompositeDisposable pending = new CompositeDisposable();

        @Override
        public long now(TimeUnit unit) {
          return OnContext.this.now(unit);
        }

        @Override
        public Disposable schedule(Runnable task, long delay, TimeUnit unit) {
          Timer timer = set(context, unit.toNanos(delay), task);
          Disposable cancellation = Disposable.fromFuture(timer, false);
          pending.add(cancellation);
          return cancellation;
        }

        @Override
        public void dispose() {
          pending.dispose();
        }

        @Override
        public boolean isDisposed() {
          return pending.isDisposed();
        }
      };
    }
  }
}
