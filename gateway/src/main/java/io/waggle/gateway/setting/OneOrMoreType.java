package io.waggle.gateway.setting;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.waggle.gateway.document.Node;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One value, or a list of them. One is printed as itself. */
record OneOrMoreType<T>(ValueType<T> item) implements ValueType<List<T>> {
  @Override
  public @Nullable List<T> read(Node node, Reading reading) {
    int errorsBefore = reading.problems().errorCount();
    if (node instanceof Node.Sequence) {
      List<T> values = new ListType<>(item, false).read(node, reading);
      return reading.problems().errorCount() == errorsBefore ? values : null;
    }
    T value = item.read(node, reading);
    return value == null ? null : List.of(value);
  }

  @Override
  public Object print(List<T> values) {
    return values.size() == 1
        ? item.print(values.get(0))
        : values.stream().map(item::print).toList();
  }

  @Override
  public String description() {
    return item.description() + ", or a list of them";
  }

  @Override
  public JsonObject jsonSchema() {
    return JsonObject.of(
        "type", JsonArray.of("string", "number", "boolean", "array"), "items", item.jsonSchema());
  }
}
