package io.waggle.gateway.transport;

import io.netty.util.AsciiString;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/** Headers that describe one connection and so never cross the gateway (RFC 9110, 7.6.1). */
public final class HopByHop {
  private HopByHop() {}

  public static boolean isFixed(CharSequence name) {
    return switch (name.length()) {
      case 2 -> is(name, "te");
      case 7 -> is(name, "upgrade");
      case 10 -> is(name, "connection") || is(name, "keep-alive");
      case 16 -> is(name, "proxy-connection");
      case 17 -> is(name, "transfer-encoding");
      case 18 -> is(name, "proxy-authenticate");
      case 19 -> is(name, "proxy-authorization");
      default -> false;
    };
  }

  /** Whether it addresses or frames a request, so that a claim or an authority may not set it. */
  public static boolean isGatewaysOwn(CharSequence name) {
    return isFixed(name) || is(name, "host") || is(name, "content-length");
  }

  /** Adds to {@code to} every header of {@code from} that is meant for the far end, but for one. */
  public static void copyEndToEnd(MultiMap from, MultiMap to, String except) {
    copyEndToEnd(from, to, name -> is(name, except));
  }

  public static void copyEndToEnd(MultiMap from, MultiMap to, Predicate<CharSequence> except) {
    List<String> named = tokens(from, HttpHeaders.CONNECTION);
    // Names go over as they were read, which spares making a string of each and hashing it again.
    Iterator<? extends Map.Entry<? extends CharSequence, ? extends CharSequence>> headers =
        from instanceof io.netty.handler.codec.http.HttpHeaders read
            ? read.iteratorCharSequence()
            : from.iterator();
    while (headers.hasNext()) {
      Map.Entry<? extends CharSequence, ? extends CharSequence> header = headers.next();
      CharSequence name = header.getKey();
      if (!isFixed(name) && !except.test(name) && !(includes(named, name) && mayBeNamed(name))) {
        to.add(name, header.getValue());
      }
    }
  }

  /** Whether a header that holds a comma-separated list has {@code token} in it. */
  public static boolean hasToken(MultiMap headers, CharSequence name, String token) {
    return includes(tokens(headers, name), token);
  }

  /** Dropping the length would leave the body to be read as the next message. */
  private static boolean mayBeNamed(CharSequence name) {
    return !is(name, "content-length");
  }

  private static boolean is(CharSequence name, CharSequence other) {
    return AsciiString.contentEqualsIgnoreCase(name, other);
  }

  private static List<String> tokens(MultiMap headers, CharSequence name) {
    List<String> lines = headers.getAll(name);
    if (lines.isEmpty() || (lines.size() == 1 && lines.get(0).indexOf(',') < 0)) {
      return lines;
    }
    return lines.stream()
        .flatMap(line -> Arrays.stream(line.split(",")))
        .map(String::strip)
        .toList();
  }

  private static boolean includes(List<String> tokens, CharSequence wanted) {
    for (int i = 0; i < tokens.size(); i++) {
      if (is(tokens.get(i), wanted)) {
        return true;
      }
    }
    return false;
  }
}
