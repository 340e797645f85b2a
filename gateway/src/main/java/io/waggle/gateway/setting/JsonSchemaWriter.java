package io.waggle.gateway.setting;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.Arrays;

/**
 * Derives a JSON Schema for editors. It describes the nested spelling and lets dotted keys pass;
 * {@code waggle validate} has the last word.
 */
public final class JsonSchemaWriter {
  private static final String PROPERTIES = "properties";
  private static final String OTHERS = "additionalProperties";

  private JsonSchemaWriter() {}

  public static String write(Section root) {
    JsonObject schema =
        JsonObject.of(
                "$schema",
                "http://json-schema.org/draft-07/schema#",
                "title",
                "Waggle configuration")
            .mergeIn(schemaOf(root));
    return schema.encodePrettily() + "\n";
  }

  static JsonObject schemaOf(Section section) {
    JsonObject root = heading(section.isStrictAbout(""));
    for (Setting<?> setting : section.settings()) {
      KeyPattern pattern = setting.pattern();
      if (pattern.optional()) {
        describe(descend(root, "", pattern.with(""), section), setting);
      }
      if (pattern.hasSlot()) {
        JsonObject parent = descend(root, "", pattern.before(), section);
        if (!(parent.getValue(OTHERS) instanceof JsonObject)) {
          // Not closed: a name with dots in it may go on in nested keys.
          parent.put(OTHERS, heading(false)).remove("patternProperties");
        }
        describe(
            descend(parent.getJsonObject(OTHERS), pattern.before(), pattern.after(), section),
            setting);
      }
      if (setting.is(Setting.Trait.REQUIRED) && !pattern.before().contains(".")) {
        root.put("required", root.getJsonArray("required", new JsonArray()).add(pattern.before()));
      }
    }
    allowSwitches(root, "", section);
    if (!section.oneNeeded().isEmpty()) {
      // Some name must fit, be it dotted or a merge.
      String pattern = "^(<<|" + String.join("|", section.oneNeeded()) + ")(\\.|$)";
      root.put(
          "not",
          JsonObject.of(
              "type",
              "object",
              "propertyNames",
              JsonObject.of("not", JsonObject.of("pattern", pattern))));
    }
    return root;
  }

  private static void allowSwitches(JsonObject schema, String path, Section section) {
    schema
        .getJsonObject(PROPERTIES, new JsonObject())
        .fieldNames()
        .forEach(
            name -> {
              JsonObject child = schema.getJsonObject(PROPERTIES).getJsonObject(name);
              if (section.isSwitchable(path + name)) {
                allowBoolean(child);
                allowSwitches(child, path + name + ".", section);
              }
            });
  }

  private static void allowBoolean(JsonObject schema) {
    if (schema.getValue("type") instanceof JsonArray types && !types.contains("boolean")) {
      types.add("boolean");
    }
  }

  private static JsonObject descend(JsonObject from, String base, String key, Section section) {
    JsonObject at = from;
    for (String name : Arrays.stream(key.split("\\.")).filter(part -> !part.isEmpty()).toList()) {
      JsonObject properties = at.getJsonObject(PROPERTIES, new JsonObject());
      at.put(PROPERTIES, properties);
      if (!properties.containsKey(name)) {
        properties.put(name, heading(section.isStrictAbout(base + key)));
      }
      at = properties.getJsonObject(name);
    }
    return at;
  }

  private static JsonObject heading(boolean closed) {
    JsonObject heading = JsonObject.of("type", JsonArray.of("object", "null"));
    return closed
        ? heading.put("patternProperties", JsonObject.of("\\.|^<<$", true)).put(OTHERS, false)
        : heading;
  }

  private static void describe(JsonObject schema, Setting<?> setting) {
    if (!(setting.type() instanceof Types.DeclarationType)) {
      schema.clear().mergeIn(setting.type().jsonSchema().copy());
      if (setting.pattern().hasSlot() && setting.pattern().after().isEmpty()) {
        schema.getJsonArray("type").add("object");
      }
    }
    if (setting.is(Setting.Trait.SWITCHABLE)) {
      allowBoolean(schema);
    }
    schema.put("description", setting.description());
    setting.byDefault().ifPresent(value -> schema.put("default", value.print()));
  }
}
