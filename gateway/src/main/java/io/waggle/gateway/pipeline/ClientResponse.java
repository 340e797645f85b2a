package io.waggle.gateway.pipeline;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandler;
import io.vertx.core.MultiMap;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import io.waggle.gateway.observe.RequestLog;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.problem.GatewayError;
import io.waggle.gateway.problem.Grpc;
import io.waggle.gateway.transport.MemoryLedger;
import io.waggle.gateway.transport.server.ResponseWriter;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The response on its way to the client: through the filters, into the log, and to the socket. */
final class ClientResponse {
  private final ResponseWriter writer;
  private final RequestLog log;
  private @Nullable ResponseFilters filters;
  private List<Map.Entry<String, String>> presetHeaders = List.of();
  private @Nullable MemoryLedger ledger;
  private boolean finishing;
  private boolean hasBody;
  private boolean hasRoom;

  ClientResponse(ResponseWriter writer, RequestLog log) {
    this.writer = writer;
    this.log = log;
  }

  ResponseWriter writer() {
    return writer;
  }

  void filterBy(List<RouteFilter> routeFilters, ClientRequest request, MemoryLedger itsLedger) {
    ledger = itsLedger;
    filters = new ResponseFilters(routeFilters, request, this::sendCopy);
  }

  void preset(String name, String value) {
    presetHeaders =
        Stream.concat(presetHeaders.stream(), Stream.of(Map.entry(name, value))).toList();
  }

  /**
   * Like the methods for the body, it throws {@link io.waggle.lb.plugin.ExtensionException} if a
   * filter fails.
   */
  void begin(int status, String reason, MultiMap headers) {
    log.answering(status);
    MultiMap head = beginHead(status, reason, headers);
    if (filters != null) {
      filters.onHead(new ResponseHead(status, head, false, requireNonNull(ledger)));
      if (filters.transformsBody()) {
        head.remove(HttpHeaders.CONTENT_LENGTH);
      }
    }
    hasBody = writer.endHead();
    if (!hasBody) {
      release();
    }
  }

  void discardHead() {
    log.answering(0);
    release();
    writer.discardHead();
  }

  boolean write(ByteBuf data) {
    if (filters == null || !filters.transformsBody()) {
      return send(data);
    }
    hasRoom = true;
    filters.transform(data.nioBuffer());
    return hasRoom;
  }

  void flush() {
    if (filters != null) {
      filters.flush();
    }
    writer.flush();
  }

  /** Sends what the transformers still hold. */
  void finishBody() {
    if (filters != null) {
      finishing = true;
      filters.finish();
    }
  }

  void end(MultiMap trailers) {
    release();
    // First, so that a client which has its response finds it counted.
    log.end();
    writer.end(trailers);
  }

  void switchProtocols(List<String> protocols, ChannelHandler tunnel) {
    log.end();
    writer.switchProtocols(protocols, tunnel);
  }

  /**
   * Sends an error in the form that the client understands, or breaks off if it is too late for
   * that.
   */
  void fail(GatewayError error, MultiMap requestHeaders) {
    log.error(error);
    if (writer.isCommitted()) {
      abandon();
      writer.breakOff(error);
      return;
    }
    discardHead();
    if (error.code() == ErrorCode.BAD_REQUEST || error.code() == ErrorCode.TOO_LARGE) {
      // Where the next request starts is in doubt.
      writer.closeAfterwards();
    }
    MultiMap headers = HttpHeaders.headers();
    boolean grpc = Grpc.isCall(requestHeaders);
    Buffer body =
        grpc
            ? Grpc.describeCall(error, requestHeaders, headers)
            : error.describe(log.id(), headers);
    int status = grpc ? 200 : error.status();
    MultiMap head = beginHead(status, grpc ? "OK" : error.title(), headers);
    byte[] content = body.getBytes();
    if (filters != null) {
      ResponseHead filtered = new ResponseHead(status, head, true, requireNonNull(ledger));
      filters.onError(filtered);
      content = requireNonNullElse(filtered.errorBody(), content);
    }
    log.answering(error.status());
    hasBody = writer.endHead();
    send(Unpooled.wrappedBuffer(content));
    end(HttpHeaders.headers());
  }

  /** Ends with nothing more sent. */
  void abandon() {
    release();
    log.end();
  }

  private MultiMap beginHead(int status, String reason, MultiMap headers) {
    MultiMap head = writer.beginHead(status, reason, headers).add(RequestIds.HEADER, log.id());
    for (int i = 0; i < presetHeaders.size(); i++) {
      head.set(presetHeaders.get(i).getKey(), presetHeaders.get(i).getValue());
    }
    return head;
  }

  private void release() {
    if (filters != null) {
      filters.close();
    }
  }

  private void sendCopy(ByteBuffer piece) {
    if (finishing) {
      log.sent(piece.remaining());
      writer.holdForEnd(Unpooled.copiedBuffer(piece));
    } else {
      hasRoom &= send(Unpooled.copiedBuffer(piece));
    }
  }

  private boolean send(ByteBuf data) {
    if (hasBody) {
      log.sent(data.readableBytes());
    }
    return writer.write(data);
  }
}
