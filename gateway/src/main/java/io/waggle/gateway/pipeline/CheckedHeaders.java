package io.waggle.gateway.pipeline;

import io.netty.handler.codec.http.HttpHeaderValidationUtil;
import io.vertx.core.MultiMap;
import io.waggle.gateway.extension.Headers;
import io.waggle.gateway.transport.HeaderSyntax;
import io.waggle.gateway.transport.HopByHop;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Headers as filters get them. No change can end a line, or upset how a message is framed. */
final class CheckedHeaders implements Headers {
  private final MultiMap fields;
  private final Consumer<String> beforeChange;

  /** {@code beforeChange} hears the name, and may throw. */
  CheckedHeaders(MultiMap fields, Consumer<String> beforeChange) {
    this.fields = fields;
    this.beforeChange = beforeChange;
  }

  static CheckedHeaders of(MultiMap fields) {
    return new CheckedHeaders(fields, name -> {});
  }

  static CheckedHeaders readOnly(MultiMap fields) {
    return new CheckedHeaders(
        fields,
        name -> {
          throw new IllegalArgumentException(
              "the client's own headers cannot be changed; change upstreamHeaders()");
        });
  }

  /** Throws IllegalArgumentException unless a filter may set this. */
  static void check(String name, String value) {
    checkName(name);
    if (value.chars().anyMatch(c -> c > 0xFF)
        || HttpHeaderValidationUtil.validateValidHeaderValue(value) >= 0) {
      throw new IllegalArgumentException(
          "the value for " + name + " is not one line of bytes without leading space");
    }
  }

  @Override
  public @Nullable String get(String name) {
    return fields.get(name);
  }

  @Override
  public List<String> getAll(String name) {
    return List.copyOf(fields.getAll(name));
  }

  @Override
  public Set<String> names() {
    Set<String> names = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    names.addAll(fields.names());
    return names;
  }

  @Override
  public void set(String name, String value) {
    check(name, value);
    beforeChange.accept(name);
    fields.set(name, value);
  }

  @Override
  public void add(String name, String value) {
    check(name, value);
    beforeChange.accept(name);
    fields.add(name, value);
  }

  @Override
  public void remove(String name) {
    checkName(name);
    beforeChange.accept(name);
    fields.remove(name);
  }

  private static void checkName(String name) {
    if (!HeaderSyntax.isToken(name)) {
      throw new IllegalArgumentException("a header's name is letters, digits and dashes");
    }
    if (HopByHop.isFixed(name) || name.equalsIgnoreCase("content-length")) {
      throw new IllegalArgumentException(
          name + " describes the connection or the body's length, which only the gateway can do");
    }
  }
}
