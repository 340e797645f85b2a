package io.waggle.gateway.document;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Builds nodes from a parser's events, and holds YAML and JSON to the same limits. */
final class TreeBuilder {
  static final int MAX_DEPTH = 64;

  /** Room for 10,000 routes that each take in an anchor of 200 keys and values. */
  static final long MAX_ALIASED_NODES = 2_000_000;

  /** A node with its origin and its place in its parent, without its text. */
  static final int NODE_BYTES = 56;

  private static final int ANCHOR_BYTES = 80;
  private static final int CHARS_PER_NODE = 100;
  private static final String MERGE_KEY = "<<";

  private final Problems problems;
  private final MemoryMeter meter;
  private final Deque<Open> open = new ArrayDeque<>();
  private final Map<String, Measured> anchors = new HashMap<>();
  private final List<Node> roots = new ArrayList<>();
  private long aliasedNodes;

  /** A node with the size and depth that it has once its aliases are expanded. */
  private record Measured(Node node, long size, int depth) {}

  private static final class Open {
    final Origin origin;
    final boolean mapping;
    final @Nullable String anchor;
    final List<Node> children = new ArrayList<>();
    long size = 1;
    int depth;

    Open(Origin origin, boolean mapping, @Nullable String anchor) {
      this.origin = origin;
      this.mapping = mapping;
      this.anchor = anchor;
    }
  }

  TreeBuilder(Problems problems, MemoryMeter meter) {
    this.meter = meter;
    this.problems = problems;
  }

  /** Whether the next node is a mapping's key. */
  boolean expectsKey() {
    Open parent = open.peek();
    return parent != null && parent.mapping && parent.children.size() % 2 == 0;
  }

  void scalar(String text, Origin origin, @Nullable String anchor) {
    meter.borrow(MemoryMeter.bytesOf(text), origin);
    if (text.indexOf(TextDecoder.UNDECODABLE) >= 0) {
      problems.error(
          origin, "", "this line holds bytes that are not UTF-8 text; save the file as UTF-8");
    }
    attach(
        new Measured(new Node.Scalar(text, origin), 1 + text.length() / CHARS_PER_NODE, 0), anchor);
  }

  void blank(Origin origin, @Nullable String anchor) {
    attach(new Measured(new Node.Blank(origin), 1, 0), anchor);
  }

  void begin(boolean mapping, Origin origin, @Nullable String anchor) {
    checkDepth(open.size() + 1, origin);
    open.push(new Open(origin, mapping, anchor));
  }

  void end() {
    Open done = open.pop();
    Node node =
        done.mapping ? mapping(done) : new Node.Sequence(List.copyOf(done.children), done.origin);
    attach(new Measured(node, done.size, done.depth + 1), done.anchor);
  }

  void alias(String name, Origin origin) {
    Measured target = anchors.get(name);
    if (target == null) {
      throw new UnreadableException(
          origin,
          "the alias *"
              + name
              + " has no anchor &"
              + name
              + " that ends before it; if this is text, put it in quotes");
    }
    aliasedNodes += target.size();
    if (aliasedNodes > MAX_ALIASED_NODES) {
      throw new UnreadableException(
          origin, "aliases expand past the limit of " + MAX_ALIASED_NODES + " keys and values");
    }
    checkDepth(open.size() + target.depth(), origin);
    attach(target, null);
  }

  List<Node> roots() {
    return roots;
  }

  static void checkDepth(int depth, Origin origin) {
    if (depth > MAX_DEPTH) {
      throw new UnreadableException(
          origin, "nested too deep: the depth limit is " + MAX_DEPTH + " levels");
    }
  }

  private void attach(Measured child, @Nullable String anchor) {
    meter.borrow(NODE_BYTES, child.node().origin());
    if (anchor != null) {
      meter.borrow(ANCHOR_BYTES + MemoryMeter.bytesOf(anchor), child.node().origin());
      anchors.put(anchor, child);
    }
    Open parent = open.peek();
    if (parent == null) {
      roots.add(child.node());
    } else {
      parent.children.add(child.node());
      parent.size += child.size();
      parent.depth = Math.max(parent.depth, child.depth());
    }
  }

  private Node mapping(Open done) {
    Map<String, Node.Field> fields = new LinkedHashMap<>();
    List<Node> merged = new ArrayList<>();
    for (int i = 0; i < done.children.size(); i += 2) {
      Node value = done.children.get(i + 1);
      if (!(done.children.get(i) instanceof Node.Scalar key)) {
        Node key = done.children.get(i);
        problems.error(
            key.origin(),
            "",
            "a key must be text, not " + key.describe() + "; put text that holds { or [ in quotes");
      } else if (key.text().equals(MERGE_KEY)) {
        merged.addAll(value instanceof Node.Sequence list ? list.items() : List.of(value));
      } else {
        Node.Field first =
            fields.putIfAbsent(key.text(), new Node.Field(key.text(), key.origin(), value, false));
        if (first != null) {
          boolean harmless = Keys.sameScalar(first.value(), value) && withinServiceCombKeys();
          problems.add(
              new Problem(!harmless, key.origin(), key.text(), Keys.duplicateOf(first.origin())));
        }
      }
    }
    merged.forEach(source -> inherit(source, fields));
    return new Node.Mapping(List.copyOf(fields.values()), done.origin);
  }

  /** ServiceComb lets a repeated key pass, and its files must load as they are. */
  private boolean withinServiceCombKeys() {
    Open root = open.peekLast();
    return root != null
        && !root.children.isEmpty()
        && root.children.get(root.children.size() - 1) instanceof Node.Scalar heading
        && Keys.canonical(heading.text()).startsWith(Keys.PREFIX);
  }

  private void inherit(Node source, Map<String, Node.Field> fields) {
    if (source instanceof Node.Mapping mapping) {
      meter.borrow((long) NODE_BYTES * mapping.fields().size(), source.origin());
      for (Node.Field field : mapping.fields()) {
        fields.putIfAbsent(
            field.key(), new Node.Field(field.key(), field.origin(), field.value(), true));
      }
    } else {
      problems.error(
          source.origin(),
          MERGE_KEY,
          "found " + source.describe() + "; expected an alias of keys, as in *defaults");
    }
  }
}
