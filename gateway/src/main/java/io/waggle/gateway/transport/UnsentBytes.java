package io.waggle.gateway.transport;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import org.jspecify.annotations.Nullable;

/**
 * Next to the socket, charges what waits there to be sent. A small write to an empty queue is free.
 */
public final class UnsentBytes extends ChannelOutboundHandlerAdapter {
  private static final int FREE_BYTES = 4096;

  private final Runnable onOverdrawn;
  private MemoryLedger.@Nullable Account account;

  public UnsentBytes(Runnable onOverdrawn) {
    this.onOverdrawn = onOverdrawn;
  }

  /** Names the account for further writes. */
  public void chargeTo(MemoryLedger.@Nullable Account payer) {
    account = payer;
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // It is the caller's promise.
  public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
    MemoryLedger.Account payer = account;
    ChannelOutboundBuffer queue = context.channel().unsafe().outboundBuffer();
    int bytes = message instanceof ByteBuf buffer ? buffer.readableBytes() : 0;
    if (payer == null || queue == null || queue.totalPendingWriteBytes() + bytes <= FREE_BYTES) {
      context.write(message, promise);
      return;
    }
    payer.charge(bytes + MemoryCost.PIECE);
    context
        .write(message, promise.unvoid())
        .addListener(sent -> payer.charge(-bytes - MemoryCost.PIECE));
    if (payer.isOverdrawn()) {
      onOverdrawn.run();
    }
  }
}
