package io.waggle.gateway.setting;

import io.waggle.gateway.document.Keys;
import io.waggle.gateway.document.MemoryMeter;
import io.waggle.gateway.document.Node;
import io.waggle.gateway.document.Origin;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Fills in {@code ${NAME}} and {@code ${NAME:default}}. A doubled dollar sign keeps the text as it
 * is.
 */
final class Placeholders {
  private static final int MAX_NESTING = 32;
  private static final long MAX_FILLED_CHARS = 16 << 20;

  private final Map<String, String> environment;
  private final Keys keys;
  private final Map<String, String> resolved = new HashMap<>();
  private final Set<String> resolving = new HashSet<>();
  private final MemoryMeter meter;
  private long filledChars;
  private Origin origin = Origin.DEFAULT;

  Placeholders(Map<String, String> environment, Keys keys, MemoryMeter meter) {
    this.meter = meter;
    this.environment = environment;
    this.keys = keys;
  }

  String expand(String text, Origin written) {
    origin = written;
    return expand(text, 0);
  }

  private String expand(String text, int nesting) {
    int start = text.indexOf("${");
    if (start < 0) {
      return text;
    }
    if (nesting > MAX_NESTING) {
      throw new IllegalArgumentException(
          "placeholders nest deeper than the limit of " + MAX_NESTING);
    }
    StringBuilder result = new StringBuilder();
    int done = 0;
    for (; start >= 0; start = text.indexOf("${", done)) {
      if (start > done && text.charAt(start - 1) == '$') {
        result.append(text, done, start).append('{');
        done = start + 2;
      } else {
        int end = closingBrace(text, start + 2);
        result.append(text, done, start).append(fill(text.substring(start + 2, end), nesting + 1));
        done = end + 1;
      }
    }
    return result.append(text, done, text.length()).toString();
  }

  private String fill(String placeholder, int nesting) {
    int colon = placeholder.indexOf(':');
    String name = (colon < 0 ? placeholder : placeholder.substring(0, colon)).strip();
    String value =
        environment.containsKey(name)
            ? environment.get(name)
            : valueOfKey(Keys.canonical(name), nesting);
    if (value == null) {
      if (colon < 0) {
        throw new IllegalArgumentException(
            "${"
                + name
                + "} is not set; set it in the environment, or give a default as in ${"
                + name
                + ":value}");
      }
      value = expand(placeholder.substring(colon + 1), nesting);
    }
    filledChars += value.length();
    if (filledChars > MAX_FILLED_CHARS) {
      throw new IllegalArgumentException(
          "placeholders expand past the limit of " + MAX_FILLED_CHARS + " characters");
    }
    // The text as it grows, and once it is whole.
    meter.borrow(2 * MemoryMeter.bytesOf(value), origin);
    return value;
  }

  private @Nullable String valueOfKey(String key, int nesting) {
    Keys.Entry entry = keys.find(key);
    if (entry == null || !(entry.value() instanceof Node.Scalar scalar)) {
      return null;
    }
    if (!resolved.containsKey(key)) {
      if (!resolving.add(key)) {
        throw new IllegalArgumentException("${" + key + "} refers to itself; break the cycle");
      }
      try {
        resolved.put(key, expand(scalar.text(), nesting));
      } finally {
        resolving.remove(key);
      }
    }
    return resolved.get(key);
  }

  private static int closingBrace(String text, int from) {
    int depth = 1;
    for (int i = from; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c == '{') {
        depth++;
      } else if (c == '}' && --depth == 0) {
        return i;
      }
    }
    throw new IllegalArgumentException(
        "a ${ is never closed; close it with }, or write $${ to keep it as text");
  }
}
