package io.waggle.gateway.feature.compression;

import static java.util.Objects.requireNonNullElseGet;

import com.fulcrumgenomics.jlibdeflate.LibdeflateCompressor;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.zip.Deflater;

/**
 * A few idle deflaters, since setting one up costs as much as compressing a small page. Safe on any
 * thread.
 */
final class Deflaters {
  private static final int MAX_IDLE = 8;
  private static final boolean HAS_LIBDEFLATE = loadLibdeflate();

  private final Queue<Deflater> idle = new ConcurrentLinkedQueue<>();

  private final Queue<LibdeflateCompressor> idleForWhole = new ConcurrentLinkedQueue<>();

  /** Blocks the first time. */
  static boolean hasLibdeflate() {
    return HAS_LIBDEFLATE;
  }

  private static boolean loadLibdeflate() {
    try {
      new LibdeflateCompressor(1).close();
      return true;
    } catch (LinkageError notOnThisSystem) {
      return false;
    }
  }

  OutputStream open(OutputStream sink) throws IOException {
    return HAS_LIBDEFLATE ? new GatheringGzipStream(sink, this) : new GzipStream(sink, this);
  }

  /** Borrows a compressor for this call alone, so there is at most one for each event loop. */
  byte[] gzipWhole(byte[] body, int length) {
    LibdeflateCompressor compressor =
        requireNonNullElseGet(idleForWhole.poll(), () -> new LibdeflateCompressor(1));
    try {
      return compressor.gzipCompress(body, 0, length);
    } finally {
      idleForWhole.add(compressor);
    }
  }

  Deflater take() {
    Deflater deflater = idle.poll();
    return deflater != null ? deflater : new Deflater(Deflater.BEST_SPEED, true);
  }

  void giveBack(Deflater deflater) {
    if (idle.size() < MAX_IDLE) {
      deflater.reset();
      idle.add(deflater);
    } else {
      deflater.end();
    }
  }
}
