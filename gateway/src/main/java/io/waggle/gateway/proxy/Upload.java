package io.waggle.gateway.proxy;

import static java.util.Objects.requireNonNull;

import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerRequest;
import io.waggle.gateway.listener.Intake;
import io.waggle.gateway.net.Ledger;
import org.jspecify.annotations.Nullable;

/**
 * Moves a request's body to an instance, no faster than the instance takes it. Where the request
 * may have to go again, it keeps a copy of a short body as it passes.
 */
final class Upload {
  private static final int MOST_HELD_BYTES = 64 * 1024;

  private final HttpServerRequest request;
  private final Intake intake;
  private final Ledger ledger;
  private final Runnable onTooLarge;
  private final long declaredLength;
  private long allowance;
  private int keepLimit;
  private @Nullable Attempt attempt;

  /** All that has been read so far, or null once some of that is gone. */
  private @Nullable Buffer kept = Buffer.buffer(0);

  private boolean waitingForInstance = true;
  private boolean begun;
  private boolean ended;

  Upload(
      HttpServerRequest request, Intake intake, Ledger ledger, long maxBytes, Runnable onTooLarge) {
    this.intake = intake;
    this.ledger = ledger;
    this.request = request;
    this.allowance = maxBytes;
    this.onTooLarge = onTooLarge;
    String length = request.getHeader(HttpHeaders.CONTENT_LENGTH);
    declaredLength = length == null ? 0 : Long.parseLong(length);
    request.handler(this::onData).endHandler(ignored -> onEnd());
  }

  boolean announcesTooMuch() {
    return declaredLength > allowance;
  }

  /** Returns how much of the body may have to be held at once, as far as its length tells. */
  long expectedBytes() {
    return Math.min(declaredLength, MOST_HELD_BYTES);
  }

  /** Whether any of the body has come. */
  boolean hasBegun() {
    return begun || ended;
  }

  /** Keeps a copy from now on, unless the body is longer than {@code limit}. */
  void keepUpTo(int limit) {
    keepLimit = declaredLength > limit ? 0 : limit;
  }

  /** Holds the body back, unless a connection has already been found for it. */
  void holdUnlessSending() {
    if (attempt == null) {
      hold();
    }
  }

  /** Stops sending to the current attempt. */
  void hold() {
    attempt = null;
    waitingForInstance = true;
    if (!ended) {
      request.pause();
    }
  }

  /** Whether {@link #sendTo} can still send the body from its first byte. */
  boolean replayable() {
    return kept != null;
  }

  void sendTo(Attempt receiver) {
    attempt = receiver;
    // A copy, since the write may still be pending when more is added.
    boolean room = requireNonNull(kept).length() == 0 || receiver.sendBody(kept.copy());
    if (ended) {
      receiver.endBody();
    } else if (room) {
      resume(receiver);
    }
  }

  void resume(Attempt receiver) {
    if (waitingForInstance && receiver.equals(attempt) && !ended) {
      waitingForInstance = false;
      request.resume();
    }
  }

  /** Whether it is the instance, and not the client, that holds the upload up. */
  boolean waitingForInstance() {
    return waitingForInstance;
  }

  /** Lets the copy go, once there can be no further attempt. */
  void forget() {
    if (kept != null) {
      intake.account().charge(-costOfKeeping(kept.length()));
      kept = null;
    }
  }

  /** A buffer grows by doubling. */
  private static long costOfKeeping(int bytes) {
    return 2L * bytes;
  }

  private void onData(Buffer data) {
    intake.delivered(data);
    if (data.length() == 0) {
      return;
    }
    allowance -= data.length();
    if (allowance < 0) {
      onTooLarge.run();
      return;
    }
    begun = true;
    if (kept != null
        && data.length() <= keepLimit - kept.length()
        && ledger.canSpare(data.length())) {
      kept.appendBuffer(data);
      intake.account().charge(costOfKeeping(data.length()));
    } else {
      forget();
    }
    if (!requireNonNull(attempt).sendBody(data)) {
      waitingForInstance = true;
      request.pause();
    }
  }

  private void onEnd() {
    ended = true;
    if (attempt != null) {
      attempt.endBody();
    }
  }
}
