package io.waggle.gateway.reload;

import static java.util.Objects.requireNonNull;

import io.reactivex.rxjava3.core.BackpressureOverflowStrategy;
import io.reactivex.rxjava3.core.Completable;
import io.reactivex.rxjava3.core.Flowable;
import io.reactivex.rxjava3.core.Scheduler;
import io.reactivex.rxjava3.core.Single;
import io.reactivex.rxjava3.disposables.Disposable;
import io.reactivex.rxjava3.processors.FlowableProcessor;
import io.reactivex.rxjava3.processors.PublishProcessor;
import io.reactivex.rxjava3.subjects.SingleSubject;
import io.waggle.admin.api.ReloadOutcome;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The reload pipeline: scan, settle, then validate, compile and swap, one reload at a time. */
public final class Reloader implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Reloader.class);
  private static final long SCAN_MILLIS = 200;

  /**
   * Half of a file is often valid YAML, so only time tells that a writer has finished. This is as
   * long as the promise of 3 seconds allows, with room to compile a large file.
   */
  private static final int QUIET_SCANS = 7;

  private static final int RESTLESS_SCANS = 15;

  /** A reload on request looks twice, this far apart, to catch a writer at work. */
  private static final long SECOND_LOOK_MILLIS = 30;

  private static final int MAX_WAITING_REQUESTS = 256;
  private static final String ON_CHANGE = "a changed file";

  private final Single<Scan> scans;
  private final BiFunction<Scan, String, Single<ReloadOutcome>> apply;
  private final Consumer<ReloadOutcome> listener;
  private final Scheduler scheduler;
  private final FlowableProcessor<Request> requests =
      PublishProcessor.<Request>create().toSerialized();
  private final Disposable pipeline;

  /** The files as the last outcome describes them, or null if they were still changing. */
  private volatile @Nullable Scan lastChecked;

  private volatile @Nullable ReloadOutcome lastOutcome;

  private record Request(String trigger, SingleSubject<ReloadOutcome> outcome) {}

  /**
   * How many scans have found the files unchanged, and how many have passed since they last
   * settled.
   */
  private record Watch(Scan scan, int quiet, int restless) {
    Watch next(Scan latest) {
      int unchanged = latest.equals(scan) ? Math.min(quiet + 1, QUIET_SCANS) : 0;
      return new Watch(latest, unchanged, unchanged == QUIET_SCANS ? 0 : restless + 1);
    }
  }

  /**
   * Starts following the files.
   *
   * @param running the files as the gateway started with them
   * @param scans reads the files each time that it is subscribed to
   * @param apply validates, compiles and swaps, given a scan and what asked for the reload
   */
  public Reloader(
      Scan running,
      Single<Scan> scans,
      BiFunction<Scan, String, Single<ReloadOutcome>> apply,
      Consumer<ReloadOutcome> listener,
      Scheduler scheduler) {
    this.listener = listener;
    this.scans = scans;
    this.apply = apply;
    this.scheduler = scheduler;
    this.lastChecked = running;
    Flowable<Completable> onChange =
        Flowable.interval(SCAN_MILLIS, TimeUnit.MILLISECONDS, scheduler)
            .onBackpressureDrop()
            .flatMapSingle(tick -> scans, false, 1)
            // Not from a value, which the pipeline would keep on the heap for good.
            .scanWith(() -> new Watch(requireNonNull(lastChecked), QUIET_SCANS, 0), Watch::next)
            .filter(this::needsAttention)
            .onBackpressureLatest()
            .map(watch -> Completable.defer(() -> attend(watch)));
    Flowable<Completable> onRequest =
        requests
            .onBackpressureBuffer(
                MAX_WAITING_REQUESTS,
                null,
                BackpressureOverflowStrategy.DROP_LATEST,
                dropped ->
                    dropped
                        .outcome()
                        .onSuccess(refusal(dropped.trigger(), "too many reloads are waiting")))
            .map(
                request ->
                    reloadNow(request.trigger())
                        .doOnSuccess(request.outcome()::onSuccess)
                        .ignoreElement());
    pipeline =
        Flowable.merge(List.of(onChange, onRequest), 2, 1)
            .flatMapCompletable(step -> step, false, 1)
            .subscribe();
  }

  /** Reloads without waiting for the files to settle. */
  public Single<ReloadOutcome> request(String trigger) {
    Request request = new Request(trigger, SingleSubject.create());
    requests.onNext(request);
    return request.outcome();
  }

  /** Takes the files for changed, although they may not be. */
  public void checkAgain() {
    lastChecked = null;
  }

  @Override
  public void close() {
    pipeline.dispose();
  }

  private boolean needsAttention(Watch watch) {
    return watch.quiet() == QUIET_SCANS
        ? !watch.scan().equals(lastChecked)
        : watch.restless() == RESTLESS_SCANS;
  }

  private Completable attend(Watch watch) {
    if (watch.quiet() < QUIET_SCANS) {
      // Files that change often, and are each time reloaded on request, are no cause for alarm.
      return watch.scan().equals(lastChecked) || requestedLately()
          ? Completable.complete()
          : stillChanging(ON_CHANGE).ignoreElement();
    }
    // This step may have waited its turn, and must not undo what a request has applied since.
    return scans
        .filter(now -> now.equals(watch.scan()) && !now.equals(lastChecked))
        .flatMapSingle(now -> check(now, ON_CHANGE))
        .ignoreElement();
  }

  private boolean requestedLately() {
    ReloadOutcome last = lastOutcome;
    return last != null
        && !last.trigger().equals(ON_CHANGE)
        && last.at().isAfter(now().minusMillis(RESTLESS_SCANS * SCAN_MILLIS));
  }

  private Single<ReloadOutcome> reloadNow(String trigger) {
    return scans.flatMap(
        first ->
            scans
                .delaySubscription(SECOND_LOOK_MILLIS, TimeUnit.MILLISECONDS, scheduler)
                .flatMap(
                    second ->
                        second.equals(first) ? check(second, trigger) : stillChanging(trigger)));
  }

  private Single<ReloadOutcome> check(Scan scan, String trigger) {
    lastChecked = scan;
    return Single.defer(() -> apply.apply(scan, trigger))
        .onErrorReturn(
            e -> {
              LOG.error("The reload failed unexpectedly", e);
              return refusal(trigger, "the reload failed unexpectedly: " + e);
            })
        .doOnSuccess(this::report);
  }

  private Single<ReloadOutcome> stillChanging(String trigger) {
    lastChecked = null;
    return Single.just(
            refusal(trigger, "the files are still changing; they will be read once they settle"))
        .doOnSuccess(this::report);
  }

  private ReloadOutcome refusal(String trigger, String error) {
    return new ReloadOutcome(now(), trigger, List.of(error), List.of(), List.of());
  }

  private Instant now() {
    return Instant.ofEpochMilli(scheduler.now(TimeUnit.MILLISECONDS));
  }

  private void report(ReloadOutcome outcome) {
    lastOutcome = outcome;
    listener.accept(outcome);
    if (outcome.applied()) {
      outcome.warnings().forEach(warning -> LOG.warn("{}", warning));
      LOG.info("Reloaded the configuration after {}", outcome.trigger());
    } else {
      outcome
          .errors()
          .forEach(
              error ->
                  LOG.error(
                      "Reload refused, the last good configuration goes on serving: {}", error));
    }
  }
}
