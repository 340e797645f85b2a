package io.waggle.gateway.testing;

import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.json.JsonObject;
import io.waggle.admin.api.ExplainRequest;
import io.waggle.gateway.config.ConfigLoader;
import io.waggle.gateway.config.GatewayConfig;
import io.waggle.gateway.document.Document;
import io.waggle.gateway.document.Problem;
import io.waggle.gateway.feature.Features;
import io.waggle.gateway.feature.proxy.ProxyPolicy;
import io.waggle.gateway.pipeline.Explainer;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Loads configurations from text. The files are named a.yaml, b.yaml and so on. */
public final class Configs {
  private Configs() {}

  public static ConfigLoader.Loaded load(String... files) {
    return new ConfigLoader(Features::all, Map.of(), Map.of())
        .load(
            IntStream.range(0, files.length)
                .mapToObj(i -> Document.of((char) ('a' + i) + ".yaml", files[i]))
                .toList());
  }

  public static GatewayConfig valid(String... files) {
    ConfigLoader.Loaded loaded = load(files);
    assertThat(lines(loaded)).isEmpty();
    return loaded.config();
  }

  public static List<String> problems(String... files) {
    return lines(load(files));
  }

  /** Without the warning that there is no route, which most files here earn. */
  public static List<String> lines(ConfigLoader.Loaded loaded) {
    return loaded.problems().stream()
        .map(Problem::toString)
        .filter(line -> !line.endsWith("add one under routes"))
        .toList();
  }

  /** Returns the actions of the routes, in match order. */
  public static List<ProxyPolicy> proxies(GatewayConfig config) {
    return config.routing().plans().stream().map(plan -> (ProxyPolicy) plan.action()).toList();
  }

  /**
   * Explains a request, given as the admin API takes it but with single quotes, by a file's static
   * instances.
   */
  public static JsonObject explain(String file, String question) {
    return Explainer.explain(
        valid(file).offline(),
        ExplainRequest.fromJson(new JsonObject(question.replace('\'', '"'))));
  }
}
