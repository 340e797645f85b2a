package io.waggle.gateway.transport;

/** An address on which clients connect, with TLS or without. */
public record Listener(ListenAddress address, boolean tls) {
  @Override
  public String toString() {
    return (tls ? "https://" : "http://") + address;
  }
}
