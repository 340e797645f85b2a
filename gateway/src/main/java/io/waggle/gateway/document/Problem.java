package io.waggle.gateway.document;

/**
 * An error or warning about the configuration.
 *
 * @param key the key that it concerns, or empty
 */
public record Problem(boolean error, Origin origin, String key, String message) {
  private static final int MAX_QUOTED = 120;

  private static final int MAX_CHARS = 2000;

  /** Both may repeat a user's text, and a thousand problems are kept. */
  public Problem {
    key = cut(key, MAX_CHARS);
    message = cut(message, MAX_CHARS);
  }

  /** Returns the start of a text that is longer than {@code most} characters. */
  public static String cut(String text, int most) {
    return text.length() > most ? text.substring(0, most) + "..." : text;
  }

  /** Returns a user's text in quotes, cut to a length that suits a message. */
  public static String quote(String text) {
    return "\"" + cut(text, MAX_QUOTED) + "\"";
  }

  /** Always one line, whatever the user's text holds. */
  @Override
  public String toString() {
    String line =
        origin
            + (error ? ": error: " : ": warning: ")
            + (key.isEmpty() ? "" : key + ": ")
            + message;
    return line.replace("\n", "\\n").replaceAll("\\p{Cc}", "?");
  }
}
