package io.waggle.lb.connect;

import io.reactivex.rxjava3.core.ObservableEmitter;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpClientRequest;
import io.vertx.core.http.HttpClientResponse;
import io.vertx.core.parsetools.RecordParser;
import java.util.function.IntConsumer;

/** Cuts long responses into lines, and bounds the sum of the unfinished ones. For one context. */
final class LineResponses {
  private static final int MAX_UNFINISHED_BYTES = 8 << 20;

  private long unfinished;

  /** One response. It must be closed. */
  final class Reading {
    private final ObservableEmitter<Buffer> emitter;
    private final int maxLineBytes;
    private final IntConsumer onErrorStatus;
    private long held;

    Reading(ObservableEmitter<Buffer> emitter, int maxLineBytes, IntConsumer onErrorStatus) {
      this.emitter = emitter;
      this.maxLineBytes = maxLineBytes;
      this.onErrorStatus = onErrorStatus;
    }

    void send(HttpClientRequest request) {
      request.exceptionHandler(this::abort).send().onComplete(this::begin, this::abort);
    }

    void abort(Throwable cause) {
      emitter.tryOnError(new Fetcher.BrokenOffException(cause));
    }

    void close() {
      hold(0);
    }

    private void begin(HttpClientResponse response) {
      response.exceptionHandler(this::abort).endHandler(ended -> emitter.onComplete());
      if (response.statusCode() != 200) {
        Future.succeededFuture()
            .andThen(ignored -> onErrorStatus.accept(response.statusCode()))
            .onComplete(accepted -> emitter.onComplete(), emitter::tryOnError);
        return;
      }
      RecordParser lines = RecordParser.newDelimited("\n", this::onLine);
      response.handler(
          piece -> {
            if (!emitter.isDisposed()) {
              hold(held + piece.length());
              lines.handle(piece);
              checkBounds();
            }
          });
      emitter.onNext(Buffer.buffer());
    }

    private void onLine(Buffer line) {
      hold(Math.max(0, held - line.length() - 1));
      if (line.length() > 1) {
        emitter.onNext(line);
      }
    }

    private void checkBounds() {
      if (held > maxLineBytes || (held > 0 && unfinished > MAX_UNFINISHED_BYTES)) {
        emitter.tryOnError(
            new IllegalStateException("no room for a line of more than " + held + " bytes"));
      }
    }

    private void hold(long bytes) {
      unfinished += bytes - held;
      held = bytes;
    }
  }
}
