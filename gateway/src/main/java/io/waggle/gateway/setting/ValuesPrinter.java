package io.waggle.gateway.setting;

import io.waggle.gateway.document.Keys;
import io.waggle.gateway.document.MemoryMeter;
import io.waggle.gateway.document.Node;
import io.waggle.gateway.document.Problems;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Prints values as one nested tree, the same however they were spelt. */
final class ValuesPrinter {

  private ValuesPrinter() {}

  private record Leaf(List<String> path, Object value) {}

  static Map<String, Object> print(Values values) {
    List<Leaf> leaves = leavesOf(values.all());
    values.off().forEach(heading -> leaves.add(new Leaf(split(heading), false)));
    values.unknown().forEach(entry -> leaves.add(untyped(entry)));
    return nest(leaves, 0);
  }

  static Map<String, Object> print(List<Value<?>> values) {
    return nest(leavesOf(values), 0);
  }

  private static List<Leaf> leavesOf(List<Value<?>> values) {
    List<Leaf> leaves = new ArrayList<>();
    for (Value<?> value : values) {
      KeyPattern pattern = value.setting().pattern();
      List<String> path = new ArrayList<>(split(pattern.before()));
      if (!value.name().isEmpty()) {
        path.add(value.name());
      }
      path.addAll(split(pattern.after()));
      leaves.add(new Leaf(path, value.print()));
    }
    return leaves;
  }

  private static Leaf untyped(Keys.Entry entry) {
    boolean secret = Value.soundsSecret(entry.key());
    return new Leaf(
        List.of(entry.key().split("\\.", -1)), secret ? Value.MASK : untyped(entry.value()));
  }

  private static Object untyped(Node node) {
    if (node instanceof Node.Sequence list) {
      return list.items().stream().map(ValuesPrinter::untyped).toList();
    }
    if (node instanceof Node.Mapping mapping) {
      return nest(
          Keys.of(mapping, "", new Problems(), MemoryMeter.unbounded()).entries().stream()
              .map(ValuesPrinter::untyped)
              .toList(),
          0);
    }
    return node instanceof Node.Scalar scalar ? scalar.text() : Map.of();
  }

  private static Map<String, Object> nest(List<Leaf> leaves, int depth) {
    Map<String, Object> tree = new TreeMap<>();
    leaves.stream()
        .collect(Collectors.groupingBy(leaf -> leaf.path().get(depth)))
        .forEach(
            (name, group) -> {
              List<Leaf> deeper =
                  group.stream().filter(leaf -> leaf.path().size() > depth + 1).toList();
              boolean ownValue =
                  group.stream()
                      .anyMatch(
                          leaf ->
                              leaf.path().size() == depth + 1 && !leaf.value().equals(Map.of()));
              if (ownValue) {
                // A key with both a value and keys under it can only be written with dots.
                group.forEach(
                    leaf ->
                        tree.put(
                            String.join(".", leaf.path().subList(depth, leaf.path().size())),
                            leaf.value()));
              } else {
                tree.put(name, nest(deeper, depth + 1));
              }
            });
    return tree;
  }

  private static List<String> split(String key) {
    return Arrays.stream(key.split("\\.")).filter(part -> !part.isEmpty()).toList();
  }
}
