package io.waggle.gateway.config;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.waggle.admin.state.Edit;
import io.waggle.gateway.document.Keys;
import io.waggle.gateway.document.MemoryMeter;
import io.waggle.gateway.document.Node;
import io.waggle.gateway.document.Origin;
import io.waggle.gateway.document.Problem;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.setting.Section;
import io.waggle.gateway.setting.Values;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What the admin API lays over the files.
 *
 * @param edits routes and settings
 * @param services those that it declares, by giving them instances or a route
 * @param locked the ids of the routes that must let nobody in
 */
public record AdminLayer(List<Edit> edits, Set<String> services, Set<String> locked) {
  public static final AdminLayer NONE = new AdminLayer(List.of(), Set.of(), Set.of());

  /**
   * A stored route declares its service, so that it still loads when that service has only leases.
   */
  public static AdminLayer of(Stream<Edit> edits, String unknownService) {
    List<Edit> layered = new ArrayList<>();
    Set<String> services = new HashSet<>();
    edits.forEach(
        edit -> {
          Edit.Kind kind = edit.key().kind();
          if (kind == Edit.Kind.route || kind == Edit.Kind.setting) {
            layered.add(edit);
          }
          if (kind == Edit.Kind.route || kind == Edit.Kind.instance) {
            services.add(kind == Edit.Kind.route ? serviceOf(edit) : edit.key().service());
          }
        });
    services.remove(unknownService);
    services.remove("");
    return new AdminLayer(layered, services, Set.of());
  }

  public static String serviceOf(Edit route) {
    return route.value().getValue("service") instanceof String name ? name.strip() : "";
  }

  public AdminLayer and(AdminLayer more) {
    return new AdminLayer(
        Stream.concat(edits.stream(), more.edits.stream()).toList(),
        Stream.concat(services.stream(), more.services.stream()).collect(Collectors.toSet()),
        Stream.concat(locked.stream(), more.locked.stream()).collect(Collectors.toSet()));
  }

  public AdminLayer locking(Set<String> routeIds) {
    return new AdminLayer(edits, services, routeIds);
  }

  /** Returns a layer of keys for each setting. */
  List<Keys> settings(Problems problems, MemoryMeter meter) {
    List<Keys> layers = new ArrayList<>();
    for (Edit edit : ofKind(Edit.Kind.setting)) {
      String key = edit.key().name();
      Node value = nodeOf(edit.value().getValue("value"));
      if (!key.startsWith("servicecomb.")) {
        problems.error(
            Origin.ADMIN,
            key,
            "only servicecomb.* keys can be set here; change this one in the file");
      } else if (edit.value().size() != 1 || value.holdsNothing()) {
        problems.error(
            Origin.ADMIN,
            key,
            "expected {\"value\": ...} and nothing else; DELETE takes a setting back");
      } else {
        layers.add(
            Keys.of(
                new Node.Mapping(
                    List.of(new Node.Field(key, Origin.ADMIN, value, false)), Origin.ADMIN),
                "",
                problems,
                meter));
      }
    }
    return layers;
  }

  List<Values> routes(Section route, Problems problems, MemoryMeter meter, ConfigCosts costs) {
    return ofKind(Edit.Kind.route).stream()
        .map(edit -> bind(route, withId(edit, problems), edit.key(), problems, meter, costs))
        .toList();
  }

  /** Returns the edit's value with the id from its URL. */
  static JsonObject withId(Edit edit, Problems problems) {
    String id = edit.key().name();
    if (!id.equals(edit.value().getValue("id", id))) {
      problems.error(
          Origin.ADMIN,
          "id",
          "this differs from " + Problem.quote(id) + " in the URL; leave it out");
    }
    return edit.value().copy().put("id", id);
  }

  static Values bind(
      Section section,
      JsonObject value,
      Edit.Key key,
      Problems problems,
      MemoryMeter meter,
      ConfigCosts costs) {
    return section.bind(
        (Node.Mapping) nodeOf(value), key.kind() + "[" + key.name() + "]", problems, meter, costs);
  }

  private List<Edit> ofKind(Edit.Kind kind) {
    return edits.stream().filter(edit -> edit.key().kind() == kind).toList();
  }

  private static Node nodeOf(@Nullable Object value) {
    if (value instanceof JsonObject object) {
      return new Node.Mapping(
          object.stream()
              .map(
                  field ->
                      new Node.Field(field.getKey(), Origin.ADMIN, nodeOf(field.getValue()), false))
              .toList(),
          Origin.ADMIN);
    }
    if (value instanceof JsonArray array) {
      return new Node.Sequence(array.stream().map(AdminLayer::nodeOf).toList(), Origin.ADMIN);
    }
    return value == null
        ? new Node.Blank(Origin.ADMIN)
        : new Node.Scalar(value.toString(), Origin.ADMIN);
  }
}
