package io.waggle.lb.connect;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * How the system completes a short name, by resolv.conf(5).
 *
 * @param ndots a name with fewer dots is tried in the search domains first
 */
public record ResolvConf(List<String> search, int ndots) {
  private static final Path FILE = Path.of("/etc/resolv.conf");
  private static final int MAX_NDOTS = 15;
  private static final int MAX_NAME_CHARS = 253;

  /** Blocks. A file that cannot be read counts as empty, as it does for the C library. */
  public static ResolvConf ofThisSystem() {
    try {
      return parse(Files.readString(FILE, ISO_8859_1), System.getenv());
    } catch (IOException unreadable) {
      return parse("", System.getenv());
    }
  }

  /** The last word on each subject counts, and the environment speaks after the file. */
  static ResolvConf parse(String file, Map<String, String> environment) {
    List<String> lines = new ArrayList<>(file.lines().toList());
    if (environment.containsKey("LOCALDOMAIN")) {
      lines.add("search " + environment.get("LOCALDOMAIN"));
    }
    lines.add("options " + environment.getOrDefault("RES_OPTIONS", ""));
    List<String> search = List.of();
    int ndots = 1;
    for (String line : lines) {
      List<String> words = List.of(line.replaceFirst("[#;].*", "").strip().split("\\s+"));
      Stream<String> values = words.stream().skip(1);
      switch (words.get(0)) {
        case "search", "domain" ->
            search =
                values
                    .map(domain -> domain.replaceAll("^\\.|\\.$", ""))
                    .filter(domain -> domain.matches("[\\w-]{1,63}(\\.[\\w-]{1,63})*"))
                    .toList();
        case "options" ->
            ndots =
                values
                    .filter(option -> option.matches("ndots:[0-9]{1,9}"))
                    .map(option -> Integer.parseInt(option.substring("ndots:".length())))
                    .reduce(ndots, (earlier, later) -> later);
        default -> {}
      }
    }
    return new ResolvConf(search, Math.min(ndots, MAX_NDOTS));
  }

  /** Returns the whole names that {@code name} may stand for, in the order to try them. */
  public List<String> candidates(String name) {
    if (name.endsWith(".")) {
      return List.of(name);
    }
    List<String> names = new ArrayList<>();
    search.stream()
        .map(domain -> name + "." + domain)
        .filter(whole -> whole.length() <= MAX_NAME_CHARS)
        .distinct()
        .forEach(names::add);
    names.add(name.chars().filter(c -> c == '.').count() >= ndots ? 0 : names.size(), name);
    return names;
  }
}
