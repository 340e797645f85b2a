package io.waggle.gateway.feature.compression;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.zip.Deflater;

/**
 * A few idle deflaters, since setting one up costs as much as compressing a small page. Safe on any
 * thread.
 */
final class Deflaters {
  private static final int MAX_IDLE = 8;

  private final Queue<Deflater> idle = new ConcurrentLinkedQueue<>();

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
