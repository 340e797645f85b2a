package io.waggle.gateway.pipeline;

import static java.util.Objects.requireNonNull;

import io.vertx.core.MultiMap;
import io.waggle.gateway.extension.BodyTransformer;
import io.waggle.gateway.extension.FilterResponse;
import io.waggle.gateway.extension.Headers;
import io.waggle.lb.plugin.ExtensionException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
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
  void onHead(int status, MultiMap headers) {
    for (RouteFilter filter : filters) {
      show(filter, status, headers);
    }
  }

  /** An error is the last resort, so a filter that fails on it is passed over. */
  void onError(int status, MultiMap headers) {
    for (RouteFilter filter : filters) {
      try {
        show(filter, status, headers);
      } catch (ExtensionException e) {
        LOG.debug("A filter failed on an error's response: {}", e.getMessage());
      }
    }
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

  private void show(RouteFilter filter, int status, MultiMap headers) {
    run(
        filter,
        () ->
            filter.onResponse(
                request,
                new Head(
                    status,
                    CheckedHeaders.of(headers),
                    transformer -> stages.add(new Stage(filter, requireNonNull(transformer))))));
  }

  private void eachStage(BiConsumer<BodyTransformer, Consumer<ByteBuffer>> step) {
    for (int i = 0; i < stages.size(); i++) {
      Stage stage = stages.get(i);
      int next = i + 1;
      run(stage.owner(), () -> step.accept(stage.transformer(), out -> pass(next, out)));
    }
  }

  /** Past the end means that the response has ended meanwhile. */
  private void pass(int index, ByteBuffer piece) {
    if (index == stages.size()) {
      client.accept(piece);
    } else if (index < stages.size()) {
      Stage stage = stages.get(index);
      run(
          stage.owner(),
          () ->
              stage.transformer().transform(piece.asReadOnlyBuffer(), out -> pass(index + 1, out)));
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

  private record Head(int status, Headers headers, Consumer<BodyTransformer> transformers)
      implements FilterResponse {
    @Override
    public void transformBody(BodyTransformer transformer) {
      transformers.accept(transformer);
    }
  }
}
