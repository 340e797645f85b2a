package io.waggle.gateway.setting;

import static java.util.Objects.requireNonNull;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Types for durations and sizes. A bare number is in the key's own unit, and is how they are
 * printed.
 */
public final class Units {
  private static final Pattern BARE = Pattern.compile("([+-]?[0-9]{1,18})(?:\\.0+)?");
  private static final Pattern TIME_PART =
      Pattern.compile("\\G([0-9]{1,12}(?:\\.[0-9]{1,9})?) ?(ms|s|m|h|d) ?");
  private static final Pattern SIZE =
      Pattern.compile("([0-9]{1,16}(?:\\.[0-9]{1,9})?) ?(?:b|([kmgt])(b|ib?)?)");
  private static final Map<String, Long> MILLIS =
      Map.of("ms", 1L, "s", 1000L, "m", 60_000L, "h", 3_600_000L, "d", 86_400_000L);

  private Units() {}

  public static ValueType<Integer> millis(int min, int max) {
    return type(
        min,
        max,
        "milliseconds",
        "500ms or 30s",
        text -> (int) within(min, max, millisIn(text, 1)),
        value -> value);
  }

  /** For what is sent or counted in seconds. */
  public static ValueType<Integer> wholeSeconds(int min, int max) {
    return type(
        min,
        max,
        "seconds",
        "30s or 5m",
        text -> {
          long millis = millisIn(text, 1000);
          if (millis % 1000 != 0) {
            throw new IllegalArgumentException("expected whole seconds");
          }
          return (int) within(min, max, millis / 1000);
        },
        value -> value);
  }

  /** With a unit, a time that must not be 0 may still be less than a second. */
  public static ValueType<Duration> seconds(int min, int max) {
    return type(
        min,
        max,
        "seconds",
        "500ms or 5m",
        text -> Duration.ofMillis(within(Math.min(min, 1), max * 1000L, millisIn(text, 1000))),
        value -> value.toMillisPart() == 0 ? (Object) value.toSeconds() : value.toMillis() + "ms");
  }

  public static ValueType<Integer> bytes(int min, int max) {
    return type(
        min,
        max,
        "bytes",
        "64KB or 1MiB",
        text -> (int) within(min, max, bytesIn(text)),
        value -> value);
  }

  public static ValueType<Long> bytes() {
    return type(
        0,
        1L << 50,
        "bytes",
        "64KB or 1MiB",
        text -> within(0, 1L << 50, bytesIn(text)),
        value -> value);
  }

  private static <T> ValueType<T> type(
      long min,
      long max,
      String unit,
      String examples,
      Function<String, T> parser,
      Function<T, Object> printer) {
    return new ScalarType<>(
        "a whole number from %d to %d (%s), or with a unit as in %s"
            .formatted(min, max, unit, examples),
        text -> parser.apply(text.toLowerCase(Locale.ROOT)),
        printer,
        JsonObject.of("type", JsonArray.of("integer", "string"), "minimum", min, "maximum", max));
  }

  /** Parts add up, as in {@code 1m30s}. */
  private static long millisIn(String text, long ofBareNumber) {
    Matcher bare = BARE.matcher(text);
    if (bare.matches()) {
      return whole(new BigDecimal(bare.group(1)).multiply(BigDecimal.valueOf(ofBareNumber)));
    }
    BigDecimal millis = BigDecimal.ZERO;
    int end = 0;
    for (Matcher part = TIME_PART.matcher(text); part.find(); end = part.end()) {
      millis =
          millis.add(
              new BigDecimal(part.group(1))
                  .multiply(BigDecimal.valueOf(requireNonNull(MILLIS.get(part.group(2))))));
    }
    return Types.require(end > 0 && end == text.length(), whole(millis));
  }

  /** KB counts in thousands. KiB counts in 1024s, as do Kubernetes's Ki and nginx's k. */
  private static long bytesIn(String text) {
    Matcher bare = BARE.matcher(text);
    if (bare.matches()) {
      return Long.parseLong(bare.group(1));
    }
    Matcher size = SIZE.matcher(text);
    Types.require(size.matches(), text);
    int power = size.group(2) == null ? 0 : 1 + "kmgt".indexOf(size.group(2));
    return whole(
        new BigDecimal(size.group(1))
            .multiply(BigDecimal.valueOf("b".equals(size.group(3)) ? 1000 : 1024).pow(power))
            .setScale(0, RoundingMode.DOWN));
  }

  private static long whole(BigDecimal number) {
    try {
      return number.longValueExact();
    } catch (ArithmeticException fractionOrTooLarge) {
      throw new IllegalArgumentException(null, fractionOrTooLarge);
    }
  }

  private static long within(long min, long max, long value) {
    return Types.require(value >= min && value <= max, value);
  }
}
