package io.waggle.gateway.extension;

import java.nio.ByteBuffer;
import java.util.function.Consumer;

/**
 * Changes one response's body as it streams, on its event loop. A piece and {@code out} are only
 * lent for the call, and {@code out} copies what it is given. While the client reads slowly, no
 * further pieces come.
 */
public interface BodyTransformer {
  void transform(ByteBuffer piece, Consumer<ByteBuffer> out);

  /** No more is at hand for now. Whatever is held back here delays a stream of events. */
  default void flush(Consumer<ByteBuffer> out) {}

  /** The body is complete. */
  default void finish(Consumer<ByteBuffer> out) {}

  /** Called once, however the response ends, and also if it has no body. */
  default void close() {}
}
