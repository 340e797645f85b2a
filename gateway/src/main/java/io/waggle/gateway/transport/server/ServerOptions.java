package io.waggle.gateway.transport.server;

import io.vertx.core.http.Http2Settings;
import io.vertx.core.http.HttpServerOptions;
import io.waggle.gateway.transport.Limits;

/** How Vert.x's HTTP server is set up for a listener. */
public final class ServerOptions {
  private static final int STREAM_WINDOW_BYTES = 65_535;

  private ServerOptions() {}

  public static HttpServerOptions of(Limits limits) {
    return new HttpServerOptions()
        .setMaxInitialLineLength(limits.requestLineBytes())
        .setMaxHeaderSize(limits.headerBytes())
        .setMaxChunkSize(Http1Socket.MAX_PIECE_BYTES)
        .setInitialSettings(
            new Http2Settings()
                .setMaxConcurrentStreams(limits.http2Streams())
                .setMaxHeaderListSize(HeaderListLimit.decodedBytes(limits)))
        // Room for every stream's window, so that uploads to a stalled service cannot starve
        // the others.
        .setHttp2ConnectionWindowSize(2 * limits.http2Streams() * STREAM_WINDOW_BYTES)
        .setHttp2RstFloodMaxRstFramePerWindow(limits.http2ResetsIn10Seconds())
        .setHttp2RstFloodWindowDuration(10)
        .setPerFrameWebSocketCompressionSupported(false)
        .setPerMessageWebSocketCompressionSupported(false)
        .setStrictThreadMode(true);
  }
}
