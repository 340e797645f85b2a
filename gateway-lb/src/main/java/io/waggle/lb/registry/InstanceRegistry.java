package io.waggle.lb.registry;

import static java.util.Objects.requireNonNullElse;

import io.reactivex.rxjava3.core.Flowable;
import io.reactivex.rxjava3.core.Scheduler;
import io.reactivex.rxjava3.processors.PublishProcessor;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.eventbus.MessageConsumer;
import io.vertx.core.json.JsonObject;
import io.vertx.rxjava3.RxHelper;
import io.vertx.servicediscovery.Record;
import io.vertx.servicediscovery.ServiceDiscovery;
import io.vertx.servicediscovery.ServiceDiscoveryOptions;
import io.vertx.servicediscovery.types.HttpEndpoint;
import io.waggle.lb.instance.Endpoint;
import io.waggle.lb.instance.Instance;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The only class that touches Vert.x Service Discovery. Each of its lookups decodes every record,
 * so this remembers what it has published itself, and looks up only after another publisher's
 * announcement. Use it from the context that made it.
 */
public final class InstanceRegistry {
  private static final Logger LOG = LoggerFactory.getLogger(InstanceRegistry.class);
  private static final String OWN = "waggle.source";
  private static final long COALESCE_MILLIS = 20;
  private static final long IMPORTER_START_SECONDS = 5;

  private final ServiceDiscovery discovery;
  private final MessageConsumer<JsonObject> announcements;
  private final Flowable<Set<String>> changes;
  private final Map<ListingKey, Map<Instance, String>> registrations = new HashMap<>();

  /** The read of other publishers' records, until one of them announces a change. */
  private @Nullable Future<Map<String, List<ListedInstance>>> imports;

  /** Whose list of which service's instances. */
  private record ListingKey(String source, String service) {}

  public InstanceRegistry(Vertx vertx) {
    ServiceDiscoveryOptions options = new ServiceDiscoveryOptions().setUsageAddress(null);
    discovery = ServiceDiscovery.create(vertx, options);
    PublishProcessor<String> announced = PublishProcessor.create();
    announcements =
        vertx
            .eventBus()
            .localConsumer(
                options.getAnnounceAddress(),
                message -> {
                  if (!message.body().getJsonObject("metadata", JsonObject.of()).containsKey(OWN)) {
                    imports = null;
                  }
                  announced.onNext(message.body().getString("name", ""));
                });
    changes = coalesce(announced, RxHelper.scheduler(vertx.getOrCreateContext()));
  }

  /** Gathers a burst into one set. No timer runs while nothing is announced. */
  private static Flowable<Set<String>> coalesce(Flowable<String> names, Scheduler scheduler) {
    Set<String> gathered = new HashSet<>();
    return names
        .doOnNext(gathered::add)
        .onBackpressureDrop()
        .concatMap(first -> Flowable.timer(COALESCE_MILLIS, TimeUnit.MILLISECONDS, scheduler), 1)
        .filter(tick -> !gathered.isEmpty())
        .map(
            tick -> {
              Set<String> burst = Set.copyOf(gathered);
              gathered.clear();
              return burst;
            });
  }

  /** Emits the names of the services whose records have changed. */
  public Flowable<Set<String>> changes() {
    return changes;
  }

  /**
   * Makes {@code instances} all that a source lists for a service, touching only the records that
   * differ.
   */
  public Future<Void> replace(String source, String service, List<Instance> instances) {
    ListingKey listingKey = new ListingKey(source, service);
    Map<Instance, String> stale =
        requireNonNullElse(registrations.remove(listingKey), new HashMap<>());
    Map<Instance, String> current = new LinkedHashMap<>();
    if (!instances.isEmpty()) {
      registrations.put(listingKey, current);
    }
    List<Future<?>> steps = new ArrayList<>();
    for (Instance instance : new LinkedHashSet<>(instances)) {
      String registration = stale.remove(instance);
      if (registration != null) {
        current.put(instance, registration);
      } else {
        steps.add(
            discovery
                .publish(toRecord(listingKey, instance))
                .onSuccess(published -> current.put(instance, published.getRegistration())));
      }
    }
    stale.values().forEach(registration -> steps.add(discovery.unpublish(registration)));
    return Future.all(steps).mapEmpty();
  }

  /** Returns what all sources list, by service. */
  public Future<Map<String, List<ListedInstance>>> lookup(Predicate<String> wanted) {
    return readImports()
        .map(
            imported -> {
              Map<String, List<ListedInstance>> services = new HashMap<>();
              imported.forEach(
                  (service, listings) -> {
                    if (wanted.test(service)) {
                      services.put(service, new ArrayList<>(listings));
                    }
                  });
              registrations.forEach(
                  (listingKey, published) -> {
                    if (wanted.test(listingKey.service())) {
                      List<ListedInstance> listings =
                          services.computeIfAbsent(listingKey.service(), name -> new ArrayList<>());
                      published
                          .keySet()
                          .forEach(
                              instance ->
                                  listings.add(new ListedInstance(listingKey.source(), instance)));
                    }
                  });
              return services;
            });
  }

  private Future<Map<String, List<ListedInstance>>> readImports() {
    if (imports == null || imports.failed()) {
      imports =
          discovery
              .getRecords(found -> found.getName() != null && !found.getMetadata().containsKey(OWN))
              .map(InstanceRegistry::byService);
    }
    return imports;
  }

  /** Starts a plugin's importer. Completes once it has started, has failed, or has had its time. */
  public Future<?> importFrom(io.vertx.servicediscovery.spi.ServiceImporter importer) {
    return Future.succeededFuture()
        .compose(ignored -> discovery.registerServiceImporter(importer, new JsonObject()))
        .timeout(IMPORTER_START_SECONDS, TimeUnit.SECONDS)
        .onFailure(
            e ->
                LOG.warn(
                    "The extension {} has not started: {}",
                    importer.getClass().getName(),
                    e.toString()))
        .otherwiseEmpty();
  }

  public Future<Void> close() {
    discovery.close();
    return announcements.unregister();
  }

  private static Record toRecord(ListingKey listingKey, Instance instance) {
    Endpoint endpoint = instance.endpoint();
    JsonObject metadata = InstanceJson.write(instance).put(OWN, listingKey.source());
    return HttpEndpoint.createRecord(
        listingKey.service(), endpoint.host(), endpoint.port(), "/", metadata);
  }

  private static Map<String, List<ListedInstance>> byService(List<Record> records) {
    Map<String, List<ListedInstance>> services = new HashMap<>();
    for (Record found : records) {
      try {
        ListedInstance listing = toListing(found);
        services.computeIfAbsent(found.getName(), name -> new ArrayList<>()).add(listing);
      } catch (IllegalArgumentException | ClassCastException e) {
        LOG.warn("Skipping a record of service {}: {}", found.getName(), e.getMessage());
      }
    }
    return services;
  }

  /** Reads an HTTP endpoint record, whose metadata may hold an instance's keys. */
  private static ListedInstance toListing(Record found) {
    JsonObject location = requireNonNullElse(found.getLocation(), JsonObject.of());
    String url = location.getString(Record.ENDPOINT, "");
    String host = location.getString("host", "");
    if (host.contains(":") && !host.startsWith("[")) {
      // HttpEndpoint leaves the brackets out of the URL that it makes.
      url = url.replace("://" + host + ":", "://[" + host + "]:");
    }
    return new ListedInstance(
        "discovery", InstanceJson.read(found.getMetadata().copy().put("url", url)));
  }
}
