package io.waggle.gateway.config;

import io.vertx.core.json.JsonObject;
import io.waggle.admin.state.Edit;
import io.waggle.admin.state.RefusedException;
import io.waggle.gateway.document.MemoryMeter;
import io.waggle.gateway.document.Origin;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.document.TooLargeException;
import io.waggle.gateway.setting.Section;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Units;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.Values;
import io.waggle.lb.balancer.InstancePatch;
import io.waggle.lb.instance.Instance;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Reads the admin API's instances and patches by the settings of the file. What is invalid throws
 * {@link RefusedException}.
 */
public final class InstanceEdits {
  private static final String PROPERTIES = "properties";
  private static final Setting<Duration> TTL =
      Setting.unset("ttlSeconds", Units.seconds(1, 86_400), "How long a lease lasts.");
  private static final Section INSTANCE = ServiceSettings.INSTANCE.and(List.of(TTL));
  private static final Section PATCH =
      Section.of(ServiceSettings.STATUS, ServiceSettings.WEIGHT, ServiceSettings.PROPERTIES);

  /**
   * An instance, which is a lease if it has a time to live.
   *
   * @param bytes what it holds on the heap
   */
  public record Registration(Instance instance, Optional<Duration> ttl, long bytes) {}

  /** A patch, with what it holds on the heap. */
  public record Patch(InstancePatch adjustment, long bytes) {}

  private InstanceEdits() {}

  public static Registration registration(Edit edit, MemoryMeter meter) {
    Problems problems = new Problems();
    Values item = bind(INSTANCE, AdminLayer.withId(edit, problems), edit.key(), problems, meter);
    Instance instance =
        ServiceCompiler.instance(item.find(ServiceSettings.URL).orElseThrow().value(), item);
    Optional<Duration> ttl = item.find(TTL).map(Value::value);
    return new Registration(
        instance, ttl, ConfigCosts.of(instance) + (ttl.isEmpty() ? edit.bytes() : 0));
  }

  /**
   * Returns one patch that does what two do, with properties flattened. As in JSON Merge Patch,
   * null removes a property; for {@code status} and {@code weight} it goes back to the source's
   * own.
   */
  public static JsonObject merge(JsonObject earlier, JsonObject later, MemoryMeter meter) {
    JsonObject merged = earlier.copy();
    JsonObject properties =
        merged.remove(PROPERTIES) instanceof JsonObject known ? known : new JsonObject();
    later.forEach(
        field -> {
          if (field.getKey().equals(PROPERTIES) && field.getValue() instanceof JsonObject nested) {
            nested.forEach(
                property -> flatten(property.getKey(), property.getValue(), properties, meter));
          } else if (field.getKey().startsWith(PROPERTIES + ".")) {
            flatten(
                field.getKey().substring(PROPERTIES.length() + 1),
                field.getValue(),
                properties,
                meter);
          } else if (field.getValue() == null
              && List.of("status", "weight").contains(field.getKey())) {
            merged.remove(field.getKey());
          } else if (field.getKey().equals(PROPERTIES)) {
            throw RefusedException.invalid(
                List.of("properties must be an object, in which null removes a property"));
          } else {
            merged.put(field.getKey(), field.getValue());
          }
        });
    return properties.isEmpty() ? merged : merged.put(PROPERTIES, properties);
  }

  /** Reads a patch that has come from {@link #merge}. */
  public static Patch patch(Edit edit, MemoryMeter meter) {
    JsonObject settable = edit.value().copy();
    Map<String, Optional<String>> properties = new LinkedHashMap<>();
    if (settable.getValue(PROPERTIES) instanceof JsonObject given) {
      given.fieldNames().forEach(name -> properties.put(name, Optional.empty()));
      given.getMap().values().removeIf(Objects::isNull);
    }
    Values patch = bind(PATCH, settable, edit.key(), new Problems(), meter);
    patch
        .asMap(ServiceSettings.PROPERTIES)
        .forEach((name, value) -> properties.put(name, Optional.of(value)));
    return new Patch(
        new InstancePatch(
            patch.find(ServiceSettings.STATUS).map(Value::value),
            patch.find(ServiceSettings.WEIGHT).map(Value::value),
            properties),
        ConfigCosts.PATCH + 2 * edit.bytes());
  }

  /** Each leaf repeats the names above it, which the meter keeps from multiplying. */
  private static void flatten(
      String name, @Nullable Object value, JsonObject into, MemoryMeter meter) {
    try {
      meter.borrow(MemoryMeter.bytesOf(name), Origin.ADMIN);
    } catch (TooLargeException e) {
      throw refusal(e);
    }
    if (value instanceof JsonObject nested) {
      nested.forEach(field -> flatten(name + "." + field.getKey(), field.getValue(), into, meter));
      return;
    }
    if (value == null) {
      String below = name + ".";
      into.fieldNames().removeIf(key -> key.startsWith(below));
    }
    into.remove(name);
    into.put(name, value);
  }

  private static Values bind(
      Section section, JsonObject value, Edit.Key key, Problems problems, MemoryMeter meter) {
    try {
      Values values = AdminLayer.bind(section, value, key, problems, meter, new ConfigCosts());
      if (problems.errorCount() > 0) {
        throw RefusedException.invalid(problems.lines(true));
      }
      return values;
    } catch (TooLargeException e) {
      throw refusal(e);
    }
  }

  private static RefusedException refusal(TooLargeException cause) {
    return RefusedException.invalid(List.of(cause.problem().toString()));
  }
}
