package io.waggle.gateway.transport.server;

import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http2.DefaultHttp2Headers;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2FrameListener;
import io.netty.handler.codec.http2.Http2FrameListenerDecorator;
import io.netty.handler.codec.http2.Http2Headers;
import io.waggle.gateway.transport.Limits;
import java.util.List;
import java.util.Map;

/**
 * Lets an HTTP/2 request with too many header bytes get the gateway's own answer. Past the size
 * that Netty is told of, it sends a bare 431 or ends the connection, and gRPC clients fail the call
 * themselves, as INTERNAL. So Netty decodes well past the limit, and the excess is let go here.
 */
final class HeaderListLimit extends Http2FrameListenerDecorator {
  private static final int EXCESS_BYTES = 1 << 20;

  /** What a field costs beside its name and value (RFC 9113, 6.5.2). */
  private static final int FIELD_OVERHEAD_BYTES = 32;

  /** What the refusal and its line in the log are made from. */
  private static final List<String> KEPT =
      List.of(
          ":method",
          ":scheme",
          ":authority",
          ":path",
          "content-type",
          "user-agent",
          "x-request-id");

  private final Limits limits;

  /** Stands in for what was let go, so that the request is still too large. One for all streams. */
  private String filler = "";

  HeaderListLimit(Http2FrameListener next, Limits limits) {
    super(next);
    this.limits = limits;
  }

  /** Returns the size of the largest header list that may be served. */
  static int servedBytes(Limits limits) {
    return limits.headerBytes() + limits.requestLineBytes();
  }

  /** Returns the size of the largest header list that is decoded. */
  static int decodedBytes(Limits limits) {
    return servedBytes(limits) + EXCESS_BYTES;
  }

  /** Netty's decoder calls only this one of the two methods for HEADERS. */
  @Override
  public void onHeadersRead(
      ChannelHandlerContext context,
      int streamId,
      Http2Headers headers,
      int dependency,
      short weight,
      boolean exclusive,
      int padding,
      boolean endOfStream)
      throws Http2Exception {
    Http2Headers bounded = sizeOf(headers) > servedBytes(limits) ? cut(streamId, headers) : headers;
    super.onHeadersRead(
        context, streamId, bounded, dependency, weight, exclusive, padding, endOfStream);
  }

  private Http2Headers cut(int streamId, Http2Headers headers) throws Http2Exception {
    if (headers.method() == null) {
      // These are trailers, and the response may have begun. gRPC reads this as RESOURCE_EXHAUSTED.
      throw Http2Exception.streamError(
          streamId, Http2Error.ENHANCE_YOUR_CALM, "The trailers are too large");
    }
    Http2Headers kept = new DefaultHttp2Headers(false);
    for (String name : KEPT) {
      CharSequence value = headers.get(name);
      if (value != null) {
        // One byte over, so that a path that is too long stays so.
        int length = Math.min(value.length(), limits.requestLineBytes() + 1);
        kept.add(name, value.subSequence(0, length).toString());
      }
    }
    if (filler.isEmpty()) {
      filler = "x".repeat(limits.headerBytes());
    }
    return kept.add("excess", filler);
  }

  private static long sizeOf(Http2Headers headers) {
    long bytes = 0;
    for (Map.Entry<CharSequence, CharSequence> field : headers) {
      bytes += field.getKey().length() + field.getValue().length() + FIELD_OVERHEAD_BYTES;
    }
    return bytes;
  }
}
