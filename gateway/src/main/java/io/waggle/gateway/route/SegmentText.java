package io.waggle.gateway.route;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.HexFormat;
import java.util.regex.Pattern;

/** The spellings of one path segment. Each char of a raw segment is one byte from the wire. */
public final class SegmentText {
  private static final String RESERVED = "!$&'()*+,=:@";
  private static final HexFormat HEX = HexFormat.of().withUpperCase();
  private static final boolean[] PLAIN = plainCharacters();

  /** Whatever a server might split a segment on, with a dot segment beside it. */
  private static final Pattern HIDDEN_DOTS =
      Pattern.compile("(?:^|%2F|%5C|%3B|%00|;)\\.\\.?(?:$|%2F|%5C|%3B|%00|;)");

  private SegmentText() {}

  /**
   * Returns the spelling that routes are matched against: unreserved characters decoded, others
   * escaped in upper case, and {@code ;parameters} dropped.
   */
  static String nameOf(String raw) {
    for (int i = 0; i < raw.length(); i++) {
      if (!isPlain(raw.charAt(i))) {
        return normalize(raw);
      }
    }
    return raw;
  }

  static boolean isDots(String name) {
    return name.length() <= 2 && (name.equals(".") || name.equals(".."));
  }

  /**
   * Returns {@code text} as the bytes of its UTF-8 form, one char each, as it comes off the wire.
   */
  public static String onTheWire(String text) {
    return new String(text.getBytes(UTF_8), ISO_8859_1);
  }

  /** Reads chars that are bytes as UTF-8. */
  public static String offTheWire(String bytes) {
    return new String(bytes.getBytes(ISO_8859_1), UTF_8);
  }

  /** Escapes what may not stand in a path, and leaves slashes and existing escapes alone. */
  public static String escape(String text) {
    StringBuilder escaped = new StringBuilder();
    for (char c : onTheWire(text).toCharArray()) {
      if (isPlain(c) || "/%;".indexOf(c) >= 0) {
        escaped.append(c);
      } else {
        appendEscape(escaped, c);
      }
    }
    return escaped.toString();
  }

  /**
   * Returns a valid path as a server reads it that decodes before it splits.
   *
   * @param separators those of slash, backslash and semicolon that it then splits on
   */
  static String decodeReserved(String path, String separators) {
    String decodable = RESERVED + separators;
    boolean splitsOnBackslash = separators.indexOf('\\') >= 0;
    StringBuilder decoded = new StringBuilder(path.length());
    for (int i = 0; i < path.length(); i++) {
      char c = path.charAt(i);
      if (c == '%' && decodable.indexOf(escapeAt(path, i)) >= 0) {
        c = escapeAt(path, i);
        i += 2;
      }
      decoded.append(c == '\\' && splitsOnBackslash ? '/' : c);
    }
    return decoded.toString();
  }

  private static String normalize(String raw) {
    StringBuilder name = new StringBuilder(raw.length());
    for (int i = 0; i < raw.length(); i++) {
      char c = raw.charAt(i);
      boolean keep = isPlain(c) || c == ';';
      if (c == '%') {
        c = escapeAt(raw, i);
        keep = isUnreserved(c);
        i += 2;
      } else if (c <= ' ' || c == 0x7F || c == '#') {
        throw new BadRequestException("The path holds a space, a control character or a #.");
      }
      if (keep) {
        name.append(c);
      } else {
        appendEscape(name, c);
      }
    }
    if (name.indexOf(".") >= 0 && !isDots(name.toString()) && HIDDEN_DOTS.matcher(name).find()) {
      throw new BadRequestException(
          "The path hides a dot segment behind %2F, a backslash or a semicolon.");
    }
    int parameters = name.indexOf(";");
    return parameters < 0 ? name.toString() : name.substring(0, parameters);
  }

  private static char escapeAt(String raw, int percent) {
    if (percent + 2 >= raw.length()
        || !HexFormat.isHexDigit(raw.charAt(percent + 1))
        || !HexFormat.isHexDigit(raw.charAt(percent + 2))) {
      throw new BadRequestException(
          "The path holds a % that two hexadecimal digits do not follow.");
    }
    return (char) HexFormat.fromHexDigits(raw, percent + 1, percent + 3);
  }

  private static void appendEscape(StringBuilder text, char octet) {
    text.append('%').append(HEX.toHexDigits((byte) octet));
  }

  private static boolean isPlain(char c) {
    return c < PLAIN.length && PLAIN[c];
  }

  private static boolean isUnreserved(char c) {
    return c < 0x80 && (Character.isLetterOrDigit(c) || "-._~".indexOf(c) >= 0);
  }

  private static boolean[] plainCharacters() {
    boolean[] plain = new boolean[0x80];
    for (char c = 0; c < plain.length; c++) {
      plain[c] = isUnreserved(c) || RESERVED.indexOf(c) >= 0;
    }
    return plain;
  }
}
