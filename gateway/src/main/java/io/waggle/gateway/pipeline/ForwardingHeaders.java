package io.waggle.gateway.pipeline;

import static java.util.Objects.requireNonNullElse;

import io.netty.util.AsciiString;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The headers in which a proxy speaks for the client. Frameworks believe them, so clients may not.
 */
final class ForwardingHeaders {
  static final CharSequence FOR = HttpHeaders.createOptimized("X-Forwarded-For");
  static final CharSequence PROTO = HttpHeaders.createOptimized("X-Forwarded-Proto");
  static final CharSequence HOST = HttpHeaders.createOptimized("X-Forwarded-Host");

  /** A name that ends in a dash stands for all that begin so. */
  private static final List<String> NAMES =
      List.of(
          "forwarded",
          "forwarded-for",
          "x-forwarded",
          "x-forwarded-",
          // The address.
          "x-real-ip",
          "x-real-port",
          "x-client-ip",
          "client-ip",
          "true-client-ip",
          "x-cluster-client-ip",
          "cf-connecting-ip",
          "cf-connecting-ipv6",
          "fastly-client-ip",
          "fly-client-ip",
          "x-azure-clientip",
          "x-appengine-user-ip",
          "cloudfront-viewer-address",
          "x-envoy-external-address",
          "x-envoy-internal",
          "proxy-client-ip",
          "wl-proxy-client-ip",
          "x-original-forwarded-for",
          "x-original-for",
          // The scheme, the host and the path.
          "x-scheme",
          "x-url-scheme",
          "front-end-https",
          "x-arr-ssl",
          "wl-proxy-ssl",
          "cf-visitor",
          "cloudfront-forwarded-proto",
          "x-original-proto",
          "x-original-host",
          "x-original-url",
          "x-original-uri",
          "x-rewrite-url",
          "x-envoy-original-path",
          // The certificate.
          "client-cert",
          "client-cert-chain",
          "x-client-cert",
          "x-arr-clientcert",
          "x-ssl-",
          "ssl-client-",
          "x-amzn-mtls-");

  /**
   * For each length of a name, the entries that it could match. The last is for all longer ones.
   */
  private static final String[][] BY_LENGTH =
      IntStream.rangeClosed(0, 32)
          .mapToObj(
              length ->
                  NAMES.stream()
                      .filter(
                          name ->
                              name.endsWith("-") ? name.length() < length : name.length() == length)
                      .toArray(String[]::new))
          .toArray(String[][]::new);

  private ForwardingHeaders() {}

  /**
   * Whether a header must not pass. Some servers take an underscore for a dash, and a trusted proxy
   * lets such spellings through from its own clients.
   */
  static boolean isForged(CharSequence name, boolean trustedPeer) {
    for (String known : BY_LENGTH[Math.min(name.length(), BY_LENGTH.length - 1)]) {
      if (beginsWith(name, known)) {
        return !trustedPeer || !AsciiString.regionMatches(name, true, 0, known, 0, known.length());
      }
    }
    return false;
  }

  /**
   * Adds this hop. Only the addresses are a list: the scheme and the host are the first proxy's.
   */
  static void add(
      MultiMap headers, String peer, boolean tls, String authority, boolean trustedPeer) {
    if (trustedPeer && headers.contains(FOR)) {
      headers.set(FOR, String.join(", ", headers.getAll(FOR)) + ", " + peer);
    } else {
      headers.add(FOR, peer);
    }
    setUnlessTold(headers, PROTO, tls ? "https" : "http", trustedPeer);
    setUnlessTold(headers, HOST, authority, trustedPeer);
  }

  /** Returns the first item of a list, or empty. */
  static String firstOf(MultiMap headers, CharSequence name) {
    return requireNonNullElse(headers.get(name), "").split(",", 2)[0].strip();
  }

  private static void setUnlessTold(
      MultiMap headers, CharSequence name, String own, boolean trustedPeer) {
    String told = trustedPeer ? firstOf(headers, name) : "";
    String value = told.isEmpty() ? own : told;
    if (value.isEmpty()) {
      headers.remove(name);
    } else {
      headers.set(name, value);
    }
  }

  private static boolean beginsWith(CharSequence name, String known) {
    for (int i = 0; i < known.length(); i++) {
      char c = name.charAt(i);
      if ((c == '_' ? '-' : AsciiString.toLowerCase(c)) != known.charAt(i)) {
        return false;
      }
    }
    return true;
  }
}
