package io.waggle.lb.connect;

import io.netty.handler.ssl.DelegatingSslContext;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslProvider;
import io.netty.util.NetUtil;
import io.vertx.core.net.SSLEngineOptions;
import io.vertx.core.spi.tls.DefaultSslContextFactory;
import io.vertx.core.spi.tls.SslContextFactory;
import java.util.List;
import java.util.Optional;
import javax.net.ssl.SNIHostName;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import org.jspecify.annotations.Nullable;

/**
 * A client's TLS engine that sends SNI for every host name. Left alone, both engines send none for
 * a name without a dot, or with one at its end. Vert.x's {@code forceSni} would send addresses too,
 * which RFC 6066 forbids.
 */
@SuppressWarnings("FutureReturnValueIgnored") // However a close ends, there is nothing left to do.
final class SniEngineOptions extends SSLEngineOptions {
  private final SslProvider provider;

  SniEngineOptions(SslProvider provider) {
    this.provider = provider;
  }

  boolean isNative() {
    return provider != SslProvider.JDK;
  }

  @Override
  public SSLEngineOptions copy() {
    return new SniEngineOptions(provider);
  }

  @Override
  public SslContextFactory sslContextFactory() {
    return new DefaultSslContextFactory(provider, true) {
      @Override
      public SslContext create() throws SSLException {
        return new DelegatingSslContext(super.create()) {
          @Override
          protected void initHandler(SslHandler handler) {
            super.initHandler(handler);
            if (!isNative()) {
              // BoringSSL answers a close_notify, and some servers wait for that before they close.
              handler
                  .sslCloseFuture()
                  .addListener(
                      closed -> {
                        if (closed.isSuccess()) {
                          handler.closeOutbound();
                        }
                      });
            }
          }

          @Override
          protected void initEngine(SSLEngine engine) {
            nameOf(engine.getPeerHost()).ifPresent(name -> askFor(name, engine));
          }
        };
      }
    };
  }

  private static void askFor(SNIHostName name, SSLEngine engine) {
    SSLParameters parameters = engine.getSSLParameters();
    if (parameters.getServerNames() == null || parameters.getServerNames().isEmpty()) {
      parameters.setServerNames(List.of(name));
      engine.setSSLParameters(parameters);
    }
  }

  private static Optional<SNIHostName> nameOf(@Nullable String host) {
    if (host == null || NetUtil.isValidIpV4Address(host) || NetUtil.isValidIpV6Address(host)) {
      return Optional.empty();
    }
    try {
      return Optional.of(
          new SNIHostName(host.endsWith(".") ? host.substring(0, host.length() - 1) : host));
    } catch (IllegalArgumentException notOneThatJavaVerifies) {
      return Optional.empty();
    }
  }
}
