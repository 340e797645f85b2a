package io.waggle.gateway.listener;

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
import io.waggle.gateway.net.Fields;
import io.waggle.gateway.net.Footprint;
import io.waggle.gateway.net.Ledger;
import org.jspecify.annotations.Nullable;

/**
 * Gives each stream of a client an {@link Intake}, and an account that lasts as long as the stream.
 */
final class Http2Intakes extends Http2FrameListenerDecorator {
  /**
   * Streams that have been refused are freed only after this read, so a flood of them must be
   * stopped.
   */
  private static final int MAX_STREAMS_ON_CREDIT = 16;

  private final Http2Connection connection;
  private final Http2Connection.PropertyKey key;
  private final Ledger ledger;
  private int streamsOnCredit;

  /** To be made at the first request, since Vert.x replaces the frame listener before that. */
  Http2Intakes(Http2ConnectionHandler handler, Ledger ledger) {
    super(handler.decoder().frameListener());
    this.ledger = ledger;
    connection = handler.connection();
    key = connection.newKey();
    handler.decoder().frameListener(this);
    connection.addListener(
        new Http2ConnectionAdapter() {
          @Override
          public void onStreamClosed(Http2Stream stream) {
            Intake intake = stream.getProperty(key);
            if (intake != null) {
              intake.account().close();
              streamsOnCredit = Math.max(0, streamsOnCredit - 1);
            }
          }
        });
  }

  Intake open(HttpServerRequest request) {
    long headCost =
        Footprint.ofHeaders(request.headers())
            + Footprint.ofHead(String.valueOf(request.uri()).length(), 4);
    Intake intake = new Intake(ledger.open(), headCost, cost -> {});
    Http2Stream stream = connection.stream((int) request.streamId());
    if (stream == null) {
      intake.account().close();
    } else {
      stream.setProperty(key, intake);
    }
    return intake;
  }

  @Override
  public int onDataRead(
      ChannelHandlerContext context, int streamId, ByteBuf data, int padding, boolean end)
      throws Http2Exception {
    Intake intake = intakeOf(streamId);
    if (intake != null) {
      intake.account().charge(Intake.costOf(data.readableBytes()));
    }
    int processed = super.onDataRead(context, streamId, data, padding, end);
    shedIfOverdrawn(intake);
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
    Intake intake = intakeOf(streamId);

    if (intake != null && !headers.isEmpty()) {
      MultiMap trailers = new io.vertx.core.http.impl.headers.HttpHeaders(headers);
      if (!Fields.areWellFormed(trailers)) {
        throw Http2Exception.streamError(streamId, Http2Error.PROTOCOL_ERROR, "malformed trailers");
      }
      intake.trailers(trailers);
    }
    super.onHeadersRead(context, streamId, headers, dependency, weight, exclusive, padding, end);
    shedIfOverdrawn(intake);
    // Only now, since Vert.x cannot fail a connection that has a stream which it has not been
    // shown.
    if (intake == null && ledger.isSpent() && ++streamsOnCredit > MAX_STREAMS_ON_CREDIT) {
      throw Http2Exception.connectionError(
          Http2Error.INTERNAL_ERROR, "The gateway has no memory for more streams");
    }
  }

  private @Nullable Intake intakeOf(int streamId) {
    Http2Stream stream = connection.stream(streamId);
    return stream == null ? null : stream.getProperty(key);
  }

  private static void shedIfOverdrawn(@Nullable Intake intake) {
    if (intake != null && intake.account().isOverdrawn()) {
      intake.shed();
    }
  }
}
