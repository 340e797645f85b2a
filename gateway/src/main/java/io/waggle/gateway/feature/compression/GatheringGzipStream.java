package io.waggle.gateway.feature.compression;

import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Gives a small body that comes all at once to libdeflate, which takes half of zlib's time but
 * cannot stream.
 */
final class GatheringGzipStream extends OutputStream {
  private static final int MAX_GATHERED_BYTES = 64 * 1024;

  private final OutputStream sink;
  private final Deflaters deflaters;
  private byte[] gathered = new byte[0];
  private int length;
  private @Nullable GzipStream streaming;

  GatheringGzipStream(OutputStream sink, Deflaters deflaters) {
    this.sink = sink;
    this.deflaters = deflaters;
  }

  @Override
  public void write(int value) throws IOException {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int offset, int count) throws IOException {
    if (streaming != null || count > MAX_GATHERED_BYTES - length) {
      streaming().write(bytes, offset, count);
      return;
    }
    if (length + count > gathered.length) {
      gathered =
          Arrays.copyOf(
              gathered, Math.min(MAX_GATHERED_BYTES, Math.max(length + count, 2 * length)));
    }
    System.arraycopy(bytes, offset, gathered, length, count);
    length += count;
  }

  @Override
  public void flush() throws IOException {
    streaming().flush();
  }

  /** Must be called only once. */
  @Override
  public void close() throws IOException {
    if (streaming == null) {
      sink.write(deflaters.gzipWhole(gathered, length));
    } else {
      streaming.close();
    }
  }

  private GzipStream streaming() throws IOException {
    if (streaming == null) {
      streaming = new GzipStream(sink, deflaters);
      streaming.write(gathered, 0, length);
      gathered = new byte[0];
    }
    return streaming;
  }
}
