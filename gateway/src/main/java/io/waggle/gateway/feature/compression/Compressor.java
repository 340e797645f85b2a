package io.waggle.gateway.feature.compression;

import io.waggle.gateway.extension.BodyTransformer;
import io.waggle.gateway.transport.MemoryLedger;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Compresses one body as it streams. The encoder is made at the first byte, and charged from the
 * start.
 */
final class Compressor implements BodyTransformer {
  /** Output is gathered up to this, so that a small body leaves in one piece. */
  private static final int PIECE_BYTES = 16 * 1024;

  private final Algorithm algorithm;
  private final Deflaters deflaters;
  private final MemoryLedger ledger;
  private final Output output = new Output();
  private @Nullable OutputStream encoder;
  private boolean unflushed;

  Compressor(Algorithm algorithm, Deflaters deflaters, MemoryLedger ledger) {
    this.algorithm = algorithm;
    this.deflaters = deflaters;
    this.ledger = ledger;
    ledger.charge(algorithm.bytesHeld);
  }

  @Override
  public void transform(ByteBuffer piece, Consumer<ByteBuffer> out) {
    byte[] bytes = new byte[piece.remaining()];
    piece.get(bytes);
    unflushed |= bytes.length > 0;
    encode(stream -> stream.write(bytes));
    if (output.size() >= PIECE_BYTES) {
      output.drainTo(out);
    }
  }

  @Override
  public void flush(Consumer<ByteBuffer> out) {
    if (unflushed) {
      unflushed = false;
      encode(OutputStream::flush);
      output.drainTo(out);
    }
  }

  @Override
  public void finish(Consumer<ByteBuffer> out) {
    encode(this::end);
    output.drainTo(out);
  }

  @Override
  public void close() {
    ledger.charge(-algorithm.bytesHeld);
    if (encoder != null) {
      encode(this::end);
    }
  }

  private void end(OutputStream stream) throws IOException {
    encoder = null;
    stream.close();
  }

  private void encode(Step step) {
    try {
      if (encoder == null) {
        encoder = algorithm.open(output, deflaters);
      }
      step.apply(encoder);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private interface Step {
    void apply(OutputStream stream) throws IOException;
  }

  private static final class Output extends ByteArrayOutputStream {
    void drainTo(Consumer<ByteBuffer> out) {
      ByteBuffer gathered = ByteBuffer.wrap(buf, 0, count);
      reset();
      out.accept(gathered);
    }
  }
}
