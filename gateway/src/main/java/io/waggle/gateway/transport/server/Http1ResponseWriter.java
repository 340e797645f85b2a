package io.waggle.gateway.transport.server;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandler;
import io.vertx.core.MultiMap;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.buffer.impl.BufferImpl;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpVersion;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.problem.GatewayError;
import io.waggle.gateway.transport.HopByHop;
import java.util.List;

/**
 * A response to an HTTP/1.0 or HTTP/1.1 client, which also decides whether the connection goes on.
 */
final class Http1ResponseWriter extends ResponseWriter {
  private final boolean upgradeAsked;
  private boolean lastOnConnection;
  private boolean endedByClose;

  Http1ResponseWriter(
      ClientConnection client,
      HttpServerRequest request,
      InboundStream inbound,
      Listener listener) {
    super(client, request, inbound, listener);
    lastOnConnection = HopByHop.hasToken(request.headers(), HttpHeaders.CONNECTION, "close");
    upgradeAsked = request.headers().contains(HttpHeaders.UPGRADE);
  }

  /** The connection has closed. */
  @Override
  public void handle(Void closed) {
    listener.onHangUp();
  }

  @Override
  public void closeAfterwards() {
    lastOnConnection = true;
  }

  @Override
  public void discardHead() {
    super.discardHead();
    endedByClose = false;
  }

  @Override
  void frame(boolean streamed) {
    if (streamed && request.version() == HttpVersion.HTTP_1_0) {
      endedByClose = true;
      lastOnConnection = true;
    } else if (streamed) {
      response.setChunked(true);
    }
    // A client that was never told to continue may or may not send its body.
    lastOnConnection |= client.isEnding() || (!request.isEnded() && awaitsContinue());
    if (lastOnConnection) {
      // Not through this writer, which the response would then keep.
      MultiMap headers = response.headers();
      response.headersEndHandler(ignored -> headers.set(HttpHeaders.CONNECTION, HttpHeaders.CLOSE));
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
    if (!response.writeQueueFull()) {
      return true;
    }
    response.drainHandler(ignored -> listener.onWritable());
    return false;
  }

  /** Not writeHead, which would mark the response to an HTTP/1.0 client as chunked. */
  @Override
  void sendHead() {
    response.write(Buffer.buffer(0));
  }

  @Override
  void complete(ByteBuf last, MultiMap trailers) {
    if (!trailers.isEmpty() && response.isChunked()) {
      HopByHop.copyEndToEnd(trailers, response.trailers(), "content-length");
    }
    if (!request.isEnded() || lastOnConnection) {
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
  void abort(GatewayError why) {
    // A close would wait for what is unsent, and go on holding it.
    if (endedByClose || why.code() == ErrorCode.OVERLOADED) {
      client.reset();
    } else {
      client.close();
    }
  }

  @Override
  public void switchProtocols(List<String> protocols, ChannelHandler tunnel) {
    response
        .headersEndHandler(ignored -> response.headers().remove(HttpHeaders.CONTENT_LENGTH))
        .putHeader("Connection", "Upgrade")
        .putHeader("Upgrade", protocols)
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
