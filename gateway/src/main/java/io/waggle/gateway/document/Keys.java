package io.waggle.gateway.document;

import static java.util.Objects.requireNonNull;

import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Values by their full dotted key. Flattening makes the nested and dotted spellings one, and leaves
 * it to the settings to say where a name with dots in it ends. Lists stay whole.
 */
public final class Keys {
  private static final int MAX_KEY_LENGTH = 1024;

  /** An entry with its places in the layers, without its key. */
  private static final int ENTRY_BYTES = 130;

  private static final String OLD_PREFIX = "cse";
  static final String PREFIX = "servicecomb";

  private final Map<String, Entry> entries = new LinkedHashMap<>();

  /**
   * A full key with its value.
   *
   * @param parent the entry under which this one was nested
   */
  public record Entry(String key, Origin origin, Node value, @Nullable Entry parent) {
    /** Returns where the part of the key at {@code offset} was written. */
    public Origin originAt(int offset) {
      return parent != null && offset < parent.key.length() ? parent.originAt(offset) : origin;
    }
  }

  private Keys() {}

  /**
   * Flattens a mapping that is an item of a list.
   *
   * @param path what precedes its keys in a message
   */
  public static Keys of(Node.Mapping mapping, String path, Problems problems, MemoryMeter meter) {
    Keys keys = new Keys();
    try {
      keys.new Flattening(path, problems, meter).add(mapping, null, false);
    } catch (UnreadableException e) {
      problems.add(e.problem());
    }
    return keys;
  }

  static Keys ofFile(Node.Mapping root, Problems problems, MemoryMeter meter) {
    Map<Boolean, List<Node.Field>> byAge =
        root.fields().stream()
            .collect(
                Collectors.partitioningBy(field -> !canonical(field.key()).equals(field.key())));
    Keys keys =
        of(new Node.Mapping(requireNonNull(byAge.get(false)), root.origin()), "", problems, meter);
    List<Node.Field> renamed =
        requireNonNull(byAge.get(true)).stream()
            .map(
                field ->
                    new Node.Field(
                        canonical(field.key()), field.origin(), field.value(), field.inherited()))
            .toList();
    for (Entry old : of(new Node.Mapping(renamed, root.origin()), "", problems, meter).entries()) {
      Entry twin = keys.entries.putIfAbsent(old.key(), old);
      // Files that serve old and new ServiceComb alike repeat a value under both spellings.
      if (twin != null && !sameScalar(twin.value(), old.value())) {
        problems.error(
            old.origin(), old.key(), duplicateOf(twin.origin()) + " (cse. means servicecomb.)");
      }
    }
    return keys;
  }

  /** Returns keys for {@code -Dkey=value} pairs. */
  public static Keys ofOverrides(Map<String, String> overrides) {
    Keys keys = new Keys();
    new TreeMap<>(overrides)
        .forEach(
            (key, text) ->
                keys.entries.put(
                    canonical(key),
                    new Entry(
                        canonical(key),
                        Origin.COMMAND_LINE,
                        new Node.Scalar(text, Origin.COMMAND_LINE),
                        null)));
    return keys;
  }

  /** Lets later layers override earlier ones key by key. */
  public static Keys overlay(List<Keys> layers) {
    Keys merged = new Keys();
    layers.forEach(layer -> merged.entries.putAll(layer.entries));
    return merged;
  }

  /** Returns {@code key} with {@code cse.} respelt as {@code servicecomb.}. */
  public static String canonical(String key) {
    return key.equals(OLD_PREFIX) || key.startsWith(OLD_PREFIX + ".")
        ? PREFIX + key.substring(OLD_PREFIX.length())
        : key;
  }

  public Collection<Entry> entries() {
    return Collections.unmodifiableCollection(entries.values());
  }

  public @Nullable Entry find(String key) {
    return entries.get(key);
  }

  static String duplicateOf(Origin other) {
    return "duplicate key, also set at " + other + "; keep only one";
  }

  static boolean sameScalar(Node a, Node b) {
    if (a instanceof Node.Scalar first && b instanceof Node.Scalar second) {
      return first.text().equals(second.text());
    }
    return a.holdsNothing() && b.holdsNothing();
  }

  private final class Flattening {
    private final String path;
    private final Problems problems;
    private final MemoryMeter meter;
    private final Set<String> inheritedKeys = new HashSet<>();

    Flattening(String path, Problems problems, MemoryMeter meter) {
      this.meter = meter;
      this.path = path;
      this.problems = problems;
    }

    void add(Node.Mapping mapping, @Nullable Entry parent, boolean inherited) {
      for (Node.Field field : mapping.fields()) {
        String key = parent == null ? field.key() : parent.key() + "." + field.key();
        checkSize(key, field.origin());
        meter.borrow(ENTRY_BYTES + MemoryMeter.bytesOf(key), field.origin());
        Entry entry = new Entry(key, field.origin(), field.value(), parent);
        if (field.value() instanceof Node.Mapping nested && !nested.holdsNothing()) {
          add(nested, entry, inherited || field.inherited());
        } else {
          addLeaf(entry, inherited || field.inherited());
        }
      }
    }

    /**
     * Each leaf repeats the keys above it, so their length multiplies the memory that a file takes.
     */
    private void checkSize(String key, Origin origin) {
      if (key.length() > MAX_KEY_LENGTH) {
        throw new UnreadableException(
            origin,
            "the key "
                + Problem.quote(key)
                + " is longer than the limit of "
                + MAX_KEY_LENGTH
                + " characters");
      }
      if (key.length() >= TreeBuilder.MAX_DEPTH) {
        TreeBuilder.checkDepth(1 + (int) key.chars().filter(c -> c == '.').count(), origin);
      }
    }

    private void addLeaf(Entry entry, boolean inherited) {
      Entry first = entries.putIfAbsent(entry.key(), entry);
      if (first == null) {
        if (inherited) {
          inheritedKeys.add(entry.key());
        }
      } else if (!inherited) {
        if (inheritedKeys.remove(entry.key())) {
          entries.put(entry.key(), entry);
        } else {
          problems.error(entry.origin(), path + entry.key(), duplicateOf(first.origin()));
        }
      }
    }
  }
}
