package io.waggle.admin.api;

import io.netty.handler.codec.http.QueryStringEncoder;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.vertx.ext.web.RoutingContext;
import io.waggle.admin.state.RefusedException;
import java.util.AbstractList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.function.Function;

/** The part of a long list that {@code ?offset=} and {@code ?limit=} ask for. */
final class Page {
  private static final int DEFAULT_LIMIT = 1000;
  private static final int MAX_LIMIT = 10_000;

  private Page() {}

  /** Returns the page, and gives the total and the next page in the response's headers. */
  static <T> JsonArray of(
      RoutingContext context, Collection<T> items, Function<T, JsonObject> toJson) {
    return of(context, items, DEFAULT_LIMIT, toJson);
  }

  static <T> JsonArray of(
      RoutingContext context,
      Collection<T> items,
      int defaultLimit,
      Function<T, JsonObject> toJson) {
    long offset = parameter(context, "offset", 0, 0, Integer.MAX_VALUE);
    long limit = parameter(context, "limit", defaultLimit, 1, MAX_LIMIT);
    context.response().putHeader("X-Total-Count", String.valueOf(items.size()));
    if (offset + limit < items.size()) {
      QueryStringEncoder next = new QueryStringEncoder(context.normalizedPath());
      next.addParam("offset", String.valueOf(offset + limit));
      next.addParam("limit", String.valueOf(limit));
      context.queryParams().entries().stream()
          .filter(given -> !Set.of("offset", "limit").contains(given.getKey()))
          .forEach(given -> next.addParam(given.getKey(), given.getValue()));
      context.response().putHeader("Link", "<" + next + ">; rel=\"next\"");
    }
    List<T> page = items.stream().skip(offset).limit(limit).toList();
    // Each item's JSON is made as it is written, so that the whole page's is never on the heap.
    return new JsonArray(
        new AbstractList<JsonObject>() {
          @Override
          public JsonObject get(int index) {
            return toJson.apply(page.get(index));
          }

          @Override
          public int size() {
            return page.size();
          }
        });
  }

  static long parameter(RoutingContext context, String name, int byDefault, int min, int max) {
    String text = context.queryParams().get(name);
    long value = text == null ? byDefault : text.matches("[0-9]{1,10}") ? Long.parseLong(text) : -1;
    if (value < min || value > max) {
      throw new RefusedException(
          400, name + " must be a whole number from " + min + " to " + max + ".");
    }
    return value;
  }
}
