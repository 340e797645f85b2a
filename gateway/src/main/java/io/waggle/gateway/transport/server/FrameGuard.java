package io.waggle.gateway.transport.server;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.http2.Http2CodecUtil;
import io.netty.handler.codec.http2.Http2ConnectionHandler;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2Flags;
import io.netty.handler.codec.http2.Http2FrameTypes;
import io.waggle.gateway.transport.MemoryLedger;
import java.nio.ByteBuffer;

/**
 * Reads the head of each HTTP/2 frame before Netty does, for two things that no frame listener gets
 * to see: HEADERS on a stream that cannot have any, and the memory of a frame or header block that
 * is still arriving.
 */
final class FrameGuard extends ChannelInboundHandlerAdapter {
  private static final int PREFACE_BYTES = 24;

  private final ChannelHandlerContext codecContext;
  private final Http2ConnectionHandler codec;
  private final MemoryLedger.Account account;
  private final Runnable onOverdrawn;
  private final RecentStreams streams = new RecentStreams();
  private final ByteBuffer head = ByteBuffer.allocate(Http2CodecUtil.FRAME_HEADER_LENGTH);
  private int bytesToNextHead = PREFACE_BYTES;
  private boolean inBlock;

  /** What has come since the last whole frame, or the last whole header block. */
  private long unfinished;

  private boolean failed;

  /** Must be in the pipeline before the client's preface. */
  FrameGuard(
      ChannelHandlerContext codecContext, MemoryLedger.Account account, Runnable onOverdrawn) {
    this.account = account;
    this.onOverdrawn = onOverdrawn;
    this.codecContext = codecContext;
    codec = (Http2ConnectionHandler) codecContext.handler();

    if (codec.connection().streamMayHaveExisted(Http2CodecUtil.HTTP_UPGRADE_STREAM_ID)) {
      streams.onHeaders(Http2CodecUtil.HTTP_UPGRADE_STREAM_ID);
      streams.onEnd(Http2CodecUtil.HTTP_UPGRADE_STREAM_ID);
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    if (!(message instanceof ByteBuf bytes)) {
      context.fireChannelRead(message);
      return;
    }
    if (failed) {
      bytes.release();
      return;
    }
    int at = bytes.readerIndex();
    long before = unfinished;
    try {
      while (at < bytes.writerIndex()) {
        int count = bytesToNextHead > 0 ? skip(bytes.writerIndex() - at) : readHead(bytes, at);
        at += count;
        unfinished =
            bytesToNextHead == 0 && head.position() == 0 && !inBlock ? 0 : unfinished + count;
      }
    } catch (Http2Exception violation) {
      failed = true;
      context.fireChannelRead(bytes.writerIndex(at));
      if (context.channel().isActive()) {
        codec.onError(codecContext, false, violation);
      }
      return;
    }
    // Netty's buffers grow by doubling.
    account.charge(2 * (unfinished - before));
    context.fireChannelRead(bytes);
    if (unfinished > before && account.isOverdrawn()) {
      onOverdrawn.run();
    }
  }

  private int skip(int available) {
    int count = Math.min(available, bytesToNextHead);
    bytesToNextHead -= count;
    return count;
  }

  private int readHead(ByteBuf bytes, int at) throws Http2Exception {
    int count = Math.min(bytes.writerIndex() - at, head.remaining());
    bytes.getBytes(at, head.array(), head.position(), count);
    if (!head.position(head.position() + count).hasRemaining()) {
      head.clear();
      bytesToNextHead = head.getInt(0) >>> 8;
      onFrame(head.get(3), head.get(4), head.getInt(5) & Integer.MAX_VALUE);
    }
    return count;
  }

  private void onFrame(byte type, byte flags, int streamId) throws Http2Exception {
    if (type == Http2FrameTypes.HEADERS) {
      Http2Error error = streams.onHeaders(streamId);
      if (error != Http2Error.NO_ERROR) {
        throw Http2Exception.connectionError(error, "Stream %d is closed", streamId);
      }
    }
    if ((type == Http2FrameTypes.HEADERS || type == Http2FrameTypes.DATA)
        && (flags & Http2Flags.END_STREAM) != 0) {
      streams.onEnd(streamId);
    }
    if (type == Http2FrameTypes.HEADERS
        || type == Http2FrameTypes.PUSH_PROMISE
        || type == Http2FrameTypes.CONTINUATION) {
      inBlock = (flags & Http2Flags.END_HEADERS) == 0;
    }
  }
}
