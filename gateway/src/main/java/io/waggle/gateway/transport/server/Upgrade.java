package io.waggle.gateway.transport.server;

import static java.util.Objects.requireNonNullElse;

import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http2.Http2Settings;
import io.vertx.core.MultiMap;
import io.vertx.core.http.impl.HttpUtils;
import io.vertx.core.net.HostAndPort;
import io.waggle.gateway.transport.HopByHop;
import io.waggle.gateway.transport.HostName;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What becomes of a request's Upgrade header. A server may ignore one, and serve the request as it
 * is.
 */
enum Upgrade {
  NONE,
  /** The gateway itself switches to HTTP/2. */
  TO_HTTP2,
  FOR_THE_INSTANCE;

  /** A tunnel that carries HTTP would let later requests past the routes. */
  private static final Pattern CARRIES_HTTP =
      Pattern.compile("(?i)(^|,)\\s*(h2c?|http|tls)\\s*($|[/,])");

  private static final int JAVA_HEADER_TABLE_BYTES = 16_384;

  static Upgrade in(HttpRequest request, boolean mayBecomeHttp2) {
    MultiMap headers = (MultiMap) request.headers();
    boolean bodyless =
        !headers.contains(HttpHeaderNames.TRANSFER_ENCODING)
            && requireNonNullElse(headers.get(HttpHeaderNames.CONTENT_LENGTH), "0").equals("0");
    if (!bodyless
        || !request.protocolVersion().isKeepAliveDefault()
        || !HopByHop.hasToken(headers, HttpHeaderNames.CONNECTION, "upgrade")) {
      return NONE;
    }
    String wanted = String.join(",", headers.getAll(HttpHeaderNames.UPGRADE));
    if (wanted.equalsIgnoreCase("h2c") && mayBecomeHttp2 && isSoundHttp2Upgrade(request, headers)) {
      return TO_HTTP2;
    }
    return wanted.isEmpty() || CARRIES_HTTP.matcher(wanted).find() ? NONE : FOR_THE_INSTANCE;
  }

  private static boolean isSoundHttp2Upgrade(HttpRequest request, MultiMap headers) {
    List<String> settings = headers.getAll("http2-settings");
    List<String> hosts = headers.getAll(HttpHeaderNames.HOST);
    return settings.size() == 1
        && hosts.size() == 1
        && HostName.of(hosts.get(0)) != null
        // Vert.x would reset these unseen, and leave a connection that no Http2Socket guards.
        && HostAndPort.parseAuthority(hosts.get(0), -1) != null
        && !request.method().equals(HttpMethod.CONNECT)
        && request.uri().startsWith("/")
        && headers.getAll(HttpHeaderNames.CONNECTION).size() == 1
        && HopByHop.hasToken(headers, HttpHeaderNames.CONNECTION, "http2-settings")
        && takesHttp2Well(headers, HttpUtils.decodeSettings(settings.get(0)));
  }

  /**
   * Once Java's HttpClient has an HTTP/2 connection it opens no second, and fails each call beyond
   * the limit on streams. Over HTTP/1.1 it opens as many as it needs. Programs often replace its
   * User-Agent, but hardly its settings.
   */
  private static boolean takesHttp2Well(MultiMap headers, @Nullable Http2Settings settings) {
    return settings != null
        && requireNonNullElse(settings.headerTableSize(), 0L) != JAVA_HEADER_TABLE_BYTES
        && !requireNonNullElse(headers.get(HttpHeaderNames.USER_AGENT), "")
            .startsWith("Java-http-client/");
  }
}
