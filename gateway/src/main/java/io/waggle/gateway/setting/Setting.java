package io.waggle.gateway.setting;

import io.waggle.gateway.document.Origin;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The one declaration of a key. Checking, {@code waggle config}, the JSON Schema and the reference
 * page all follow from it. Settings are compared by identity.
 */
public final class Setting<T> {
  private final KeyPattern pattern;
  private final ValueType<T> type;
  private final String description;
  private final Optional<Value<T>> byDefault;
  private final Set<Trait> traits;
  private final String choice;
  private final String alternative;

  /** What else there is to know about a setting. */
  public enum Trait {
    REQUIRED,
    /** Never printed. */
    SECRET,
    /** Never printed if the name in its slot is one that credentials go by. */
    SECRET_BY_NAME,
    /** Read once at the start; a reload cannot change it. */
    NEEDS_RESTART,
    /**
     * Compiled into a matcher or template for paths. This and the next three tell what a value
     * costs.
     */
    PATH_PATTERN,
    REGEX,
    /** Text that is matched as a quoted regex. */
    QUOTED_REGEX,
    /** A file that is not held in memory. */
    UNREAD_FILE,
    /**
     * A key of a route that has no line of its own in {@code explain}, and so is listed as a
     * setting.
     */
    EXPLAINED,
    /** A route can write {@code false} for it, to do without the default. Every heading can. */
    SWITCHABLE
  }

  private Setting(
      KeyPattern pattern,
      ValueType<T> type,
      String description,
      @Nullable T defaultValue,
      Set<Trait> traits,
      String choice,
      String alternative) {
    this.choice = choice;
    this.alternative = alternative;
    this.pattern = pattern;
    this.type = type;
    this.description = description;

    this.traits = traits;
    this.byDefault =
        Optional.ofNullable(defaultValue)
            .map(value -> new Value<>(this, "", pattern.with(""), value, Origin.DEFAULT, 0));
  }

  /** Declares a setting with a default. */
  public static <T> Setting<T> of(
      String key, ValueType<T> type, T defaultValue, String description, Trait... traits) {
    return new Setting<>(
        KeyPattern.parse(key), type, description, defaultValue, Set.of(traits), "", "");
  }

  /** Declares a setting without a fixed default. */
  public static <T> Setting<T> unset(
      String key, ValueType<T> type, String description, Trait... traits) {
    return new Setting<>(KeyPattern.parse(key), type, description, null, Set.of(traits), "", "");
  }

  /** Declares a heading, so that {@link Values#refuseEmpty} can tell an empty one from none. */
  public static Setting<Boolean> heading(String key) {
    return unset(key, Types.declaration(), "");
  }

  /**
   * Makes it part of one alternative of a choice. A route that writes another inherits nothing of
   * this one.
   */
  public Setting<T> asAlternative(String ofChoice, String name) {
    return new Setting<>(
        pattern,
        type,
        description,
        byDefault.map(Value::value).orElse(null),
        traits,
        ofChoice,
        name);
  }

  boolean excludes(Setting<?> other) {
    return !choice.isEmpty()
        && choice.equals(other.choice)
        && !alternative.equals(other.alternative);
  }

  public boolean is(Trait trait) {
    return traits.contains(trait);
  }

  boolean isSecret(String name) {
    return is(Trait.SECRET) || (is(Trait.SECRET_BY_NAME) && Value.soundsSecret(name));
  }

  /** Returns the label of the key's slot, such as {@code service}, or empty if it has none. */
  public String slot() {
    return pattern.slot();
  }

  /** Returns the key without its scope. A slot that must be filled keeps {@code name}. */
  public String briefKey(String name) {
    return pattern.with(pattern.optional() ? "" : name);
  }

  KeyPattern pattern() {
    return pattern;
  }

  ValueType<T> type() {
    return type;
  }

  String description() {
    return description;
  }

  Optional<Value<T>> byDefault() {
    return byDefault;
  }

  @Override
  public String toString() {
    return pattern.toString();
  }
}
