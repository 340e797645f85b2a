package io.waggle.gateway.setting;

import io.vertx.core.json.JsonObject;
import io.waggle.gateway.document.ConfusableCharacters;
import io.waggle.gateway.document.Node;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A type that is read from one piece of text.
 *
 * @param parser throws IllegalArgumentException with a message that starts "expected", or with none
 */
record ScalarType<T>(
    String description,
    Function<String, T> parser,
    Function<T, Object> printer,
    JsonObject jsonSchema)
    implements ValueType<T> {

  @Override
  public @Nullable T read(Node node, Reading reading) {
    if (!(node instanceof Node.Scalar scalar)) {
      reading.refuse(node, "expected " + description);
      return null;
    }
    String text = reading.expand(scalar);
    if (text == null) {
      return null;
    }
    Node found = text.equals(scalar.text()) ? node : new Node.Scalar(text, node.origin());
    try {
      if (ConfusableCharacters.hasOddSpaceAtAnEnd(text)) {
        throw new IllegalArgumentException();
      }
      return parser.apply(text.strip());
    } catch (IllegalArgumentException e) {
      String advice =
          e.getMessage() == null || e instanceof NumberFormatException
              ? "expected " + description
              : e.getMessage();
      reading.refuse(
          found,
          advice + ConfusableCharacters.adviceFor(text).map(hint -> " (" + hint + ")").orElse(""));
      return null;
    }
  }

  @Override
  public Object print(T value) {
    return printer.apply(value);
  }
}
