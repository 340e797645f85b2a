package io.waggle.gateway.route;

import io.vertx.core.MultiMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Headers that a route removes and then sets. */
public final class HeaderEdits {
  public static final HeaderEdits NONE = new HeaderEdits(Map.of(), List.of());

  private final String[] removed;
  private final String[] names;
  private final String[] values;

  public HeaderEdits(Map<String, String> set, List<String> remove) {
    removed = remove.toArray(String[]::new);
    names = set.keySet().toArray(String[]::new);
    values = set.values().stream().map(SegmentText::onTheWire).toArray(String[]::new);
  }

  public void applyTo(MultiMap headers) {
    for (String name : removed) {
      headers.remove(name);
    }
    for (int i = 0; i < names.length; i++) {
      headers.set(names[i], values[i]);
    }
  }

  /** Whether it sets or removes this header. */
  public boolean touches(String name) {
    return sets(name) || Stream.of(removed).anyMatch(name::equalsIgnoreCase);
  }

  public boolean sets(String name) {
    for (String own : names) {
      if (own.equalsIgnoreCase(name)) {
        return true;
      }
    }
    return false;
  }
}
