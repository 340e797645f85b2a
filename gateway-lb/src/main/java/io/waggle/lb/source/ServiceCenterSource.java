package io.waggle.lb.source;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.netty.handler.codec.http.QueryStringEncoder;
import io.reactivex.rxjava3.core.Observable;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import io.waggle.lb.connect.BoundedJson;
import io.waggle.lb.connect.Fetcher;
import io.waggle.lb.instance.Datacenter;
import io.waggle.lb.instance.Endpoint;
import io.waggle.lb.instance.Instance;
import io.waggle.lb.instance.InstanceStatus;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** One service's instances in ServiceComb Service Center. */
public record ServiceCenterSource(ServiceCenter registry, String application, String service)
    implements Source {
  private static final String UNKNOWN_SERVICE = "400012";

  private record Listed(List<Instance> instances, String revision) {}

  @Override
  public String name() {
    return "serviceCenter";
  }

  @Override
  public boolean asksTheSameAs(Source other) {
    return other instanceof ServiceCenterSource center
        && application.equals(center.application)
        && service.equals(center.service)
        && registry.environment().equals(center.registry.environment());
  }

  @Override
  public Observable<SourceAnswer> round(SourceClients clients) {
    AtomicReference<Listed> last = new AtomicReference<>(new Listed(List.of(), ""));
    return SourceClients.single(() -> ask(clients, requireNonNull(last.get())))
        .doOnSuccess(last::set)
        .flatMapObservable(
            listed ->
                clients.holding(new SourceAnswer(listed.instances(), ""), registry.interval()));
  }

  private Future<Listed> ask(SourceClients clients, Listed last) {
    QueryStringEncoder path = new QueryStringEncoder("/v4/default/registry/instances");
    path.addParam("appId", application);
    path.addParam("serviceName", service);
    // Older servers need a rule, and newer ones ignore it. Routes apply their own.
    path.addParam("version", "0.0.0+");
    if (!registry.environment().isEmpty()) {
      path.addParam("env", registry.environment());
    }
    if (!last.revision().isEmpty()) {
      path.addParam("rev", last.revision());
    }
    return clients
        .sessionWith(registry)
        .get(
            path.toString(),
            fetched ->
                fetched.status() == 304 && !last.revision().isEmpty()
                    ? last
                    : read(fetched, clients.memory));
  }

  private static Listed read(Fetcher.Fetched fetched, SourceMemory memory) {
    if (fetched.status() == 400
        && ServiceCenterSession.errorCode(fetched).equals(UNKNOWN_SERVICE)) {
      return new Listed(List.of(), "");
    }
    if (fetched.status() != 200) {
      String hint =
          switch (fetched.status()) {
            case 401 -> "; check servicecomb.credentials.account";
            case 403 -> "; the account's roles do not let it read this service";
            default -> "";
          };
      throw new IllegalStateException("status " + fetched.status() + hint);
    }
    Records.Reader<Instance> instances = new Records.Reader<>(ServiceCenterSource::instanceIn);
    AtomicLong size = new AtomicLong();
    JsonObject body =
        BoundedJson.read(
            fetched.body(),
            "instances",
            item ->
                instances
                    .add(item)
                    .ifPresent(
                        added -> memory.checkAnswer(size.addAndGet(SourceMemory.sizeOf(added)))));
    // An empty list is left out, but an object with only other fields is somebody else's answer.
    if (!body.isEmpty() && !body.containsKey("instances")) {
      throw new IllegalStateException("the answer is no list of instances");
    }
    Records.requireList(body.getValue("instances"));
    return new Listed(
        instances.all(), requireNonNullElse(fetched.headers().get("X-Resource-Revision"), ""));
  }

  private static Optional<Instance> instanceIn(JsonObject listed) {
    return Records.items(listed.getValue("endpoints"))
        .map(String::valueOf)
        .filter(url -> url.startsWith("rest://"))
        .findFirst()
        .map(
            url -> {
              Endpoint endpoint = Endpoint.parse(withKnownOptions(url));
              Map<String, String> properties = new HashMap<>();
              Records.object(listed, "properties")
                  .forEach(
                      property ->
                          properties.put(property.getKey(), String.valueOf(property.getValue())));
              String status = Records.text(listed, "status", "UP");
              return new Instance(
                  Records.text(listed, "instanceId", endpoint.authority()),
                  endpoint,
                  Records.text(listed, "version", ""),
                  Stream.of(InstanceStatus.values())
                      .filter(known -> known.name().equals(status))
                      .findFirst()
                      .orElse(InstanceStatus.DOWN),
                  1,
                  datacenter(Records.object(listed, "dataCenterInfo")),
                  properties,
                  Set.of());
            });
  }

  private static String withKnownOptions(String url) {
    String[] parts = url.split("\\?", 2);
    String options =
        parts.length == 1
            ? ""
            : Stream.of(parts[1].split("&"))
                .filter(
                    option ->
                        option.equalsIgnoreCase("sslEnabled=true")
                            || option.equalsIgnoreCase("protocol=http2"))
                .collect(Collectors.joining("&"));
    return options.isEmpty() ? parts[0] : parts[0] + "?" + options;
  }

  private static Datacenter datacenter(JsonObject info) {
    return new Datacenter(
        Records.text(info, "name", ""),
        Records.text(info, "region", ""),
        Records.text(info, "availableZone", ""));
  }
}
