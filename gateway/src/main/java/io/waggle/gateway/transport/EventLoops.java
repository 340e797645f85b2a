package io.waggle.gateway.transport;

import io.vertx.core.internal.ContextInternal;

/** The way from Vert.x's public API to Netty's. */
public final class EventLoops {
  private EventLoops() {}

  public static io.netty.channel.EventLoop of(io.vertx.core.Context context) {
    return ((ContextInternal) context).nettyEventLoop();
  }
}
