package io.waggle.admin.api;

import io.netty.util.NetUtil;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A request to explain.
 *
 * @param path with its query
 * @param scheme that of a whole URL, or empty
 * @param listener a name, or empty
 */
public record ExplainRequest(
    String method,
    String path,
    List<Map.Entry<String, String>> headers,
    InetAddress clientIp,
    String scheme,
    String listener) {
  private static final Set<String> FIELDS =
      Set.of("method", "path", "headers", "clientIp", "listener");

  /** Taken apart, a path costs many times its length. */
  private static final int MAX_PATH_CHARS = 64 << 10;

  private static final Pattern ABSOLUTE = Pattern.compile("(?is)https?://([^/?]+)/?(.*)");

  /**
   * Reads the JSON form, in which only {@code path} is required, or throws
   * IllegalArgumentException.
   */
  public static ExplainRequest fromJson(JsonObject json) {
    json.fieldNames().stream()
        .filter(field -> !FIELDS.contains(field))
        .findFirst()
        .ifPresent(
            field -> {
              throw new IllegalArgumentException(
                  "unknown field "
                      + field
                      + "; the fields are method, path, headers, clientIp and listener");
            });
    List<Map.Entry<String, String>> headers = headersIn(json.getValue("headers"));
    String path = text(json, "path", "");
    if (path.length() > MAX_PATH_CHARS) {
      throw new IllegalArgumentException(
          "path is longer than the limit of " + MAX_PATH_CHARS + " characters; shorten it");
    }
    Matcher absolute = ABSOLUTE.matcher(path);
    String scheme = "";
    if (absolute.matches()) {
      scheme = path.substring(0, path.indexOf(':')).toLowerCase(Locale.ROOT);
      headers.add(0, Map.entry("Host", absolute.group(1)));
      path = "/" + absolute.group(2);
    }
    if (!path.startsWith("/")) {
      throw new IllegalArgumentException("path must start with /, or be a whole URL");
    }
    InetAddress clientIp =
        NetUtil.createInetAddressFromIpAddressString(text(json, "clientIp", "127.0.0.1"));
    if (clientIp == null) {
      throw new IllegalArgumentException("clientIp must be an IP address");
    }
    return new ExplainRequest(
        text(json, "method", "GET").toUpperCase(Locale.ROOT),
        path,
        List.copyOf(headers),
        clientIp,
        scheme,
        text(json, "listener", ""));
  }

  private static List<Map.Entry<String, String>> headersIn(@Nullable Object given) {
    List<Map.Entry<String, String>> headers = new ArrayList<>();
    if (given instanceof JsonObject object) {
      for (Map.Entry<String, Object> header : object) {
        for (Object value :
            header.getValue() instanceof JsonArray lines
                ? lines
                : JsonArray.of(header.getValue())) {
          if (value == null || value instanceof Iterable) {
            throw new IllegalArgumentException(
                "the header " + header.getKey() + " must have text for its value");
          }
          headers.add(Map.entry(header.getKey(), value.toString()));
        }
      }
    } else if (given != null) {
      throw new IllegalArgumentException("headers must be an object");
    }
    return headers;
  }

  private static String text(JsonObject json, String field, String byDefault) {
    Object value = json.getValue(field);
    if (value != null && !(value instanceof String)) {
      throw new IllegalArgumentException(field + " must be text");
    }
    return value == null || value.equals("") ? byDefault : (String) value;
  }
}
