package io.waggle.gateway.setting;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.waggle.gateway.document.Document;
import io.waggle.gateway.document.Node;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A list. One piece of text will do as well: {@code a, b}, or YAML such as {@code [a, b]}. */
record ListType<T>(ValueType<T> item, boolean mayBeEmpty) implements ValueType<List<T>> {
  /** The node that a part of a text becomes. */
  private static final int ITEM_BYTES = 80;

  /** A bracket may also open an IPv6 address. */
  private static final String LOOKS_LIKE_YAML =
      "(?s)(\\[(?!::[0-9A-Fa-f:.]*]|[0-9A-Fa-f:.]+]:)|- |#).*";

  @Override
  public @Nullable List<T> read(Node node, Reading reading) {
    List<Node> items = itemsOf(node, reading);
    if (items == null) {
      return null;
    }
    if (items.isEmpty() && !mayBeEmpty) {
      reading
          .problems()
          .error(
              node.origin(),
              reading.key(),
              "found an empty list; give at least one item, or remove the key");
      return null;
    }
    List<T> values = new ArrayList<>(items.size());
    for (int i = 0; i < items.size(); i++) {
      T value = item.read(items.get(i), reading.at(reading.key() + "[" + i + "]"));
      if (value != null) {
        values.add(value);
      }
    }
    return List.copyOf(values);
  }

  private @Nullable List<Node> itemsOf(Node node, Reading reading) {
    if (node instanceof Node.Sequence list) {
      return list.items();
    }
    if (node instanceof Node.Blank) {
      return List.of();
    }
    if (node instanceof Node.Scalar scalar) {
      String text = reading.expand(scalar);
      if (text == null) {
        return null;
      }
      // The items are expanded once more as they are read, which must change nothing.
      text = text.replace("${", "$${");
      if (text.strip().matches(LOOKS_LIKE_YAML)
          || (text.strip().contains("\n") && !(item instanceof ScalarType))) {
        Node embedded =
            Document.readEmbedded(
                text, node.origin(), reading.key(), reading.problems(), reading.meter());
        return embedded == null ? null : itemsOf(embedded, reading);
      }
      if (item instanceof ScalarType) {
        reading
            .meter()
            .borrow(ITEM_BYTES * text.chars().filter(c -> c == ',').count(), node.origin());
        return Arrays.stream(text.split(","))
            .filter(part -> !part.isBlank())
            .<Node>map(part -> new Node.Scalar(part, node.origin()))
            .toList();
      }
    }
    reading.refuse(node, "expected " + description());
    return null;
  }

  @Override
  public Object print(List<T> values) {
    return values.stream().map(item::print).toList();
  }

  @Override
  public String description() {
    return item instanceof Section
        ? "a list whose items each start with \"- \""
        : "a list, each item " + item.description();
  }

  @Override
  public JsonObject jsonSchema() {
    return JsonObject.of(
        "type", JsonArray.of("array", "string", "null"), "items", item.jsonSchema());
  }
}
