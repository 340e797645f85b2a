package io.waggle.gateway.proxy;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.vertx.core.MultiMap;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.internal.buffer.BufferInternal;
import io.waggle.gateway.edge.Cors;
import io.waggle.gateway.journal.Trace;
import io.waggle.gateway.listener.ClientConnection;
import io.waggle.gateway.listener.Intake;
import io.waggle.gateway.net.Fields;
import io.waggle.gateway.net.HopByHop;
import io.waggle.gateway.problem.Grpc;
import io.waggle.gateway.problem.Refusal;
import io.waggle.gateway.route.HeaderEdits;
import io.waggle.gateway.route.Route;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The response to one client request, relayed or the gateway's own. The head is held back until a
 * body or a lull follows it, so that a small response leaves in one write. Subclasses do the
 * framing.
 */
abstract sealed class Reply permits Http1Reply, Http2Reply {
  static final Buffer NOTHING = Buffer.buffer(0);

  final ClientConnection client;
  final HttpServerRequest request;
  final HttpServerResponse response;

  final Intake intake;
  final Trace trace;
  private HeaderEdits edits = HeaderEdits.NONE;
  private @Nullable Cors cors;
  private Map.@Nullable Entry<String, String> mark;
  private boolean continued;

  /** Bytes of the body still to come, or -1 if its length is not known. */
  private long remaining = -1;

  private ByteBuf lastPiece = Unpooled.EMPTY_BUFFER;

  Reply(ClientConnection client, HttpServerRequest request, Intake intake, Trace trace) {
    this.intake = intake;

    this.client = client;
    this.request = request;
    this.response = request.response();
    this.trace = trace;
  }

  static Reply to(HttpServerRequest request, ClientConnection client, Intake intake, Trace trace) {
    return request.version() == HttpVersion.HTTP_2
        ? new Http2Reply(client, request, intake, trace)
        : new Http1Reply(client, request, intake, trace);
  }

  abstract void onHangUp(Runnable action);

  abstract void onWritable(Runnable action);

  abstract void abort(Refusal why);

  /** Settles how a body of unknown length will end. */
  abstract void beginStreamed();

  /**
   * Makes a lent piece this reply's own. {@link #send} and {@link #complete} take such pieces over.
   */
  abstract ByteBuf keep(ByteBuf lent);

  /** Sends a piece of the body, and says whether more may follow at once. */
  abstract boolean send(ByteBuf data);

  abstract void sendHead();

  abstract void complete(ByteBuf last, MultiMap trailers);

  final String requestId() {
    return trace.id();
  }

  /** Has a route's CORS headers and header edits applied, whoever makes the response. */
  final void belongsTo(Route route) {
    edits = route.forwarding().responseHeaders();
    cors = route.entrance().cors();
  }

  /** Has a header set on whatever response is sent. */
  final void mark(String name, String value) {
    mark = Map.entry(name, value);
  }

  /** Sends a whole response of the gateway's own. */
  final void answer(int status, MultiMap headers, Buffer body) {
    begin(
        status,
        io.netty.handler.codec.http.HttpResponseStatus.valueOf(status).reasonPhrase(),
        status == 204 ? headers : headers.set("Content-Length", String.valueOf(body.length())));
    write(((BufferInternal) body).getByteBuf());
    end(MultiMap.caseInsensitiveMultiMap());
  }

  final void sendContinue() {
    if (awaitsContinue()) {
      continued = true;
      response.writeContinue();
    }
  }

  final void sendEarlyHints(MultiMap hints) {
    // Hints are optional, so a client that is not reading goes without.
    if (request.version() != HttpVersion.HTTP_1_0
        && !response.writeQueueFull()
        && Fields.areWellFormed(hints)) {
      MultiMap relayed = HttpHeaders.headers();
      HopByHop.copyEndToEnd(hints, relayed, "content-length");
      response.writeEarlyHints(relayed);
    }
  }

  final void begin(int status, String reason, MultiMap headers) {
    trace.answering(status);
    response.setStatusCode(status);
    // Vert.x knows a 304 by the identity of its standard status, and would give any other a length.
    if (status != 304 && !reason.equals(response.getStatusMessage())) {
      response.setStatusMessage(reason);
    }
    HopByHop.copyEndToEnd(headers, response.headers(), "x-request-id");
    String length = headers.get(HttpHeaders.CONTENT_LENGTH);
    if (status < 200
        || status == 204
        || status == 304
        || request.method().equals(HttpMethod.HEAD)) {
      remaining = 0;
    } else if (length != null) {
      remaining = Long.parseLong(length);
    } else {
      beginStreamed();
    }
    finishHead();
  }

  /** Takes back a head that is still held back. */
  void discardHead() {
    trace.answering(0);
    response.headers().clear();
    remaining = -1;
    takeLastPiece().release();
  }

  /** Sends a lent piece of the body, and says whether more may follow at once. */
  final boolean write(ByteBuf data) {
    int length = data.readableBytes();
    if (remaining == 0 || length == 0) {
      return true;
    }
    trace.sent(length);
    if (remaining > 0) {
      remaining -= length;
      if (remaining == 0) {
        lastPiece = keep(data);
        return true;
      }
    }
    return send(keep(data));
  }

  /** Sends what is held back. */
  final void flush() {
    if (lastPiece.isReadable()) {
      send(takeLastPiece());
    } else if (!response.headWritten()) {
      sendHead();
    }
  }

  final void end(MultiMap trailers) {
    finish(takeLastPiece(), trailers);
  }

  /** Ends a response that cannot be completed, in a way that the client cannot take for its end. */
  final void breakOff(Refusal why) {
    takeLastPiece().release();
    abort(why);
  }

  /** Whether it is too late for {@link #refuse}. */
  final boolean committed() {
    return response.headWritten();
  }

  /** Answers with the gateway's own error, in place of any head that is still held back. */
  void refuse(Refusal refusal) {
    discardHead();
    Buffer body = NOTHING;
    if (Grpc.isCall(request.headers())) {
      response
          .setStatusCode(200)
          .setStatusMessage("OK")
          .putHeader(HttpHeaders.CONTENT_TYPE, request.getHeader(HttpHeaders.CONTENT_TYPE));
      Grpc.describe(refusal, response.headers().addAll(refusal.headers()));
    } else {
      response.setStatusCode(refusal.status()).setStatusMessage(refusal.title());
      body = refusal.describe(trace.id(), response.headers());
    }
    finishHead();
    body = request.method().equals(HttpMethod.HEAD) ? NOTHING : body;
    trace.answering(refusal.status());
    trace.sent(body.length());
    trace.failed(refusal);
    finish(((BufferInternal) body).getByteBuf(), MultiMap.caseInsensitiveMultiMap());
  }

  void finishHead() {
    response.headers().add(RequestIds.HEADER, trace.id());
    if (cors != null) {
      cors.decorate(request.headers(), response.headers());
    }
    if (mark != null) {
      response.headers().set(mark.getKey(), mark.getValue());
    }
    edits.applyTo(response.headers());
  }

  final boolean awaitsContinue() {
    return !continued
        && request.headers().contains(HttpHeaders.EXPECT, HttpHeaders.CONTINUE, true)
        && request.version() != HttpVersion.HTTP_1_0;
  }

  final void discardUpload() {
    if (!request.isEnded()) {
      request.handler(intake::delivered).endHandler(null).exceptionHandler(null).resume();
    }
  }

  private ByteBuf takeLastPiece() {
    ByteBuf piece = lastPiece;
    lastPiece = Unpooled.EMPTY_BUFFER;
    return piece;
  }

  private void finish(ByteBuf last, MultiMap trailers) {
    // First, so that a client which has its response finds it counted.
    trace.end();
    discardUpload();
    complete(last, trailers);
  }
}
