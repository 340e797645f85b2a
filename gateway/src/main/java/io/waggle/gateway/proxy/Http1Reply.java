package io.waggle.gateway.proxy;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandler;
import io.vertx.core.MultiMap;
import io.vertx.core.buffer.impl.BufferImpl;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpVersion;
import io.waggle.gateway.journal.Trace;
import io.waggle.gateway.listener.ClientConnection;
import io.waggle.gateway.listener.Intake;
import io.waggle.gateway.net.HopByHop;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.problem.Refusal;

/**
 * A response to an HTTP/1.0 or HTTP/1.1 client, which also decides whether the connection goes on.
 */
final class Http1Reply extends Reply {
  private final boolean upgradeAsked;
  private boolean lastOnConnection;
  private boolean endedByClose;

  Http1Reply(ClientConnection client, HttpServerRequest request, Intake intake, Trace trace) {
    super(client, request, intake, trace);
    lastOnConnection = HopByHop.hasToken(request.headers(), HttpHeaders.CONNECTION, "close");
    upgradeAsked = request.headers().contains(HttpHeaders.UPGRADE);
  }

  @Override
  void onHangUp(Runnable action) {
    response.closeHandler(ignored -> action.run());
  }

  @Override
  void onWritable(Runnable action) {
    response.drainHandler(ignored -> action.run());
  }

  @Override
  void beginStreamed() {
    if (request.version() == HttpVersion.HTTP_1_0) {
      endedByClose = true;
      lastOnConnection = true;
    } else {
      response.setChunked(true);
    }
  }

  @Override
  void discardHead() {
    super.discardHead();
    endedByClose = false;
  }

  @Override
  void finishHead() {
    super.finishHead();
    // A client that was never told to continue may or may not send its body.
    lastOnConnection |= client.isEnding() || (!request.isEnded() && awaitsContinue());
    if (lastOnConnection) {
      response.headersEndHandler(
          ignored -> response.headers().set(HttpHeaders.CONNECTION, HttpHeaders.CLOSE));
    }
  }

  /**
   * A piece pins the whole buffer that it was read into, so one that fills little of that is
   * copied.
   */
  @Override
  ByteBuf keep(ByteBuf lent) {
    int pinned = lent.unwrap() == null ? lent.capacity() : lent.unwrap().capacity();
    int length = lent.readableBytes();
    return length >= pinned / 4
        ? lent.retain()
        : client.channel().alloc().directBuffer(length).writeBytes(lent);
  }

  @Override
  boolean send(ByteBuf data) {
    response.write(new HandedOver(data));
    return !response.writeQueueFull();
  }

  /** Not writeHead, which would mark the response to an HTTP/1.0 client as chunked. */
  @Override
  void sendHead() {
    response.write(NOTHING);
  }

  @Override
  void refuse(Refusal refusal) {
    // After a request that could not be understood, where the next one starts is in doubt.
    lastOnConnection |=
        refusal.code() == ErrorCode.BAD_REQUEST || refusal.code() == ErrorCode.TOO_LARGE;
    super.refuse(refusal);
  }

  @Override
  void complete(ByteBuf last, MultiMap trailers) {
    if (!trailers.isEmpty() && response.isChunked()) {
      HopByHop.copyEndToEnd(trailers, response.trailers(), "content-length");
    }
    if (!request.isEnded()) {
      // Vert.x keeps the response for as long as the request, and with these the whole exchange.
      response.closeHandler(null).drainHandler(null);
    }
    lastOnConnection |= client.sendsNoMore();
    client.endRequest(lastOnConnection);
    if (upgradeAsked && !lastOnConnection) {
      client.http1().declineUpgrade();
    }
    // This can start the connection's next request before it returns.
    response.end(new HandedOver(last));
    if (lastOnConnection) {
      client.close();
    }
  }

  @Override
  void abort(Refusal why) {
    // A close would wait for what is unsent, and go on holding it.
    if (endedByClose || why.code() == ErrorCode.OVERLOADED) {
      client.reset();
    } else {
      client.close();
    }
  }

  /** Relays a 101, and hands the connection over. It stays busy from then on. */
  void switchProtocols(MultiMap headers, ChannelHandler tunnel) {
    begin(101, "Switching Protocols", headers);
    trace.end();
    response
        .headersEndHandler(ignored -> response.headers().remove(HttpHeaders.CONTENT_LENGTH))
        .putHeader("Connection", "Upgrade")
        .putHeader("Upgrade", headers.getAll(HttpHeaders.UPGRADE))
        .end();
    client.http1().switchTo(tunnel);
  }

  /**
   * Lets the socket release the bytes once they are sent. A plain Buffer hides their count of
   * references.
   */
  private static final class HandedOver extends BufferImpl {
    private final ByteBuf bytes;

    HandedOver(ByteBuf bytes) {
      super(bytes);
      this.bytes = bytes;
    }

    @Override
    public ByteBuf getByteBuf() {
      return bytes;
    }
  }
}
