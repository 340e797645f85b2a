package io.waggle.gateway.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A gateway's two listeners, as a test calls them. */
public interface Ports {
  int port();

  int adminPort();

  /** Makes one request on a connection of its own. */
  default Message call(String methodAndTarget, String... headers) {
    return exchange(port(), methodAndTarget, headers);
  }

  default Message admin(String methodAndTarget, String... headers) {
    return exchange(adminPort(), methodAndTarget, headers);
  }

  /** Calls the admin API with a JSON body, in which single quotes stand for double ones. */
  default Message edit(String methodAndTarget, String json, String... headers) {
    byte[] body = json.replace('\'', '"').getBytes(UTF_8);
    try (RawSocket wire = RawSocket.to(adminPort())) {
      return wire.request(
              methodAndTarget,
              Stream.concat(Stream.of(headers), Stream.of("Content-Length: " + body.length))
                  .toArray(String[]::new))
          .send(body)
          .read();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns the value of one series, given as the scrape spells it, or -1 if it is not there. */
  default double metric(String series) {
    return admin("GET /metrics")
        .body()
        .lines()
        .filter(line -> line.startsWith(series + " "))
        .mapToDouble(line -> Double.parseDouble(line.substring(series.length())))
        .findFirst()
        .orElse(-1);
  }

  default int hitsOf(String limit) {
    return (int) metric("waggle_limit_hits_total{limit=\"" + limit + "\"}");
  }

  /** Returns why a service's one registry is stale, or empty. */
  default String staleness(String service) {
    return requireNonNullElse(
        admin("GET /api/v1/services/" + service)
            .json()
            .getJsonArray("sources")
            .getJsonObject(0)
            .getString("error"),
        "");
  }

  /**
   * Returns the different answers to some requests for the root: a body, or the gateway's error.
   */
  default Set<String> answers() {
    return IntStream.range(0, 12)
        .mapToObj(i -> call("GET /"))
        .map(got -> got.status() == 200 ? got.body() : got.problem())
        .collect(Collectors.toSet());
  }

  /** Returns a service's instances by id. */
  default Map<String, JsonObject> instances(String service) {
    Map<String, JsonObject> byId = new LinkedHashMap<>();
    admin("GET /api/v1/services/" + service)
        .json()
        .getJsonArray("instances", JsonArray.of())
        .forEach(
            instance -> byId.put(((JsonObject) instance).getString("id"), (JsonObject) instance));
    return byId;
  }

  /** Returns one counter of each of a service's instances, in the order of their ids. */
  default List<Integer> stat(String service, String counter) {
    return admin("GET /api/v1/services/" + service).json().getJsonArray("instances").stream()
        .map(instance -> ((JsonObject) instance).getJsonObject("stats").getInteger(counter))
        .toList();
  }

  private static Message exchange(int port, String methodAndTarget, String... headers) {
    try (RawSocket wire = RawSocket.to(port)) {
      return wire.request(methodAndTarget, headers).read();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
