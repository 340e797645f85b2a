package io.waggle.gateway.setting;

import io.vertx.core.json.Json;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Derives the tables of the reference page. */
public final class ReferenceWriter {
  private ReferenceWriter() {}

  /** Returns a Markdown table of {@code settings}, and one after it for each kind of list item. */
  public static String tables(List<Setting<?>> settings) {
    StringBuilder page = new StringBuilder();
    append(settings, "", page);
    return page.toString();
  }

  private static void append(List<Setting<?>> settings, String path, StringBuilder page) {
    page.append("| Key | Value | Default | Meaning |\n|---|---|---|---|\n");
    for (Setting<?> setting :
        settings.stream().filter(each -> !each.description().isEmpty()).toList()) {
      String value =
          itemsOf(setting).isPresent()
              ? "a list; see below"
              : setting.type() instanceof Section ? "keys" : setting.type().description();
      String byDefault =
          setting.is(Setting.Trait.REQUIRED)
              ? "required"
              : setting.byDefault().map(Value::print).map(ReferenceWriter::code).orElse("");
      String meaning =
          setting.description()
              + (setting.is(Setting.Trait.NEEDS_RESTART) ? " A change needs a restart." : "")
              + (setting.is(Setting.Trait.SECRET) ? " Never printed." : "")
              + (setting.is(Setting.Trait.SECRET_BY_NAME)
                  ? " Masked under a name such as `Authorization` or `x-api-key`."
                  : "");
      page.append(
          Stream.of("`" + setting + "`", value, byDefault, meaning)
              .map(cell -> cell.replace("|", "\\|"))
              .collect(Collectors.joining(" | ", "| ", " |\n")));
    }
    for (Setting<?> setting : settings) {
      itemsOf(setting)
          .ifPresent(
              items -> {
                page.append("\n### Each item of `").append(path).append(setting).append("`\n\n");
                append(items.settings(), path + setting + "[].", page);
              });
    }
  }

  private static String code(Object value) {
    boolean none = value.equals("") || value.equals(List.of());
    return none ? "" : "`" + (value instanceof List ? Json.encode(value) : value) + "`";
  }

  private static Optional<Section> itemsOf(Setting<?> setting) {
    return setting.type() instanceof ListType<?> list && list.item() instanceof Section items
        ? Optional.of(items)
        : Optional.empty();
  }
}
