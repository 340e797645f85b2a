package io.waggle.gateway.feature.plugins;

import io.waggle.gateway.document.Problem;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.extension.Settings;
import io.waggle.gateway.setting.DidYouMean;
import io.waggle.gateway.setting.FreeKeys;
import io.waggle.gateway.setting.Types;
import io.waggle.gateway.setting.Units;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.ValueType;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Lets a plugin read its keys, and reports its complaints with their file and line. */
final class PluginSettings implements Settings {
  private final FreeKeys written;
  private final Problems problems;
  private final Set<String> asked = new TreeSet<>();
  private final Set<String> reported = new HashSet<>();
  private final Set<String> hidden;
  private final Map<String, List<PluginSettings>> nested = new HashMap<>();

  /** {@code hidden} are the gateway's own keys among those that are written. */
  PluginSettings(FreeKeys written, Set<String> hidden, Problems problems) {
    this.written = written;
    this.hidden = hidden;
    this.problems = problems;
  }

  @Override
  public String text(String key) {
    if (find(key) == null) {
      reject(key, "this key is missing");
    }
    return text(key, "");
  }

  @Override
  public String text(String key, String byDefault) {
    FreeKeys.Item item = find(key);
    return item == null ? byDefault : textOf(key, item).orElse(byDefault);
  }

  @Override
  public String secret(String key) {
    written.markSecret(key);
    String secret = text(key);
    if (secret.isEmpty()) {
      reject(key, "found no value; expected some text");
    }
    return secret;
  }

  @Override
  public int integer(String key, int byDefault, int min, int max) {
    return typed(key, Types.integer(min, max), byDefault);
  }

  @Override
  public Duration duration(String key, Duration byDefault) {
    int millis = typed(key, Units.millis(0, Integer.MAX_VALUE), -1);
    return millis < 0 ? byDefault : Duration.ofMillis(millis);
  }

  @Override
  public long bytes(String key, long byDefault) {
    return typed(key, Units.bytes(), byDefault);
  }

  @Override
  public boolean flag(String key, boolean byDefault) {
    return typed(key, Types.bool(), byDefault);
  }

  @Override
  public List<String> texts(String key) {
    return itemsOf(key).stream().flatMap(item -> textOf(key, item).stream()).toList();
  }

  @Override
  public List<Settings> items(String key) {
    return List.copyOf(
        nested.computeIfAbsent(
            key,
            unused -> {
              List<PluginSettings> items = new ArrayList<>();
              for (FreeKeys.Item item : itemsOf(key)) {
                if (item instanceof FreeKeys.Nested keys) {
                  items.add(new PluginSettings(keys.keys(), Set.of(), problems));
                } else {
                  reject(key, "expected a list whose items have keys");
                }
              }
              return items;
            }));
  }

  @Override
  public Set<String> keys() {
    Set<String> keys = new LinkedHashSet<>(written.entries().keySet());
    keys.removeAll(hidden);
    return keys;
  }

  /** Only the first complaint about a key counts, since later ones tend to follow from it. */
  @Override
  public void reject(String key, String problem) {
    FreeKeys.Item item = find(key);
    if (reported.add(key)) {
      problems.error(
          item == null ? written.origin() : item.origin(),
          written.place() + "." + key,
          String.valueOf(problem).replaceAll("\\p{Cc}", " "));
    }
  }

  /** Reports each key that the plugin has not asked for. */
  void rejectUnread() {
    Set<String> known = Set.copyOf(asked);
    String advice =
        known.isEmpty()
            ? "this filter takes none"
            : "the keys here are " + String.join(", ", asked);
    for (String key : keys()) {
      if (!known.contains(key)) {
        reject(
            key,
            "unknown key; "
                + DidYouMean.nearest(key, known)
                    .map(name -> "did you mean " + name + "?")
                    .orElse(advice));
      }
    }
    nested.values().forEach(items -> items.forEach(PluginSettings::rejectUnread));
  }

  private FreeKeys.@Nullable Item find(String key) {
    asked.add(key);
    return written.entries().get(key);
  }

  private List<FreeKeys.Item> itemsOf(String key) {
    FreeKeys.Item item = find(key);
    return item instanceof FreeKeys.Items list ? list.items() : Stream.ofNullable(item).toList();
  }

  private Optional<String> textOf(String key, FreeKeys.Item item) {
    if (!(item instanceof FreeKeys.Text value)) {
      reject(
          key,
          "found "
              + (item instanceof FreeKeys.Items list
                  ? list.items().isEmpty() ? "no value" : "a list"
                  : "nested keys")
              + "; expected text");
      return Optional.empty();
    }
    if (written.isSecret(key) && value.text().equals(Value.MASK)) {
      reject(key, "this is the mask that hides a secret; send the secret itself");
    }
    return Optional.of(value.text());
  }

  private <T> T typed(String key, ValueType<T> type, T byDefault) {
    FreeKeys.Item item = find(key);
    Optional<String> text = item == null ? Optional.empty() : textOf(key, item);
    try {
      return text.map(found -> Types.parse(type, found)).orElse(byDefault);
    } catch (IllegalArgumentException e) {
      reject(
          key,
          "found "
              + (written.isSecret(key) ? "an unusable value" : Problem.quote(text.orElseThrow()))
              + "; expected "
              + type.description());
      return byDefault;
    }
  }
}
