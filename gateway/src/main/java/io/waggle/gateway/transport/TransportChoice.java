package io.waggle.gateway.transport;

import io.vertx.core.transport.Transport;
import java.util.List;
import java.util.Locale;

/** Which system interface carries the traffic. */
public enum TransportChoice {
  AUTO,
  IO_URING,
  EPOLL,
  KQUEUE,
  NIO;

  /** Returns the transports to try, best first. */
  public List<TransportChoice> candidates() {
    return this == AUTO ? List.of(IO_URING, EPOLL, KQUEUE, NIO) : List.of(this);
  }

  /**
   * Returns Vert.x's transport, or throws IllegalStateException with the reason why it cannot run
   * here.
   */
  public Transport load() {

    Transport transport =
        switch (this) {
          case IO_URING -> Transport.IO_URING;
          case EPOLL -> Transport.EPOLL;
          case KQUEUE -> Transport.KQUEUE;
          case NIO, AUTO -> Transport.NIO;
        };
    if (transport == null || !transport.available()) {
      throw new IllegalStateException(
          transport == null ? "not built in" : String.valueOf(transport.unavailabilityCause()));
    }
    return transport;
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
