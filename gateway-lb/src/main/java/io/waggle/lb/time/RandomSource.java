package io.waggle.lb.time;

import java.util.concurrent.ThreadLocalRandom;

/** A source of randomness that any thread may use. */
@FunctionalInterface
public interface RandomSource {
  /** Returns a number from 0 up to, and without, 1. */
  double next();

  static RandomSource system() {
    return () -> ThreadLocalRandom.current().nextDouble();
  }
}
