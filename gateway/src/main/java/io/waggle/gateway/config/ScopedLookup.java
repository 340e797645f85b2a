package io.waggle.gateway.config;

import io.waggle.gateway.document.Origin;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.Values;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * The settings as one call sees them. It remembers each value that it gave, for {@code explain}.
 */
public final class ScopedLookup {
  /** The slot of a key that can be set for a service, a schema or an operation. */
  public static final String ANY_SCOPE = "scope";

  /** The slot of a key that can be set for a whole service only. */
  public static final String SERVICE_SCOPE = "service";

  /** The slot of a key whose scope starts with Consumer or Provider. */
  public static final String SIDE_SCOPE = "side";

  private final Values values;
  private final Scope scope;
  private final List<String> names;
  private final List<String> serviceNames;
  private final List<Value<?>> given;

  public ScopedLookup(Values values, Scope scope) {
    this(values, scope, scope.names(), scope.wholeService().names(), new ArrayList<>());
  }

  private ScopedLookup(
      Values values,
      Scope scope,
      List<String> names,
      List<String> serviceNames,
      List<Value<?>> given) {
    this.values = values;
    this.scope = scope;
    this.names = names;
    this.serviceNames = serviceNames;
    this.given = given;
  }

  public Scope scope() {
    return scope;
  }

  /** Returns this lookup for keys that spell their scopes in another way. */
  public ScopedLookup over(List<String> otherNames) {
    return new ScopedLookup(values, scope, otherNames, serviceNames, given);
  }

  public ScopedLookup on(Side side) {
    return over(scope.namesOn(side));
  }

  /** Returns a lookup whose values are not remembered here. */
  public ScopedLookup unrecorded() {
    return new ScopedLookup(values, scope, names, serviceNames, new ArrayList<>());
  }

  /** Returns the narrowest value, or else the default, which the setting must have. */
  public <T> T get(Setting<T> setting) {
    return find(setting).orElseThrow();
  }

  public <T> Optional<T> find(Setting<T> setting) {
    return value(setting).map(Value::value);
  }

  public <T> Optional<Value<T>> value(Setting<T> setting) {
    return at(setting, setting.slot().equals(SERVICE_SCOPE) ? serviceNames : names);
  }

  /** Returns the value under the first of some names that has one, or else the default. */
  public <T> Optional<Value<T>> at(Setting<T> setting, List<String> candidates) {
    Optional<Value<T>> value = values.resolve(setting, candidates);
    value.ifPresent(given::add);
    return value;
  }

  /** Like {@link #find}, but a global value does not count. */
  public <T> Optional<T> findForService(Setting<T> setting) {
    return at(setting, serviceNames.subList(0, serviceNames.size() - 1)).map(Value::value);
  }

  /** Returns the value of a key under {@code services.<name>}. */
  public <T> Optional<Value<T>> own(Setting<T> setting) {
    return values.resolve(setting, serviceNames);
  }

  public <T> Optional<T> named(Setting<T> setting, String name) {
    return at(setting, List.of(name)).map(Value::value);
  }

  /**
   * Of two keys for one thing, returns the one set at the narrower scope; {@code preferred} wins a
   * tie.
   */
  public <T> Value<T> narrowest(Setting<T> preferred, Setting<T> other) {
    Value<T> value =
        names.stream()
            .flatMap(
                name -> values.find(preferred, name).or(() -> values.find(other, name)).stream())
            .findFirst()
            .or(() -> values.resolve(preferred, List.of()))
            .orElseThrow();
    given.add(value);
    return value;
  }

  /** Whether any of these keys is written for this call. */
  public boolean anySet(List<Setting<?>> settings) {
    return settings.stream()
        .map(values::named)
        .anyMatch(written -> !written.isEmpty() && names.stream().anyMatch(written::containsKey));
  }

  /** Whether a switch is on for this service, or for any schema or operation of it. */
  public boolean holdsAnywhere(Setting<Boolean> toggle) {
    return values.resolve(toggle, serviceNames).orElseThrow().value()
        || values.named(toggle).values().stream()
            .anyMatch(
                value ->
                    value.value()
                        && serviceNames.stream()
                            .anyMatch(name -> value.name().startsWith(name + ".")));
  }

  public void note(List<Value<?>> used) {
    given.addAll(used);
  }

  public List<Value<?>> given() {
    return List.copyOf(given);
  }

  /** Returns the first of these keys of the service's own that a file sets. */
  public Optional<Value<?>> firstWritten(List<Setting<?>> settings) {
    return settings.stream()
        .<Value<?>>flatMap(setting -> own(setting).stream())
        .filter(value -> !value.origin().equals(Origin.DEFAULT))
        .findFirst();
  }
}
