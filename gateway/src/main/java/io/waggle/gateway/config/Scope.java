package io.waggle.gateway.config;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * The call that a route makes, as far as settings can tell calls apart.
 *
 * @param application the gateway's own, under which {@code service} may also be written
 * @param schema empty if the route names none; likewise {@code operation}
 */
public record Scope(String application, String service, String schema, String operation) {

  /**
   * Returns the names that a key's slot may hold for this call, narrowest first, ending with none.
   */
  public List<String> names() {
    return namesWith(suffixes(), "");
  }

  /**
   * Like {@link #names}, for keys whose scope starts with a side. One without a side is the
   * consumer's.
   */
  public List<String> namesOn(Side side) {
    Stream<String> sided =
        names().stream().map(name -> name.isEmpty() ? side.name() : side + "." + name);
    return Stream.concat(sided, side == Side.Consumer ? Stream.of("") : Stream.empty()).toList();
  }

  /**
   * Like {@link #names}, for keys that put words before a schema and an operation, and have a name
   * for none.
   */
  public List<String> namesSpelt(String beforeSchema, String beforeOperation, String general) {
    return namesWith(suffixes(beforeSchema + schema, beforeOperation + operation), general);
  }

  /** Returns what may follow a service's name, narrowest first. */
  public List<String> suffixes() {
    return suffixes("." + schema, "." + operation);
  }

  private List<String> suffixes(String forSchema, String forOperation) {
    return !operation.isEmpty()
        ? List.of(forSchema + forOperation, forSchema, "")
        : schema.isEmpty() ? List.of("") : List.of(forSchema, "");
  }

  private List<String> namesWith(List<String> suffixes, String last) {
    List<String> names = new ArrayList<>();
    for (String suffix : suffixes) {
      names.add(service + suffix);
      if (!service.contains(":")) {
        names.add(application + ":" + service + suffix);
      }
    }
    names.add(last);
    return names;
  }

  Scope wholeService() {
    return new Scope(application, service, "", "");
  }

  public String qualifiedOperation() {
    return operation.isEmpty() ? "" : schema + "." + operation;
  }

  /** Returns the service, with the operation if there is one. */
  public String callName() {
    return operation.isEmpty() ? service : service + "." + qualifiedOperation();
  }
}
