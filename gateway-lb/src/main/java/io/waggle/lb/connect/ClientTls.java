package io.waggle.lb.connect;

import io.netty.handler.ssl.OpenSsl;
import io.netty.handler.ssl.SslProvider;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpClientAgent;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.net.SSLEngineOptions;

/** The TLS engine for connections that the gateway opens. */
public final class ClientTls {
  private ClientTls() {}

  /** Returns the engine for clients with little traffic: it takes every key, and loads nothing. */
  public static SSLEngineOptions jdkEngine() {
    return new SniEngineOptions(SslProvider.JDK);
  }

  /** Loads the native library, so call it only for a client that will speak TLS. */
  public static void configure(HttpClientOptions options) {
    if (OpenSsl.isAvailable()) {
      options.setSslEngineOptions(new SniEngineOptions(SslProvider.OPENSSL));
    }
  }

  /** Makes a client whose {@code connect} also reaches the servers that BoringSSL cannot. */
  public static HttpClientAgent newClient(Vertx vertx, HttpClientOptions options) {
    HttpClientAgent client = vertx.createHttpClient(options);
    return options.getSslEngineOptions() instanceof SniEngineOptions engine && engine.isNative()
        ? new JdkFallbackClient(
            client,
            vertx.createHttpClient(new HttpClientOptions(options).setSslEngineOptions(jdkEngine())))
        : client;
  }
}
