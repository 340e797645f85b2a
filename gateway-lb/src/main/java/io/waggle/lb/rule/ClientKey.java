package io.waggle.lb.rule;

import static java.util.Objects.requireNonNullElse;

import io.waggle.lb.extension.Request;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What tells one client from another: {@code ip}, {@code header:NAME}, {@code cookie:NAME} or
 * {@code claim:NAME}.
 */
public record ClientKey(Kind kind, String name) {
  public static final ClientKey IP = new ClientKey(Kind.IP, "");

  private static final int MAX_COOKIES_OF_ONE_NAME = 4;
  private static final Pattern NAMED =
      Pattern.compile("(?i)(header|cookie) *: *([\\w!#$%&'*+.^`|~-]+)");

  /** Where the value is found. */
  public enum Kind {
    IP,
    HEADER,
    COOKIE,
    CLAIM
  }

  /** A request that may have been let in on a token. */
  public interface Claims {
    /** Returns a claim as text, or empty. */
    String claim(String name);
  }

  public static ClientKey parse(String text) {
    if (text.equalsIgnoreCase("ip")) {
      return IP;
    }
    if (text.matches("(?i)claim *: *\\S+")) {
      return new ClientKey(Kind.CLAIM, text.substring(text.indexOf(':') + 1).strip());
    }
    Matcher parts = NAMED.matcher(text);
    if (!parts.matches()) {
      throw new IllegalArgumentException();
    }
    return parts.group(1).equalsIgnoreCase("header")
        ? new ClientKey(Kind.HEADER, parts.group(2).toLowerCase(Locale.ROOT))
        : new ClientKey(Kind.COOKIE, parts.group(2));
  }

  /** Returns the request's value, or empty if it has none. */
  public String valueIn(Request request) {
    return switch (kind) {
      case IP -> request.clientAddress();
      case HEADER -> requireNonNullElse(request.header(name), "");
      case CLAIM -> request instanceof Claims token ? token.claim(name) : "";
      case COOKIE -> cookiesIn(request, 1).stream().findFirst().orElse("");
    };
  }

  /**
   * Returns the session ids that a request holds, none of them empty. A browser sends a cookie once
   * for each path and domain that it has it for.
   */
  List<String> sessionsIn(Request request) {
    List<String> ids =
        kind == Kind.COOKIE
            ? cookiesIn(request, MAX_COOKIES_OF_ONE_NAME)
            : new ArrayList<>(List.of(valueIn(request)));
    if (kind == Kind.COOKIE) {
      ids.replaceAll(ClientKey::unquoted);
    }
    ids.removeIf(String::isEmpty);
    return ids;
  }

  /** Some clients send a quoted value back as it came, and some without its quotes. */
  static String unquoted(String value) {
    String bare = value.strip();
    return bare.length() > 1 && bare.startsWith("\"") && bare.endsWith("\"")
        ? bare.substring(1, bare.length() - 1)
        : bare;
  }

  private List<String> cookiesIn(Request request, int most) {
    String cookies = requireNonNullElse(request.header("cookie"), "");
    List<String> values = new ArrayList<>(1);
    for (int start = 0; start < cookies.length() && values.size() < most; ) {
      int end = cookies.indexOf(';', start);
      end = end < 0 ? cookies.length() : end;
      String cookie = cookies.substring(start, end).strip();
      if (cookie.startsWith(name) && cookie.startsWith("=", name.length())) {
        values.add(cookie.substring(name.length() + 1));
      }
      start = end + 1;
    }
    return values;
  }

  @Override
  public String toString() {
    return kind.name().toLowerCase(Locale.ROOT) + (name.isEmpty() ? "" : ":" + name);
  }
}
