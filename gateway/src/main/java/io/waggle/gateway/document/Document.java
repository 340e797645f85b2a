package io.waggle.gateway.document;

import io.vertx.core.buffer.Buffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** A configuration file as it was at one moment. Two are equal when their bytes are. */
public record Document(String name, Buffer content) {
  public static final int MAX_BYTES = 32 << 20;

  /** A copy of the bytes, and the text with two bytes a character. */
  private static final int DECODING_FACTOR = 3;

  public static Document of(String name, String text) {
    return new Document(name, Buffer.buffer(text));
  }

  /**
   * Returns the file's keys, or null if it cannot be understood. Either way it may add problems.
   */
  public @Nullable Keys read(Problems problems, Scale scale) {
    Origin whole = new Origin(name, 0);
    long decoding = (long) DECODING_FACTOR * content.length();
    scale.hold(content.length(), whole);
    scale.borrow(decoding, whole);
    try {
      List<Node> roots = parse(TextDecoder.decode(content.getBytes()), problems, scale);
      scale.giveBack(decoding);
      return roots == null ? null : merge(roots, problems, scale);
    } catch (UnreadableException e) {
      problems.add(e.problem());
      return null;
    }
  }

  /** Reads YAML that a single value holds, such as {@code [a, b]} in an environment variable. */
  public static @Nullable Node readEmbedded(
      String text, Origin origin, String key, Problems problems, Scale scale) {
    Problems inner = new Problems();
    List<Node> roots = null;
    try {
      roots = YamlReader.read(origin.source(), text, inner, scale);
    } catch (UnreadableException e) {
      inner.add(e.problem());
    }
    inner.list().forEach(problem -> problems.error(origin, key, problem.message()));
    return roots == null || roots.isEmpty() ? null : placedAt(roots.get(0), origin, scale);
  }

  private static Node placedAt(Node node, Origin origin, Scale scale) {
    // This expands aliases.
    scale.borrow(TreeBuilder.NODE_BYTES, origin);
    if (node instanceof Node.Sequence list) {
      return new Node.Sequence(
          list.items().stream().map(item -> placedAt(item, origin, scale)).toList(), origin);
    }
    if (node instanceof Node.Mapping mapping) {
      return new Node.Mapping(
          mapping.fields().stream()
              .map(
                  field ->
                      new Node.Field(
                          field.key(),
                          origin,
                          placedAt(field.value(), origin, scale),
                          field.inherited()))
              .toList(),
          origin);
    }
    return node instanceof Node.Scalar scalar
        ? new Node.Scalar(scalar.text(), origin)
        : new Node.Blank(origin);
  }

  private @Nullable List<Node> parse(String text, Problems problems, Scale scale) {
    if (name.toLowerCase(Locale.ROOT).endsWith(".json")) {
      return JsonReader.read(name, text, problems, scale);
    }
    if (text.stripLeading().startsWith("{")) {
      // JSON under another name: YAML would refuse its tabs.
      Problems asJson = new Problems();
      List<Node> roots = JsonReader.read(name, text, asJson, scale);
      if (roots != null) {
        asJson.list().forEach(problems::add);
        return roots;
      }
    }
    return YamlReader.read(name, text, problems, scale);
  }

  /** Several YAML documents in one file override each other as several files do. */
  private @Nullable Keys merge(List<Node> roots, Problems problems, Scale scale) {
    List<Keys> layers = new ArrayList<>();
    for (Node root : roots) {
      if (root instanceof Node.Mapping mapping) {
        layers.add(Keys.ofFile(mapping, problems, scale));
      } else if (!(root instanceof Node.Blank)) {
        String found = root instanceof Node.Sequence ? "a list" : "plain text";
        problems.error(root.origin(), "", "found " + found + "; expected keys such as \"routes:\"");
        return null;
      }
    }
    if (layers.isEmpty()) {
      problems.error(
          new Origin(name, 0), "", "the file is empty; write {} if it is meant to set nothing");
      return null;
    }
    return Keys.overlay(layers);
  }
}
