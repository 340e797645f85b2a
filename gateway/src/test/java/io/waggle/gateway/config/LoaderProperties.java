package io.waggle.gateway.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.Json;
import io.vertx.core.json.JsonObject;
import io.waggle.gateway.document.Document;
import io.waggle.gateway.document.Problem;
import io.waggle.gateway.feature.Features;
import io.waggle.gateway.testing.Configs;
import io.waggle.gateway.testing.Launched;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Collectors;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class LoaderProperties {
  private static final List<String> NAMES =
      List.of("a", "a.b", "isolation", "app:x-y", "instances", "timeout", "no");
  private static final List<String> TEXTS =
      List.of("007", "1.10", "no", "1e3", "é 北", "a: b", "#x", "0x1F", "it's", "~x");
  private static final String SAMPLE = sample();

  @Property(tries = 300, seed = "20261220")
  void dottedEqualsNestedAndYamlEqualsJson(@ForAll long seed) {
    Random random = new Random(seed);
    Map<String, Object> flat = configuration(random);
    Map<String, Object> expected = Configs.valid(Json.encode(flat)).values().print();
    assertThat(expected).containsKeys("routes", "services");
    for (double dotted : new double[] {0, 0.5}) {
      Object tree = regroup(flat, dotted, random);
      assertThat(Configs.valid(yaml(tree, "")).values().print()).isEqualTo(expected);
      assertThat(Configs.valid(Json.encodePrettily(tree)).values().print()).isEqualTo(expected);
    }
    assertThat(Configs.valid(Json.encode(expected)).values().print())
        .as("printed and read again")
        .isEqualTo(expected);
  }

  @Property(tries = 2000, seed = "20261220")
  void arbitraryBytesGiveMessages(@ForAll byte[] bytes, @ForAll boolean json) {
    assertAnswered(bytes, json);
  }

  @Property(tries = 3000, seed = "20261220")
  void damagedFilesGiveMessages(@ForAll long seed) {
    Random random = new Random(seed);
    boolean json = random.nextInt(4) == 0;
    StringBuilder text =
        new StringBuilder(
            json
                ? Json.encodePrettily(configuration(random))
                : random.nextBoolean() ? SAMPLE : yaml(configuration(random), ""));
    List<String> splinters =
        List.of(
            "\n",
            "\t",
            " ",
            ":",
            "- ",
            "? ",
            "[",
            "]",
            "{",
            "}",
            "&a ",
            "*a",
            "<<: ",
            "!",
            "!!",
            "%",
            "|",
            ">",
            "\"",
            "'",
            "\\",
            "\"\\U",
            "${",
            ".",
            "/",
            "：",
            "\u3000",
            "\0",
            "😀",
            "---\n",
            ",",
            "#",
            "**",
            "99999999999",
            "");
    for (int edits = 1 + random.nextInt(4); edits > 0; edits--) {
      int at = random.nextInt(text.length());
      text.replace(at, at + random.nextInt(4), pick(random, splinters));
    }
    assertAnswered(text.toString().getBytes(UTF_8), json);
  }

  private static void assertAnswered(byte[] bytes, boolean json) {
    ConfigLoader.Loaded loaded =
        new ConfigLoader(Features::all, Map.of(), Map.of())
            .load(List.of(new Document(json ? "a.json" : "a.yaml", Buffer.buffer(bytes))));
    assertThat(loaded.problems().stream().anyMatch(Problem::error))
        .isEqualTo(loaded.config() == null);
    assertThat(Configs.lines(loaded))
        .allSatisfy(line -> assertThat(line).startsWith("a.").doesNotContain("\n", "Exception"));
    if (loaded.config() != null) {
      assertThat(Json.encode(loaded.config().values().print())).startsWith("{");
    }
  }

  private static Map<String, Object> configuration(Random random) {
    Map<String, Object> flat = new LinkedHashMap<>();
    List<Object> routes = new ArrayList<>();
    flat.put("gateway.eventLoops", 1 + random.nextInt(8));
    flat.put("gateway.limits.idleSeconds", 1 + random.nextInt(99));
    flat.put("routes", routes);
    for (String name : NAMES) {
      if (routes.isEmpty() || random.nextBoolean()) {
        flat.put(
            "services." + name + ".instances",
            List.of(
                Map.of(
                    "url",
                    "http://h:1",
                    "properties.tags.k",
                    pick(random, TEXTS),
                    "datacenter.region",
                    pick(random, TEXTS))));
        flat.put(
            (random.nextBoolean() ? "cse" : "servicecomb") + ".request." + name + ".timeout",
            1 + random.nextInt(99));
        routes.add(
            Map.of(
                "service",
                name,
                "match.path",
                "/" + routes.size(),
                "match.query.a.b",
                pick(random, TEXTS),
                "preserveHost",
                random.nextBoolean()));
      }
    }
    return flat;
  }

  /** Nests dotted keys, but for a share of the dots that stay. */
  private static Object regroup(Object value, double dotted, Random random) {
    if (value instanceof List<?> list) {
      return list.stream().map(item -> regroup(item, dotted, random)).toList();
    }
    if (!(value instanceof Map<?, ?> flat)) {
      return value;
    }
    JsonObject tree = new JsonObject();
    new TreeMap<Object, Object>(flat)
        .forEach(
            (key, leaf) -> {
              JsonObject at = tree;
              String name = "";
              for (String part : key.toString().split("\\.")) {
                if (name.isEmpty() || random.nextDouble() < dotted) {
                  name = name.isEmpty() ? part : name + "." + part;
                } else {
                  at = (JsonObject) at.getMap().computeIfAbsent(name, ignored -> new JsonObject());
                  name = part;
                }
              }
              at.put(name, regroup(leaf, dotted, random));
            });
    return tree;
  }

  private static String yaml(Object value, String indent) {
    if (value instanceof List<?> list) {
      return list.stream()
          .map(item -> "\n" + indent + "- " + yaml(item, indent + "  "))
          .collect(Collectors.joining());
    }
    if (value instanceof JsonObject object) {
      return yaml(object.getMap(), indent);
    }
    if (value instanceof Map<?, ?> map) {
      return new TreeMap<Object, Object>(map)
          .entrySet().stream()
              .map(
                  entry ->
                      "\n" + indent + entry.getKey() + ": " + yaml(entry.getValue(), indent + "  "))
              .collect(Collectors.joining());
    }
    return value.toString().matches(".*(: |#).*") ? "\"" + value + "\"" : value.toString();
  }

  private static String sample() {
    try {
      return Files.readString(Launched.HOME.resolve("config/examples/routes.yaml"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static <T> T pick(Random random, List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
