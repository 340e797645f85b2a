package io.waggle.lb.source;

import io.vertx.core.json.JsonObject;
import io.waggle.lb.instance.Datacenter;
import io.waggle.lb.instance.Endpoint;
import io.waggle.lb.instance.Instance;
import io.waggle.lb.instance.InstanceStatus;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BinaryOperator;
import org.jspecify.annotations.Nullable;

/** The slices of one Kubernetes service, as instances. */
public final class EndpointSlices {
  private static final int MAX_SLICES = 10_000;

  /** A pod is in two slices while it moves, and in one for each address family. */
  private static final Comparator<Instance> BEST_FIRST =
      Comparator.comparing(Instance::status)
          .thenComparing(instance -> instance.endpoint().host().contains(":"));

  private final Reading reading;
  private final SourceMemory memory;
  private final Map<String, Slice> byName = new TreeMap<>();
  private long bytes;

  /**
   * How endpoints become instances.
   *
   * @param port its name or number, or empty if there is only one
   * @param scheme empty to go by the port's appProtocol
   * @param region the gateway's own, since an endpoint names only its zone
   */
  public record Reading(String port, String scheme, String region) {}

  /**
   * An endpoint.
   *
   * @param draining whether it terminates, but still serves
   */
  private record Pod(Instance instance, boolean draining) {
    Instance asLastResort() {
      return !draining
          ? instance
          : new Instance(
              instance.id(),
              instance.endpoint(),
              instance.version(),
              InstanceStatus.UP,
              instance.weight(),
              instance.datacenter(),
              instance.properties(),
              instance.operations());
    }
  }

  /** A slice's pods, or else what keeps its endpoints from being any. */
  private record Slice(String name, List<Pod> pods, String fault) {
    long bytes() {
      return 2L * (name.length() + fault.length())
          + pods.stream().map(Pod::instance).mapToLong(SourceMemory::sizeOf).sum();
    }
  }

  EndpointSlices(Reading reading, SourceMemory memory) {
    this.reading = reading;
    this.memory = memory;
  }

  void put(@Nullable Object listed) {
    if (!(listed instanceof JsonObject slice)
        || nameOf(slice).isEmpty()
        || byName.size() > MAX_SLICES) {
      throw new IllegalArgumentException(
          "the answer holds something that is no EndpointSlice, or too many");
    }
    List<JsonObject> ports =
        Records.readAll(
            slice.getValue("ports"),
            port ->
                Optional.of(port)
                    .filter(
                        found ->
                            Records.text(found, "protocol", "TCP").equals("TCP")
                                && found.getValue("port") instanceof Integer));
    Optional<JsonObject> chosen =
        ports.stream()
            .filter(
                port ->
                    reading.port().isEmpty()
                        ? ports.size() == 1
                        : reading.port().equals(port.getValue("name"))
                            || reading.port().equals(port.getValue("port").toString()))
            .findFirst();
    String fault =
        chosen.isPresent() || Records.items(slice.getValue("endpoints")).findAny().isEmpty()
            ? ""
            : "kubernetes.port must be a name or a number from "
                + ports.stream()
                    .map(port -> Records.text(port, "name", "") + ":" + port.getValue("port"))
                    .toList();
    Slice read =
        new Slice(
            nameOf(slice),
            chosen
                .map(
                    port ->
                        Records.readAll(
                            slice.getValue("endpoints"), endpoint -> podIn(endpoint, port)))
                .orElse(List.of()),
            fault);
    remove(slice);
    byName.put(read.name(), read);
    bytes += read.bytes();
    memory.checkAnswer(bytes);
  }

  void remove(JsonObject slice) {
    Slice removed = byName.remove(nameOf(slice));
    bytes -= removed == null ? 0 : removed.bytes();
  }

  void clear() {
    byName.clear();
    bytes = 0;
  }

  /** As under kube-proxy, pods that terminate but still serve take the traffic if none is ready. */
  List<Instance> instances() {
    List<Pod> pods = byName.values().stream().flatMap(slice -> slice.pods().stream()).toList();
    boolean anyReady = pods.stream().anyMatch(pod -> pod.instance().status() == InstanceStatus.UP);
    Map<String, Instance> byId = new TreeMap<>();
    for (Pod pod : pods) {
      Instance instance = anyReady ? pod.instance() : pod.asLastResort();
      byId.merge(instance.id(), instance, BinaryOperator.minBy(BEST_FIRST));
    }
    for (Slice slice : byName.values()) {
      if (byId.isEmpty() && !slice.fault().isEmpty()) {
        throw new IllegalArgumentException(slice.fault());
      }
    }
    return List.copyOf(byId.values());
  }

  /**
   * By the API's definition, an endpoint is ready and serving unless it says otherwise, and its
   * addresses are interchangeable.
   */
  private Optional<Pod> podIn(JsonObject listed, JsonObject port) {
    return Records.items(listed.getValue("addresses"))
        .map(String::valueOf)
        .findFirst()
        .map(
            address -> {
              String host = address.contains(":") ? "[" + address + "]" : address;
              Endpoint endpoint =
                  Endpoint.parse(schemeOf(port) + "://" + host + ":" + port.getValue("port"));
              JsonObject conditions = Records.object(listed, "conditions");
              InstanceStatus status =
                  !Boolean.FALSE.equals(conditions.getValue("ready"))
                      ? InstanceStatus.UP
                      : Boolean.TRUE.equals(conditions.getValue("terminating"))
                          ? InstanceStatus.OUTOFSERVICE
                          : InstanceStatus.DOWN;
              Instance instance =
                  new Instance(
                      Records.text(
                          Records.object(listed, "targetRef"), "name", endpoint.authority()),
                      endpoint,
                      "",
                      status,
                      1,
                      new Datacenter("", reading.region(), Records.text(listed, "zone", "")),
                      Map.of(),
                      Set.of());
              return new Pod(
                  instance,
                  status == InstanceStatus.OUTOFSERVICE
                      && !Boolean.FALSE.equals(conditions.getValue("serving")));
            });
  }

  private String schemeOf(JsonObject port) {
    return !reading.scheme().isEmpty()
        ? reading.scheme()
        : switch (Records.text(port, "appProtocol", "").toLowerCase(Locale.ROOT)) {
          case "https", "kubernetes.io/wss" -> "https";
          case "kubernetes.io/h2c", "grpc" -> "h2c";
          default -> "http";
        };
  }

  private static String nameOf(JsonObject slice) {
    return Records.text(Records.object(slice, "metadata"), "name", "");
  }
}
