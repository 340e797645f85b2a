package io.waggle.lb.rule;

/** Prices errors, so that failing fast never looks fast. */
final class LoadMetric {
  /**
   * An error costs as much as this many answers of the candidate or of its peers, whichever is
   * slower.
   */
  private static final double ERROR_PENALTY = 20;

  private LoadMetric() {}

  static double of(double millis, double errorShare, double peerMillis) {
    return millis + errorShare * ERROR_PENALTY * Math.max(millis, peerMillis);
  }
}
