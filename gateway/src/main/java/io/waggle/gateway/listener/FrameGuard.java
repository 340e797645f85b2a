package io.waggle.gateway.listener;

import static java.util.Objects.requireNonNullElse;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.http2.Http2CodecUtil;
import io.netty.handler.codec.http2.Http2ConnectionHandler;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2Flags;
import io.netty.handler.codec.http2.Http2FrameTypes;
import io.netty.util.AttributeKey;
import io.waggle.gateway.net.Limits;
import java.nio.ByteBuffer;
import java.util.concurrent.Semaphore;

/**
 * Reads the head of each HTTP/2 frame before Netty does, for two things that no frame listener gets
 * to see: HEADERS on a stream that cannot have any, and a header block that is still arriving.
 */
final class FrameGuard extends ChannelInboundHandlerAdapter {
  private static final int PREFACE_BYTES = 24;

  /** What all of a listener's clients may hold in unfinished blocks that are too large to serve. */
  private static final int SHARED_EXCESS_BYTES = 16 << 20;

  private static final AttributeKey<Semaphore> EXCESS =
      AttributeKey.valueOf(FrameGuard.class, "excess");

  private final ChannelHandlerContext codecContext;
  private final Http2ConnectionHandler codec;
  private final long freeBlockBytes;
  private final RecentStreams streams = new RecentStreams();
  private final ByteBuffer head = ByteBuffer.allocate(Http2CodecUtil.FRAME_HEADER_LENGTH);
  private int bytesToNextHead = PREFACE_BYTES;
  private long blockBytes;
  private boolean blockEnds;
  private int excessHeld;
  private boolean failed;

  /** Must be in the pipeline before the client's preface. */
  FrameGuard(ChannelHandlerContext codecContext, Limits limits) {
    this.codecContext = codecContext;
    codec = (Http2ConnectionHandler) codecContext.handler();
    freeBlockBytes =
        Http2CodecUtil.calculateMaxHeaderListSizeGoAway(HeaderListLimit.servedBytes(limits));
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
    try {
      while (at < bytes.writerIndex()) {
        at += bytesToNextHead > 0 ? skip(bytes.writerIndex() - at) : readHead(bytes, at);
      }
    } catch (Http2Exception violation) {
      failed = true;
      context.fireChannelRead(bytes.writerIndex(at));
      if (context.channel().isActive()) {
        codec.onError(codecContext, false, violation);
      }
      return;
    }
    context.fireChannelRead(bytes);
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext context) {
    releaseExcess();
  }

  private int skip(int available) {
    int count = Math.min(available, bytesToNextHead);
    bytesToNextHead -= count;
    endBlockIfWhole();
    return count;
  }

  private int readHead(ByteBuf bytes, int at) throws Http2Exception {
    int count = Math.min(bytes.writerIndex() - at, head.remaining());
    bytes.getBytes(at, head.array(), head.position(), count);
    if (!head.position(head.position() + count).hasRemaining()) {
      head.clear();
      bytesToNextHead = head.getInt(0) >>> 8;
      onFrame(head.get(3), head.get(4), head.getInt(5) & Integer.MAX_VALUE);
      endBlockIfWhole();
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
      blockBytes += bytesToNextHead;
      blockEnds = (flags & Http2Flags.END_HEADERS) != 0;
      holdExcess();
    }
  }

  private void holdExcess() throws Http2Exception {
    // Netty refuses a longer frame, and ends the connection.
    int more =
        (int)
            Math.min(
                blockBytes - freeBlockBytes - excessHeld, Http2CodecUtil.DEFAULT_MAX_FRAME_SIZE);
    if (more > 0) {
      if (!sharedExcess().tryAcquire(more)) {
        throw Http2Exception.connectionError(
            Http2Error.ENHANCE_YOUR_CALM, "The headers are too large");
      }
      excessHeld += more;
    }
  }

  private void endBlockIfWhole() {
    if (blockEnds && bytesToNextHead == 0) {
      blockEnds = false;
      blockBytes = 0;
      releaseExcess();
    }
  }

  private void releaseExcess() {
    if (excessHeld > 0) {
      sharedExcess().release(excessHeld);
      excessHeld = 0;
    }
  }

  private Semaphore sharedExcess() {
    Semaphore fresh = new Semaphore(SHARED_EXCESS_BYTES);
    return requireNonNullElse(
        codecContext.channel().parent().attr(EXCESS).setIfAbsent(fresh), fresh);
  }
}
