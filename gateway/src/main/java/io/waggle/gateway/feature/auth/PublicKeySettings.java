package io.waggle.gateway.feature.auth;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.waggle.gateway.config.TlsSettings;
import io.waggle.gateway.document.Node;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.setting.FilePath;
import io.waggle.gateway.setting.Reading;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.ValueType;
import io.waggle.gateway.setting.Values;
import java.nio.file.Files;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** {@code auth.jwt.publicKey}: a file, the key as text, or a JWK whose members are keys. */
final class PublicKeySettings {
  static final String CHOICE = "where tokens' keys come from";

  private static final Setting<FilePath> TEXT =
      Setting.unset(
              "auth.jwt.publicKey",
              new TextOrFile(),
              "Or a public key or certificate, as PEM, a JWK or bare base64.")
          .asAlternative(CHOICE, "publicKey");
  private static final Setting<Object> MEMBER =
      Setting.unset(
              "auth.jwt.publicKey.<name>",
              new AnyJson(),
              "Or the members of a JWK that is written without quotes around it.")
          .asAlternative(CHOICE, "publicKey");
  static final List<Setting<?>> OF_ROUTES = List.of(TEXT, MEMBER);

  private final TlsSettings files;
  private final Problems problems;
  private final Map<FilePath, Optional<SigningKeys>> alreadyRead = new HashMap<>();

  PublicKeySettings(TlsSettings files, Problems problems) {
    this.files = files;
    this.problems = problems;
  }

  /** Returns the route's keys, if it has any and nothing is wrong with them. */
  Optional<SigningKeys> read(Values route) {
    return route
        .find(TEXT)
        .flatMap(key -> alreadyRead.computeIfAbsent(key.value(), unread -> read(key)))
        .or(() -> route.named(MEMBER).isEmpty() ? Optional.empty() : ofMembers(route));
  }

  private Optional<SigningKeys> read(Value<FilePath> key) {
    FilePath written = key.value();
    if (!KeyText.looksLikeKey(written.text()) || Files.exists(written.resolved())) {
      return files.parseTextOrFile(key, KeyText::ofFile);
    }
    try {
      return Optional.of(KeyText.ofValue(written.text()));
    } catch (IllegalArgumentException e) {
      key.error(problems, String.valueOf(e.getMessage()));
      return Optional.empty();
    }
  }

  private Optional<SigningKeys> ofMembers(Values route) {
    try {
      return Optional.of(KeyText.ofValue(new JsonObject(route.asMap(MEMBER)).encode()));
    } catch (IllegalArgumentException e) {
      problems.error(route.origin(), route.place() + "." + TEXT, String.valueOf(e.getMessage()));
      return Optional.empty();
    }
  }

  /** A path, for which an editor's schema also allows the members of a JWK. */
  private static final class TextOrFile implements ValueType<FilePath> {
    @Override
    public @Nullable FilePath read(Node node, Reading reading) {
      return Types.path().read(node, reading);
    }

    @Override
    public Object print(FilePath value) {
      return value.text();
    }

    @Override
    public String description() {
      return "a key, or its file";
    }

    @Override
    public JsonObject jsonSchema() {
      return JsonObject.of("type", JsonArray.of("string", "object"));
    }
  }

  /**
   * Whatever a JWK may hold. What has no value reads as empty text, which a JWK takes for unset.
   */
  private static final class AnyJson implements ValueType<Object> {
    @Override
    public @Nullable Object read(Node node, Reading reading) {
      if (node instanceof Node.Mapping mapping) {
        Map<String, @Nullable Object> members = new LinkedHashMap<>();
        mapping.fields().forEach(field -> members.put(field.key(), read(field.value(), reading)));
        return members;
      }
      if (node instanceof Node.Sequence list) {
        return list.items().stream().map(item -> read(item, reading)).toList();
      }
      return node instanceof Node.Blank ? "" : Types.text().read(node, reading);
    }

    @Override
    public Object print(Object value) {
      return value;
    }

    @Override
    public String description() {
      return "any JSON";
    }

    @Override
    public JsonObject jsonSchema() {
      return JsonObject.of("type", JsonArray.of("string", "number", "boolean", "array", "null"));
    }
  }
}
