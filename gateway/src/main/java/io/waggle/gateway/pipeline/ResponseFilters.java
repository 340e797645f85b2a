package io.waggle.gateway.pipeline;

import io.waggle.gateway.extension.BodyTransformer;
import io.waggle.lb.plugin.ExtensionException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Shows a response to the route's filters, and passes its body through their transformers. */
final class ResponseFilters {
  private static final Logger LOG = LoggerFactory.getLogger(ResponseFilters.class);

  private final List<RouteFilter> filters;
  private final ClientRequest request;
  private final Consumer<ByteBuffer> client;
  private final List<Stage> stages = new ArrayList<>(0);

  private record Stage(RouteFilter owner, BodyTransformer transformer) {}

  ResponseFilters(List<RouteFilter> filters, ClientRequest request, Consumer<ByteBuffer> client) {
    this.filters = filters;
    this.request = request;
    this.client = client;
  }

  /**
   * Like all that runs a filter's code here, it throws {@link ExtensionException} if that fails.
   */
  void onHead(ResponseHead head) {
    for (RouteFilter filter : filters) {
      show(filter, head);
    }
    head.add(request.finalHeaders());
  }

  /** An error is the last resort, so a filter that fails on it is passed over. */
  void onError(ResponseHead head) {
    for (RouteFilter filter : filters) {
      try {
        show(filter, head);
      } catch (ExtensionException e) {
        LOG.debug("A filter failed on an error's response: {}", e.getMessage());
      }
    }
    head.add(request.finalHeaders());
    close();
  }

  boolean transformsBody() {
    return !stages.isEmpty();
  }

  void transform(ByteBuffer piece) {
    pass(0, piece);
  }

  void flush() {
    eachStage(BodyTransformer::flush);
  }

  void finish() {
    eachStage(BodyTransformer::finish);
  }

  /** Lets the transformers go. */
  void close() {
    while (!stages.isEmpty()) {
      Stage stage = stages.remove(0);
      try {
        run(stage.owner(), stage.transformer()::close);
      } catch (ExtensionException e) {
        LOG.warn("{}", e.getMessage());
      }
    }
  }

  private void show(RouteFilter filter, ResponseHead head) {
    try {
      run(filter, () -> filter.onResponse(request, head));
    } finally {
      head.takeTransformers().forEach(transformer -> stages.add(new Stage(filter, transformer)));
    }
  }

  private void eachStage(BiConsumer<BodyTransformer, Consumer<ByteBuffer>> step) {
    for (int i = 0; i < stages.size(); i++) {
      Stage stage = stages.get(i);
      int next = i + 1;
      lendOutput(stage, next, out -> step.accept(stage.transformer(), out));
    }
  }

  /** Past the end means that the response has ended meanwhile. */
  private void pass(int index, ByteBuffer piece) {
    if (index == stages.size()) {
      client.accept(piece);
    } else if (index < stages.size()) {
      Stage stage = stages.get(index);
      lendOutput(
          stage, index + 1, out -> stage.transformer().transform(piece.asReadOnlyBuffer(), out));
    }
  }

  private void lendOutput(Stage stage, int next, Consumer<Consumer<ByteBuffer>> call) {
    AtomicReference<@Nullable Thread> borrower = new AtomicReference<>(Thread.currentThread());
    try {
      run(
          stage.owner(),
          () ->
              call.accept(
                  piece -> {
                    if (!Thread.currentThread().equals(borrower.get())) {
                      LOG.warn(
                          "The filter {} wrote to a body outside its transformer's call, and that"
                              + " is lost",
                          stage.owner().name());
                      throw new IllegalStateException("out is only lent for the call");
                    }
                    pass(next, piece);
                  }));
    } finally {
      borrower.set(null);
    }
  }

  private static void run(RouteFilter filter, Runnable code) {
    ExtensionException.guard(
        filter.name(),
        () -> {
          code.run();
          return true;
        });
  }
}
