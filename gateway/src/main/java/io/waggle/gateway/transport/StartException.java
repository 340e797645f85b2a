package io.waggle.gateway.transport;

/** A failure to start that the user can mend. Its message is one line, and needs no stack trace. */
public final class StartException extends RuntimeException {
  public StartException(String message, Throwable cause) {
    super(message, cause);
  }
}
