package io.waggle.admin.state;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import io.vertx.core.json.EncodeException;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.vertx.core.json.jackson.JacksonCodec;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Map;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads JSON as configuration files are read: each scalar stays text, so 1.10 is not 1.1, and a
 * repeated key is an error.
 */
public final class TextJson {
  private static final int MAX_DEPTH = 64;

  /** What a key or a value costs on the heap, without its text. */
  private static final int ITEM_BYTES = 72;

  private TextJson() {}

  /**
   * Returns the object, or throws IllegalArgumentException with a message that quotes no value.
   *
   * @param wrappers how many levels lie around the values whose depth is limited
   * @param onBytes is told what each key and value costs, and may throw to end the reading
   */
  public static JsonObject parseObject(InputStream bytes, int wrappers, LongConsumer onBytes) {
    // A factory keeps the keys that it has read, so each text gets its own.
    JsonFactory factory =
        JsonFactory.builder()
            .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
            .disable(JsonFactory.Feature.INTERN_FIELD_NAMES)
            .streamReadConstraints(
                StreamReadConstraints.builder().maxNestingDepth(MAX_DEPTH + wrappers).build())
            .build();
    try (JsonParser parser = factory.createParser(bytes)) {
      if (parser.nextToken() == JsonToken.START_OBJECT
          && read(parser, onBytes) instanceof JsonObject object
          && parser.nextToken() == null) {
        return object;
      }
      throw new IllegalArgumentException("expected one JSON object");
    } catch (JsonProcessingException e) {
      JsonLocation at = e.getLocation();
      throw new IllegalArgumentException(
          "not valid JSON"
              + (at == null ? "" : " at line " + at.getLineNr() + ", column " + at.getColumnNr())
              + ": "
              + e.getOriginalMessage().replaceFirst("(?s)( token '|:| \\().*", ""),
          e);
    } catch (IOException e) {
      throw new IllegalArgumentException("not valid JSON: it is not UTF-8 text", e);
    }
  }

  /** Writes indented JSON and a line end, without holding its text. It leaves the stream open. */
  public static void write(Object json, OutputStream out) throws IOException {
    JsonGenerator generator = new JsonFactory().createGenerator(out).useDefaultPrettyPrinter();
    try {
      JacksonCodec.encodeJson(json, generator);
    } catch (EncodeException e) {
      if (e.getCause() instanceof IOException cause) {
        throw cause;
      }
      throw e;
    }
    generator.writeRaw('\n');
    generator.flush();
  }

  /** Returns what a value that was read here costs on the heap. */
  static long bytesOf(@Nullable Object value) {
    long bytes = ownBytesOf(value);
    if (value instanceof JsonObject object) {
      for (Map.Entry<String, Object> field : object) {
        bytes += ownBytesOf(field.getKey()) + bytesOf(field.getValue());
      }
    } else if (value instanceof JsonArray array) {
      for (Object item : array) {
        bytes += bytesOf(item);
      }
    }
    return bytes;
  }

  /** Java keeps Latin-1 text in a byte for each character, and any other in two. */
  private static long ownBytesOf(@Nullable Object value) {
    return value instanceof String text
        ? ITEM_BYTES + text.length() * (text.chars().allMatch(c -> c <= 0xFF) ? 1L : 2L)
        : 2 * ITEM_BYTES;
  }

  private static @Nullable Object read(JsonParser parser, LongConsumer onBytes) throws IOException {
    String text =
        parser.currentToken().isScalarValue() && parser.currentToken() != JsonToken.VALUE_NULL
            ? parser.getText()
            : null;
    onBytes.accept(ownBytesOf(text));
    if (parser.currentToken() == JsonToken.START_OBJECT) {
      JsonObject object = new JsonObject();
      while (parser.nextToken() != JsonToken.END_OBJECT) {
        String name = parser.currentName();
        onBytes.accept(ownBytesOf(name));
        parser.nextToken();
        object.put(name, read(parser, onBytes));
      }
      return object;
    }
    if (parser.currentToken() == JsonToken.START_ARRAY) {
      JsonArray array = new JsonArray();
      while (parser.nextToken() != JsonToken.END_ARRAY) {
        array.add(read(parser, onBytes));
      }
      return array;
    }
    return text;
  }
}
