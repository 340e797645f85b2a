package io.waggle.admin.api;

import io.vertx.core.json.JsonObject;
import io.waggle.lb.balancer.Balancer;
import io.waggle.lb.extension.Request;
import io.waggle.lb.tree.Explanation;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One way of calling a service.
 *
 * @param routes the ids of the routes that share it; none if only a fallback uses it
 * @param settings as {@code explain} gives them
 */
public record ServiceCallView(
    List<String> routes, Balancer balancer, Supplier<List<JsonObject>> settings) {
  /** Says how a request without headers, from no known client, would find its instance. */
  Explanation explainPlainRequest() {
    return balancer.explain(new PlainRequest());
  }

  private record PlainRequest() implements Request {
    @Override
    public String method() {
      return "GET";
    }

    @Override
    public String path() {
      return "/";
    }

    @Override
    public @Nullable String header(String name) {
      return null;
    }

    @Override
    public String clientAddress() {
      return "";
    }

    @Override
    public boolean isRetry() {
      return false;
    }
  }
}
