package io.waggle.gateway.transport;

import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What a client says that it takes, as in Accept or Accept-Encoding, with the q-values. */
public final class Preferences {
  /** No client needs more, and each costs time. */
  private static final int MAX_ITEMS = 64;

  private final Map<String, Double> qualities = new HashMap<>();

  public Preferences(List<String> lines) {
    for (String item : String.join(",", lines).split(",", MAX_ITEMS)) {
      int parameters = item.indexOf(';');
      qualities.putIfAbsent(
          (parameters < 0 ? item : item.substring(0, parameters)).strip().toLowerCase(Locale.ROOT),
          parameters < 0 ? 1 : qualityIn(item));
    }
  }

  /** Returns the quality of the first of these names that is listed, or 0. */
  public double of(String... narrowestFirst) {
    for (String name : narrowestFirst) {
      Double quality = qualities.get(name);
      if (quality != null) {
        return quality;
      }
    }
    return 0;
  }

  /**
   * Returns the best of the offered content codings, the first among equals, or null for none at
   * all.
   */
  public <T> @Nullable T bestCoding(List<T> offered, Function<T, String> nameOf) {
    T best = null;
    double highest = 0;
    for (T coding : offered) {
      String name = nameOf.apply(coding);
      double quality = of(name, name.equals("gzip") ? "x-gzip" : name, "*");
      if (quality > highest) {
        best = coding;
        highest = quality;
      }
    }
    return highest >= of("identity") ? best : null;
  }

  /** One that cannot be read counts as 0. */
  private static double qualityIn(String item) {
    for (String parameter :
        item.toLowerCase(Locale.ROOT).replace(" ", "").replace("\t", "").split(";", -1)) {
      if (parameter.startsWith("q=")) {
        return parameter.matches("q=([01](\\.[0-9]*)?|\\.[0-9]+)")
            ? Math.min(1, Double.parseDouble(parameter.substring(2)))
            : 0;
      }
    }
    return 1;
  }
}
