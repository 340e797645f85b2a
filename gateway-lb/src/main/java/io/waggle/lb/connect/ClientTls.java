package io.waggle.lb.connect;

import io.netty.handler.ssl.OpenSsl;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.net.OpenSSLEngineOptions;

/** The TLS engine for connections that the gateway opens. */
public final class ClientTls {
  private ClientTls() {}

  /** Loads the native library, so call it only for a client that will speak TLS. */
  public static void configure(HttpClientOptions options) {
    if (OpenSsl.isAvailable()) {
      options.setSslEngineOptions(new OpenSSLEngineOptions());
    }
  }
}
