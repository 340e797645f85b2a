package io.waggle.gateway.extension;

import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Header fields. Names ignore case, and each char of a value is one byte. A change throws
 * IllegalArgumentException if it is malformed, or concerns the connection or the body's length.
 */
public interface Headers {
  /** Returns the first value, or null. */
  @Nullable String get(String name);

  List<String> getAll(String name);

  /** Returns a copy of the names. */
  Set<String> names();

  void set(String name, String value);

  void add(String name, String value);

  void remove(String name);
}
