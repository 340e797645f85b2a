package io.waggle.gateway.config;

import io.waggle.gateway.document.MemoryMeter;
import io.waggle.gateway.setting.CostModel;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Value;
import io.waggle.lb.instance.Instance;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * What the parts of a configuration hold on the heap while it is in force, in bytes. The figures
 * are measured, and {@code FootprintIT} compares them with the heap. For one reading.
 */
public final class ConfigCosts implements CostModel {
  static final int ROUTE = 600;
  static final int SERVICE = 1200;
  static final int INSTANCE = 1400;

  static final int PATCH = 400;

  /** A filter, or a layer of a call such as a breaker, with its counters. */
  public static final int STEP = 1300;

  private static final int PATH_SEGMENT = 220;

  private static final int MAX_REGEX_CHARS = 4096;
  private static final int MAX_PEM_BYTES = 4 << 20;
  private static final int PARSED_PEM_FACTOR = 4;

  /** What a value costs that has nothing but a short text. */
  private static final int PLAIN_VALUE = 300;

  private static final int COPIED_VALUE = 240;

  private final Set<Path> parsedFiles = new HashSet<>();

  @Override
  public long ofText(Setting<?> setting, String text) {
    if (setting.is(Setting.Trait.PATH_PATTERN)) {
      return ofPath(text);
    }
    // A longer one is refused unread.
    if (setting.is(Setting.Trait.REGEX) && text.strip().length() <= MAX_REGEX_CHARS) {
      return RegexCost.of(text.strip());
    }

    return setting.is(Setting.Trait.QUOTED_REGEX) ? RegexCost.ofLiteral(text) : 0;
  }

  /** Each mention keeps the text. Files that are not PEM are not read. */
  @Override
  public long ofFile(Setting<?> setting, Path file) {
    if (setting.is(Setting.Trait.UNREAD_FILE) || !Files.isRegularFile(file)) {
      return 0;
    }
    try {
      long size = Math.min(Files.size(file), MAX_PEM_BYTES);
      return parsedFiles.add(file) ? size * (1 + PARSED_PEM_FACTOR) : size;
    } catch (IOException e) {
      // Whoever reads it reports that.
      return 0;
    }
  }

  /** For one that the admin API adds. The registry keeps all its text once more, as JSON. */
  static long of(Instance instance) {
    Stream<String> texts =
        Stream.of(
                instance.properties().keySet(),
                instance.properties().values(),
                instance.operations(),
                List.of(
                    instance.id(),
                    instance.endpoint().url(),
                    instance.datacenter().name(),
                    instance.datacenter().region(),
                    instance.datacenter().availableZone()))
            .flatMap(Collection::stream);
    return INSTANCE + texts.mapToLong(text -> MemoryMeter.bytesOf(text) + bytesAsJson(text)).sum();
  }

  private static long bytesAsJson(String text) {
    return 16
        + text.chars()
            .mapToLong(c -> c < ' ' ? 6 : c == '"' || c == '\\' || c > 0xFF ? 2 : 1)
            .sum();
  }

  public static long ofPath(String text) {
    return PATH_SEGMENT * text.chars().filter(c -> c == '/' || c == '{').count();
  }

  /** Each call compiles anew the values that it goes by, such as canary rules. */
  public static long ofCopies(List<Value<?>> values) {
    long bytes = 0;
    for (Value<?> value : values) {
      bytes += value.bytes() == 0 ? 4 : Math.max(COPIED_VALUE, value.bytes() - PLAIN_VALUE);
    }
    return bytes;
  }
}
