package io.waggle.gateway.feature.headers;

import io.waggle.gateway.extension.Headers;
import java.util.List;
import java.util.Map;

/**
 * Headers that a route removes and then sets.
 *
 * @param set with one char for each byte of a value
 */
record HeaderEdits(List<String> remove, List<Map.Entry<String, String>> set) {
  boolean isEmpty() {
    return remove.isEmpty() && set.isEmpty();
  }

  void applyTo(Headers headers) {
    remove.forEach(headers::remove);
    set.forEach(header -> headers.set(header.getKey(), header.getValue()));
  }
}
