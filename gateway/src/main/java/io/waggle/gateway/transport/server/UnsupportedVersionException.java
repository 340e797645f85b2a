package io.waggle.gateway.transport.server;

/** A request line names a version of HTTP that is not 1.x. */
public final class UnsupportedVersionException extends RuntimeException {
  UnsupportedVersionException() {
    super(null, null, false, false);
  }
}
