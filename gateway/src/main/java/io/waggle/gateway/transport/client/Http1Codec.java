package io.waggle.gateway.transport.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.CombinedChannelDuplexHandler;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpHeadersFactory;
import io.netty.handler.codec.http.HttpMessage;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpRequestEncoder;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseDecoder;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.util.AsciiString;
import io.vertx.core.http.impl.headers.Http1xHeaders;
import io.waggle.gateway.transport.HeadMeter;
import io.waggle.gateway.transport.Limits;
import io.waggle.gateway.transport.MemoryLedger;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Takes the place of the codec in Vert.x's HTTP/1.1 client, for what that client gets wrong for a
 * proxy or does not tell. It sends a request's target byte for byte, does not take a 102 for the
 * final response, and notices bytes that belong to no response. Headers are Vert.x's both ways, so
 * that none needs converting.
 */
final class Http1Codec
    extends CombinedChannelDuplexHandler<HttpResponseDecoder, HttpRequestEncoder> {
  private static final int MAX_PIECE_BYTES = 64 * 1024;

  private static final HttpHeadersFactory HEADERS =
      new HttpHeadersFactory() {
        @Override
        public HttpHeaders newHeaders() {
          return Http1xHeaders.httpHeaders();
        }

        @Override
        public HttpHeaders newEmptyHeaders() {
          return newHeaders();
        }
      };

  private final Events events;
  private final HeadMeter meter = new HeadMeter();
  private MemoryLedger.@Nullable Account account;
  private boolean awaitingResponse;
  private boolean answerBegun;
  private boolean headRequest;
  private boolean upgradeRequest;

  /** What happens on the socket. */
  interface Events {

    /**
     * The instance sent more than was asked for, so the connection must not carry another request.
     */
    void strayBytes();

    /** The instance has agreed to the upgrade that was asked for. What follows is not HTTP. */
    void switched(HttpResponse response);

    /** There is no memory for the part of a head that has come. */
    void overdrawn();
  }

  Http1Codec(Limits limits, Events events) {
    this.events = events;
    HttpDecoderConfig config =
        new HttpDecoderConfig()
            .setMaxInitialLineLength(limits.requestLineBytes())
            .setMaxHeaderSize(limits.headerBytes())
            .setMaxChunkSize(MAX_PIECE_BYTES)
            .setHeadersFactory(HEADERS)
            // RFC 9112, 2.2 lets a recipient take a bare LF for a line end. Chunk sizes stay
            // strict.
            .setStrictLineParsing(false);
    init(new Decoder(config), new Encoder());
  }

  /** Gives back what the last account was charged, and names the next. */
  void chargeTo(MemoryLedger.@Nullable Account payer) {
    meter.take();
    if (account != null) {
      meter.settle(account, 0);
    }
    account = payer;
  }

  long lineBuffer() {
    return meter.lineBuffer();
  }

  /** Whether any byte has come in since the last request was sent. */
  boolean answerBegun() {
    return answerBegun;
  }

  private final class Encoder extends HttpRequestEncoder {
    @Override
    protected void encodeInitialLine(ByteBuf out, HttpRequest request) {
      awaitingResponse = true;
      answerBegun = false;
      headRequest = request.method().equals(HttpMethod.HEAD);
      upgradeRequest = request.headers().contains(HttpHeaderNames.UPGRADE);
      out.writeCharSequence(request.method().asciiName(), ISO_8859_1);
      out.writeByte(' ');
      out.writeCharSequence(request.uri(), ISO_8859_1);
      out.writeCharSequence(" HTTP/1.1\r\n", ISO_8859_1);
    }

    @Override
    protected void encodeHeaders(HttpHeaders headers, ByteBuf out) {
      ((Http1xHeaders) headers).encode(out, false);
    }
  }

  private final class Decoder extends HttpResponseDecoder {
    private int status;
    private long headCost;

    Decoder(HttpDecoderConfig config) {
      super(config);
    }

    @Override
    protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out)
        throws Exception {
      if (status == 101 && upgradeRequest) {
        return;
      }
      if (!awaitingResponse) {
        in.skipBytes(in.readableBytes());
        events.strayBytes();
        return;
      }
      answerBegun = true;
      int before = in.readableBytes();
      super.decode(context, in, out);
      meter.consumed(before - in.readableBytes());
      if (out.isEmpty()) {
        if (account != null
            && meter.settle(account, HeadMeter.pinnedBy(in))
            && account.isOverdrawn()) {
          in.skipBytes(in.readableBytes());
          events.overdrawn();
        }
        return;
      }
      // The head is kept for as long as the call lasts.
      headCost = out.get(0) instanceof HttpResponse ? meter.takeHead() : headCost;
      meter.take();
      if (account != null) {
        meter.settle(account, headCost);
      }
      if (out.get(0) instanceof HttpResponse head && head.decoderResult().isSuccess()) {
        status = head.status().code();
        checkHead(head, out);
      }
      if (status >= 200 && !out.isEmpty() && out.get(out.size() - 1) instanceof LastHttpContent) {
        awaitingResponse = false;
        if (in.isReadable()) {
          events.strayBytes();
        }
      }
    }

    @Override
    protected AsciiString splitHeaderName(byte[] line, int start, int length) {
      meter.field();
      return super.splitHeaderName(line, start, length);
    }

    private void checkHead(HttpResponse head, List<Object> out) {
      HttpVersion version = head.protocolVersion();
      if (!version.equals(HttpVersion.HTTP_1_1) && !version.equals(HttpVersion.HTTP_1_0)) {
        throw refuse(out, "a response in " + version);
      }
      if (status == 101 && upgradeRequest && head.headers().contains(HttpHeaderNames.UPGRADE)) {
        out.clear();
        awaitingResponse = false;
        events.switched(head);
        return;
      }
      String coding = head.headers().get(HttpHeaderNames.TRANSFER_ENCODING);
      if (status < 100
          || status > 999
          || status == 101
          || (coding != null && !coding.equalsIgnoreCase("chunked"))) {
        throw refuse(
            out, "status " + status + (coding == null ? "" : " with Transfer-Encoding " + coding));
      }
      if (status < 200 && status != 100 && status != 103) {
        out.clear();
      }
    }

    private DecoderException refuse(List<Object> decoded, String what) {
      decoded.clear();
      awaitingResponse = false;
      return new DecoderException(what);
    }

    @Override
    protected boolean isContentAlwaysEmpty(HttpMessage message) {
      return headRequest || super.isContentAlwaysEmpty(message);
    }
  }
}
