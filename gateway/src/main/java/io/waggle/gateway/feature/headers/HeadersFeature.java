package io.waggle.gateway.feature.headers;

import io.waggle.gateway.config.Compilation;
import io.waggle.gateway.config.Feature;
import io.waggle.gateway.config.FilterReader;
import io.waggle.gateway.config.HttpTypes;
import io.waggle.gateway.document.Problem;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.pipeline.FilterPolicy;
import io.waggle.gateway.route.SegmentText;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.Values;
import io.waggle.gateway.transport.HopByHop;
import java.util.List;
import java.util.Map;

/** A route's {@code requestHeaders} and {@code responseHeaders}. */
public final class HeadersFeature implements Feature {
  private static final MessageKeys REQUEST = MessageKeys.of("request");
  private static final MessageKeys RESPONSE = MessageKeys.of("response");

  private record MessageKeys(Setting<String> set, Setting<List<String>> remove) {
    static MessageKeys of(String message) {
      return new MessageKeys(
          Setting.unset(
              message + "Headers.set.<name>",
              HttpTypes.HEADER_VALUE,
              "Replaces or adds a header of the " + message + ".",
              Setting.Trait.SECRET_BY_NAME),
          Setting.of(
              message + "Headers.remove",
              Types.listOf(HttpTypes.HEADER_NAME),
              List.of(),
              "Drops headers of the " + message + "."));
    }
  }

  @Override
  public List<Setting<?>> routeKeys() {
    return List.of(REQUEST.set(), REQUEST.remove(), RESPONSE.set(), RESPONSE.remove());
  }

  @Override
  public void addTo(Compilation compilation) {
    compilation.add(FilterReader.class, (route, id) -> read(route, compilation.problems()));
  }

  private static List<FilterPolicy> read(Values route, Problems problems) {
    route
        .find(REQUEST.remove())
        .filter(names -> names.value().contains("host"))
        .ifPresent(
            names ->
                names.error(
                    problems, "every request needs a Host; set it, or use preserveHost: false"));
    HeadersFilter filter =
        new HeadersFilter(edits(route, REQUEST, problems), edits(route, RESPONSE, problems));
    return filter.ofRequest().isEmpty() && filter.ofResponse().isEmpty()
        ? List.of()
        : List.of(state -> filter);
  }

  private static HeaderEdits edits(Values route, MessageKeys keys, Problems problems) {
    route
        .named(keys.set())
        .values()
        .forEach(header -> refuseFraming(header.name(), header, problems));
    route
        .find(keys.remove())
        .ifPresent(names -> names.value().forEach(name -> refuseFraming(name, names, problems)));
    return new HeaderEdits(
        route.get(keys.remove()),
        HttpTypes.headers(route, keys.set(), problems).entrySet().stream()
            .map(header -> Map.entry(header.getKey(), SegmentText.onTheWire(header.getValue())))
            .toList());
  }

  private static void refuseFraming(String name, Value<?> blamed, Problems problems) {
    if (HopByHop.isFixed(name) || name.equalsIgnoreCase("content-length")) {
      blamed.error(
          problems,
          Problem.quote(name)
              + " describes the connection or the body's length, which only the gateway can do;"
              + " remove it");
    }
  }
}
