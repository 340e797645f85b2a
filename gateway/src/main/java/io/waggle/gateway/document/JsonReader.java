package io.waggle.gateway.document;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads JSON, with the comments and trailing commas that editors allow in settings files. */
final class JsonReader {
  private JsonReader() {}

  /** Returns the value in {@code text} as a list of at most one, or null if it is not JSON. */
  static @Nullable List<Node> read(
      String source, String text, Problems problems, MemoryMeter meter) {
    TreeBuilder tree = new TreeBuilder(problems, meter);
    // A factory keeps the keys that it has read, so each text gets its own.
    JsonFactory factory =
        JsonFactory.builder()
            .enable(JsonReadFeature.ALLOW_JAVA_COMMENTS, JsonReadFeature.ALLOW_TRAILING_COMMA)
            .disable(JsonFactory.Feature.INTERN_FIELD_NAMES)
            .build();
    try (JsonParser parser = factory.createParser(text)) {
      for (JsonToken token = parser.nextToken(); token != null; token = parser.nextToken()) {
        Origin origin = new Origin(source, parser.currentTokenLocation().getLineNr());
        if (!tree.roots().isEmpty()) {
          problems.error(origin, "", "not valid JSON: more follows the closing brace");
          return null;
        }
        switch (token) {
          case START_OBJECT, START_ARRAY ->
              tree.begin(token == JsonToken.START_OBJECT, origin, null);
          case END_OBJECT, END_ARRAY -> tree.end();
          case VALUE_NULL -> tree.blank(origin, null);
          default -> tree.scalar(parser.getText(), origin, null);
        }
      }
      return tree.roots();
    } catch (JsonProcessingException e) {
      JsonLocation at = e.getLocation();
      problems.error(
          new Origin(source, at == null ? 0 : Math.max(0, at.getLineNr())),
          "",
          "not valid JSON: " + reason(e));
      return null;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static String reason(JsonProcessingException e) {
    String message =
        e.getOriginalMessage().replaceAll("\\[Source: .*?; (line: \\d+)[^\\]]*]", "$1");
    return ConfusableCharacters.adviceFor(message).orElse(message);
  }
}
