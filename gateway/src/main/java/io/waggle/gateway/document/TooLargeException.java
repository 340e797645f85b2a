package io.waggle.gateway.document;

/** Ends the reading of a whole configuration, since the heap has no room for more of it. */
public final class TooLargeException extends RuntimeException {
  private final Origin origin;

  TooLargeException(Origin origin, String message) {
    super(message, null, false, false);
    this.origin = origin;
  }

  public Problem problem() {
    return new Problem(true, origin, "", String.valueOf(getMessage()));
  }
}
