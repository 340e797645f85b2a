package io.waggle.gateway.setting;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.waggle.gateway.document.MemoryMeter;
import io.waggle.gateway.document.Node;
import java.util.Collections;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Names of the user's with a value each, under a key that has a slot of its own. Nested names
 * flatten.
 */
record MapType<T>(ValueType<T> item) implements ValueType<Map<String, T>> {
  private static final int ENTRY_BYTES = 40;

  @Override
  public @Nullable Map<String, T> read(Node node, Reading reading) {
    if (!(node instanceof Node.Mapping mapping)) {
      if (node instanceof Node.Blank) {
        return Map.of();
      }
      reading.refuse(node, "expected " + description());
      return null;
    }
    Map<String, T> values = new TreeMap<>();
    for (Node.Field field : mapping.fields()) {
      reading.meter().hold(ENTRY_BYTES + MemoryMeter.bytesOf(field.key()), field.origin());
      T value = item.read(field.value(), reading.at(reading.key() + "." + field.key()));
      if (value != null) {
        values.put(field.key(), value);
      }
    }
    return Collections.unmodifiableMap(values);
  }

  @Override
  public Object print(Map<String, T> values) {
    Map<String, Object> printed = new TreeMap<>();
    values.forEach((name, value) -> printed.put(name, item.print(value)));
    return printed;
  }

  @Override
  public String description() {
    return "keys, each with " + item.description();
  }

  @Override
  public JsonObject jsonSchema() {
    return JsonObject.of("type", JsonArray.of("object", "null"));
  }
}
