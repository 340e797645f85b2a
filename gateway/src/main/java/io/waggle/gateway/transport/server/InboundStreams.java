package io.waggle.gateway.transport.server;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http2.Http2Connection;
import io.netty.handler.codec.http2.Http2ConnectionAdapter;
import io.netty.handler.codec.http2.Http2ConnectionHandler;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2FrameListenerDecorator;
import io.netty.handler.codec.http2.Http2Headers;
import io.netty.handler.codec.http2.Http2Stream;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpServerRequest;
import io.waggle.gateway.transport.HeaderSyntax;
import io.waggle.gateway.transport.MemoryCost;
import io.waggle.gateway.transport.MemoryLedger;
import org.jspecify.annotations.Nullable;

/**
 * Gives each stream of a client an {@link InboundStream}, and an account that lasts as long as the
 * stream.
 */
final class InboundStreams extends Http2FrameListenerDecorator {
  /**
   * Streams that have been refused are freed only after this read, so a flood of them must be
   * stopped.
   */
  private static final int MAX_STREAMS_ON_CREDIT = 16;

  private final Http2Connection connection;
  private final Http2Connection.PropertyKey key;
  private final MemoryLedger ledger;
  private int streamsOnCredit;

  /** To be made at the first request, since Vert.x replaces the frame listener before that. */
  InboundStreams(Http2ConnectionHandler handler, MemoryLedger ledger) {
    super(handler.decoder().frameListener());
    this.ledger = ledger;
    connection = handler.connection();
    key = connection.newKey();
    handler.decoder().frameListener(this);
    connection.addListener(
        new Http2ConnectionAdapter() {
          @Override
          public void onStreamClosed(Http2Stream stream) {
            InboundStream inbound = stream.getProperty(key);
            if (inbound != null) {
              inbound.account().close();
              streamsOnCredit = Math.max(0, streamsOnCredit - 1);
            }
          }
        });
  }

  InboundStream open(HttpServerRequest request) {
    long headCost =
        MemoryCost.ofHeaders(request.headers())
            + MemoryCost.ofHead(String.valueOf(request.uri()).length(), 4);
    InboundStream inbound = new InboundStream(ledger.open(), headCost, cost -> {});
    Http2Stream stream = connection.stream((int) request.streamId());
    if (stream == null) {
      inbound.account().close();
    } else {
      stream.setProperty(key, inbound);
    }
    return inbound;
  }

  @Override
  public int onDataRead(
      ChannelHandlerContext context, int streamId, ByteBuf data, int padding, boolean end)
      throws Http2Exception {
    InboundStream inbound = inboundOf(streamId);
    if (inbound != null) {
      inbound.account().charge(InboundStream.costOf(data.readableBytes()));
    }
    int processed = super.onDataRead(context, streamId, data, padding, end);
    shedIfOverdrawn(inbound);
    return processed;
  }

  @Override
  public void onHeadersRead(
      ChannelHandlerContext context,
      int streamId,
      Http2Headers headers,
      int dependency,
      short weight,
      boolean exclusive,
      int padding,
      boolean end)
      throws Http2Exception {
    InboundStream inbound = inboundOf(streamId);

    if (inbound != null && !headers.isEmpty()) {
      MultiMap trailers = new io.vertx.core.http.impl.headers.HttpHeaders(headers);
      if (!HeaderSyntax.areWellFormed(trailers)) {
        throw Http2Exception.streamError(streamId, Http2Error.PROTOCOL_ERROR, "malformed trailers");
      }
      inbound.trailers(trailers);
    }
    super.onHeadersRead(context, streamId, headers, dependency, weight, exclusive, padding, end);
    shedIfOverdrawn(inbound);
    // Only now, since Vert.x cannot fail a connection that has a stream which it has not been
    // shown.
    if (inbound == null && ledger.isSpent() && ++streamsOnCredit > MAX_STREAMS_ON_CREDIT) {
      throw Http2Exception.connectionError(
          Http2Error.INTERNAL_ERROR, "The gateway has no memory for more streams");
    }
  }

  private @Nullable InboundStream inboundOf(int streamId) {
    Http2Stream stream = connection.stream(streamId);
    return stream == null ? null : stream.getProperty(key);
  }

  private static void shedIfOverdrawn(@Nullable InboundStream inbound) {
    if (inbound != null && inbound.account().isOverdrawn()) {
      inbound.shed();
    }
  }
}
