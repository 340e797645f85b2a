package io.waggle.gateway.feature.compression;

import static java.util.Objects.requireNonNullElse;

import com.aayushatharva.brotli4j.Brotli4jLoader;
import com.aayushatharva.brotli4j.encoder.BrotliOutputStream;
import com.github.luben.zstd.RecyclingBufferPool;
import com.github.luben.zstd.ZstdOutputStreamNoFinalizer;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Optional;
import org.slf4j.LoggerFactory;

/**
 * The content codings, named as Accept-Encoding names them. Each runs at a fast level, since it
 * shares the event loop.
 */
enum Algorithm {
  zstd(1200 << 10),
  br(1500 << 10),
  gzip(300 << 10);

  /** About what one encoder holds, outside the heap. */
  final int bytesHeld;

  Algorithm(int bytesHeld) {
    this.bytesHeld = bytesHeld;
  }

  /**
   * Loads its native library, which blocks the first time. Returns why that has failed, if it has.
   */
  Optional<String> load() {
    try {
      if (this == zstd) {
        com.github.luben.zstd.util.Native.load();
      } else if (this == br) {
        Brotli4jLoader.ensureAvailability();
      } else if (!Deflaters.hasLibdeflate()) {
        LoggerFactory.getLogger(Algorithm.class)
            .debug("libdeflate cannot be loaded, so gzip uses zlib alone");
      }
      return Optional.empty();
    } catch (LinkageError | RuntimeException e) {
      return Optional.of(
          String.valueOf(requireNonNullElse(e.getCause(), e).getMessage())
              .lines()
              .findFirst()
              .orElse(""));
    }
  }

  /**
   * Returns a stream whose flush makes all that was written decodable, and whose close ends the
   * body and frees the encoder.
   */
  OutputStream open(OutputStream sink, Deflaters deflaters) throws IOException {
    return switch (this) {
      case zstd ->
          new ZstdOutputStreamNoFinalizer(sink, RecyclingBufferPool.INSTANCE)
              .setLevel(1)
              .setWindowLog(17);
      case br ->
          new BrotliOutputStream(
              sink,
              new com.aayushatharva.brotli4j.encoder.Encoder.Parameters()
                  .setQuality(2)
                  .setWindow(17));
      case gzip -> deflaters.open(sink);
    };
  }
}
