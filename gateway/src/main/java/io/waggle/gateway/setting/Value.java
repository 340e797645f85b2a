package io.waggle.gateway.setting;

import io.waggle.gateway.document.Origin;
import io.waggle.gateway.document.Problems;
import java.util.regex.Pattern;

/**
 * A typed value that remembers where it came from.
 *
 * @param name what stands in the key's slot, or empty
 * @param key the full key, for messages
 * @param bytes what it was weighed at; 0 for a default
 */
public record Value<T>(
    Setting<T> setting, String name, String key, T value, Origin origin, long bytes) {
  public static final String MASK = "******";

  private static final Pattern SOUNDS_SECRET =
      Pattern.compile(
          "secret|passw|pwd|token|credential|private|(access|api|auth)[_.-]?key|storevalue|authorization|cookie",
          Pattern.CASE_INSENSITIVE);

  /** For where nothing but its name says whether a value may be shown. */
  public static boolean soundsSecret(String name) {
    return SOUNDS_SECRET.matcher(name).find();
  }

  /** Returns the value in its one canonical spelling, ready for JSON, with a secret masked. */
  public Object print() {
    return setting.isSecret(name) && !value.equals("") ? MASK : setting.type().print(value);
  }

  public void error(Problems problems, String message) {
    problems.error(origin, key, message);
  }

  public void warn(Problems problems, String message) {
    problems.warning(origin, key, message);
  }

  @Override
  public String toString() {
    return key + "=" + print();
  }
}
