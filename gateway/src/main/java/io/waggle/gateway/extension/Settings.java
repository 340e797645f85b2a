package io.waggle.gateway.extension;

import java.time.Duration;
import java.util.List;
import java.util.Set;

/**
 * The keys beside {@code name} in one item of a route's {@code filters}. Implemented by the
 * gateway, and valid only during {@link HttpFilterFactory#create}. Nested keys are joined by dots.
 *
 * <p>A missing or unusable value is reported with its file and line, and the configuration is
 * refused. The call then returns an empty value or the default, so that all mistakes show at once.
 * A key that nobody asks for is reported too.
 */
public interface Settings {
  /** Returns a value that must be there. */
  String text(String key);

  String text(String key, String byDefault);

  /** Returns a value that must be there, and that is never printed. */
  String secret(String key);

  int integer(String key, int byDefault, int min, int max);

  /** Returns a time such as {@code 500ms} or {@code 30s}. A bare number is milliseconds. */
  Duration duration(String key, Duration byDefault);

  /** Returns a size such as {@code 64KB} or {@code 1MiB}. */
  long bytes(String key, long byDefault);

  boolean flag(String key, boolean byDefault);

  /** Returns a list of values, or a single one as a list. Empty if the key is missing. */
  List<String> texts(String key);

  /** Returns a list whose items have keys of their own. Empty if the key is missing. */
  List<Settings> items(String key);

  /** Returns the keys that are written, for settings whose names are the user's. */
  Set<String> keys();

  /** Reports a value that the plugin cannot use. Say what it expects. */
  void reject(String key, String problem);
}
