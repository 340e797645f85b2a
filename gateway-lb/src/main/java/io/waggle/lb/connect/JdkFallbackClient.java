package io.waggle.lb.connect;

import static java.util.Objects.requireNonNullElse;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.netty.handler.ssl.NotSslRecordException;
import io.netty.handler.ssl.SslHandshakeTimeoutException;
import io.vertx.core.Future;
import io.vertx.core.http.HttpClientAgent;
import io.vertx.core.http.HttpClientConnection;
import io.vertx.core.http.HttpClientRequest;
import io.vertx.core.http.HttpConnectOptions;
import io.vertx.core.http.RequestOptions;
import io.vertx.core.net.ClientSSLOptions;
import java.security.cert.CertificateException;
import java.time.Duration;
import javax.net.ssl.SSLHandshakeException;

/**
 * Connects through BoringSSL, and through the JDK where that gets no handshake. Netty's BoringSSL
 * cannot be told to take a server's P-521, EdDSA or RSA-PSS key, and such a server does not say why
 * it gives up. Both engines verify the same things.
 */
final class JdkFallbackClient implements HttpClientAgent {
  private static final int MAX_SERVERS = 10_000;

  /** After this a server gets BoringSSL again, as its certificate may have changed. */
  private static final Duration REMEMBERED = Duration.ofMinutes(10);

  private final HttpClientAgent boringSsl;
  private final HttpClientAgent jdk;
  private final Cache<String, Boolean> needJdk =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumSize(MAX_SERVERS)
          .expireAfterWrite(REMEMBERED)
          .build();

  JdkFallbackClient(HttpClientAgent boringSsl, HttpClientAgent jdk) {
    this.boringSsl = boringSsl;
    this.jdk = jdk;
  }

  @Override
  public Future<HttpClientConnection> connect(HttpConnectOptions options) {
    return connectWithEither(options).recover(failure -> Future.failedFuture(explained(failure)));
  }

  private Future<HttpClientConnection> connectWithEither(HttpConnectOptions options) {
    String server = options.getHost() + " at " + options.getServer();
    if (needJdk.getIfPresent(server) != null || ownKeyNeedsJdk(options)) {
      return jdk.connect(options);
    }
    return boringSsl
        .connect(options)
        .recover(
            failure ->
                mayBeTheEngine(failure)
                    ? jdk.connect(options).andThen(opened -> remember(server, opened.succeeded()))
                    : Future.failedFuture(failure));
  }

  /** A pooled request cannot be tried twice from here, so it gets the engine that takes any key. */
  @Override
  public Future<HttpClientRequest> request(RequestOptions options) {
    return jdk.request(options);
  }

  @Override
  public Future<Boolean> updateSSLOptions(ClientSSLOptions options, boolean force) {
    return boringSsl
        .updateSSLOptions(options, force)
        .compose(updated -> jdk.updateSSLOptions(options, force));
  }

  @Override
  public Future<Void> shutdown(Duration timeout) {
    return Future.join(boringSsl.shutdown(timeout), jdk.shutdown(timeout)).mapEmpty();
  }

  private void remember(String server, boolean reached) {
    if (reached) {
      needJdk.put(server, true);
    }
  }

  private static boolean ownKeyNeedsJdk(HttpConnectOptions options) {
    return options.getSslOptions() != null
        && options.getSslOptions().getKeyCertOptions() instanceof ClientCertificate own
        && !own.suitsBoringSsl();
  }

  /** Vert.x says only "Failed to create SSL connection", and the log shows no more than that. */
  private static Throwable explained(Throwable failure) {
    if (!(failure instanceof SSLHandshakeException) || failure.getCause() == null) {
      return failure;
    }
    Throwable root = failure;
    while (root.getCause() != null) {
      root = root.getCause();
    }
    // That one's message holds all the bytes that came.
    String why =
        root instanceof NotSslRecordException
            ? "the answer is not TLS"
            : requireNonNullElse(root.getMessage(), "the connection was closed");
    return new SSLHandshakeException("no TLS handshake: " + why).initCause(failure);
  }

  private static boolean mayBeTheEngine(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof CertificateException
          || cause instanceof SslHandshakeTimeoutException
          || cause instanceof NotSslRecordException) {
        return false;
      }
    }
    return failure instanceof SSLHandshakeException;
  }
}
