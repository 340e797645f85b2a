package io.waggle.gateway.transport.client;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.vertx.core.MultiMap;
import java.util.function.Consumer;

/** Hears how one call goes. After {@link #onEnd} or {@link #onBroken} it hears nothing more. */
public interface ResponseListener {
  /** A 100 or a 103. */
  void onInterim(int status, MultiMap headers);

  void onHead(int status, String reason, MultiMap headers);

  /** The piece is only lent. To keep it, retain or copy it. */
  default void onData(ByteBuf data) {}

  /** Nothing more is at hand for now, so whatever was held back should be sent on. */
  default void onReadComplete() {}

  default void onEnd(MultiMap trailers) {}

  /** The connection takes more of the request's body again. */
  default void onWritable() {}

  void onBroken(Throwable cause, BreakCause kind);

  /**
   * The instance has agreed to an upgrade. The listener gives {@code takeOver} the handler for its
   * connection.
   */
  void onSwitch(MultiMap headers, Channel instance, Consumer<ChannelHandler> takeOver);
}
