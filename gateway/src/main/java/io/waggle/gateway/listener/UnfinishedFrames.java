package io.waggle.gateway.listener;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.waggle.gateway.net.Ledger;

/**
 * Follows the frames' lengths ahead of the HTTP/2 codec, to charge what that holds until the rest
 * comes.
 */
final class UnfinishedFrames extends ChannelInboundHandlerAdapter {
  private static final int PREFACE_BYTES = 24;
  private static final int HEADER_BYTES = 9;
  private static final int HEADERS = 1;
  private static final int CONTINUATION = 9;
  private static final int END_HEADERS = 4;

  private final Ledger.Account account;
  private final Runnable onOverdrawn;
  private int payloadLeft = PREFACE_BYTES;
  private int headerRead;

  /** Length, type and flags of the frame that is being read. */
  private long start;

  private boolean inHeaderBlock;
  private long held;

  UnfinishedFrames(Ledger.Account account, Runnable onOverdrawn) {
    this.account = account;
    this.onOverdrawn = onOverdrawn;
  }

  /**
   * Returns how many bytes have come since the last whole frame, or the last whole header block.
   */
  long follow(ByteBuf bytes) {
    for (int at = bytes.readerIndex(); at < bytes.writerIndex(); ) {
      int step = Math.max(1, Math.min(payloadLeft, bytes.writerIndex() - at));
      if (payloadLeft > 0) {
        payloadLeft -= step;
      } else {
        readHeader(bytes.getUnsignedByte(at));
      }
      at += step;
      held = payloadLeft == 0 && headerRead == 0 && !inHeaderBlock ? 0 : held + step;
    }
    return held;
  }

  private void readHeader(short next) {
    if (++headerRead <= 5) {
      start = (headerRead == 1 ? 0 : start << 8) | next;
    } else if (headerRead == HEADER_BYTES) {
      long type = (start >> 8) & 0xFF;
      headerRead = 0;
      payloadLeft = (int) (start >> 16);
      inHeaderBlock = (type == HEADERS || type == CONTINUATION) && (start & END_HEADERS) == 0;
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    long before = held;
    if (message instanceof ByteBuf bytes) {
      account.charge(follow(bytes) - before);
    }
    context.fireChannelRead(message);
    if (held > before && account.isOverdrawn()) {
      onOverdrawn.run();
    }
  }
}
