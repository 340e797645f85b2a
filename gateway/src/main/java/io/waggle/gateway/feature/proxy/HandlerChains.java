package io.waggle.gateway.feature.proxy;

import static java.util.Objects.requireNonNull;

import io.waggle.gateway.config.ScopedLookup;
import io.waggle.gateway.config.Side;
import io.waggle.gateway.document.Origin;
import io.waggle.gateway.document.Problem;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.Values;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Decides which handlers a call runs on each side, and in what order. */
final class HandlerChains {
  private static final String LOAD_BALANCE = "loadbalance";

  private static final Map<Side, ChainKeys> KEYS =
      Map.of(
          Side.Provider, ChainKeys.of(Side.Provider), Side.Consumer, ChainKeys.of(Side.Consumer));

  static final List<Setting<?>> ALL =
      Stream.of(Side.values())
          .map(KEYS::get)
          .<Setting<?>>flatMap(keys -> Stream.of(keys.forAll(), keys.forService()))
          .toList();

  private final Values file;
  private final List<ChainHandler> handlers;
  private final Map<Value<?>, String> leftOut = new LinkedHashMap<>();
  private final Set<Value<?>> inUse = new HashSet<>();

  private record ChainKeys(Setting<List<String>> forAll, Setting<List<String>> forService) {
    static ChainKeys of(Side side) {
      String chain = "servicecomb.handler.chain." + side;
      return new ChainKeys(
          Setting.unset(
              chain + ".default",
              Types.listOf(Types.name()),
              "The handlers, in order. Default: each one wherever one of its keys applies."),
          Setting.unset(
              chain + ".service.<service>",
              Types.listOf(Types.name()),
              "Replaces that list for one service."));
    }
  }

  HandlerChains(Values file, List<ChainHandler> handlers) {
    this.file = file;
    this.handlers = handlers;
  }

  /** Returns one side's layers for a call. */
  List<LayerPolicy> read(Side side, ScopedLookup call, String stateName) {
    ChainKeys keys = requireNonNull(KEYS.get(side));
    Optional<List<String>> chain = call.find(keys.forService()).or(() -> call.find(keys.forAll()));
    List<ChainHandler> known = handlersOf(side);
    List<ChainHandler> running =
        chain
            .map(
                names ->
                    names.stream()
                        .flatMap(
                            name ->
                                known.stream()
                                    .filter(
                                        handler ->
                                            side.handler(handler.kind()).equalsIgnoreCase(name)))
                        .distinct()
                        .toList())
            .orElse(known);
    List<LayerPolicy> layers = new ArrayList<>();
    for (ChainHandler handler :
        Stream.concat(running.stream(), known.stream()).distinct().toList()) {
      ScopedLookup own = call.unrecorded();
      List<LayerPolicy> found = handler.reader().read(side, own, stateName, chain.isPresent());
      if (running.contains(handler)) {
        layers.addAll(found);
        call.note(own.given());
        inUse.addAll(own.given());
      } else {
        own.given().stream()
            .filter(value -> !value.origin().equals(Origin.DEFAULT))
            .forEach(value -> leftOut.put(value, side.handler(handler.kind())));
      }
    }
    return layers;
  }

  private List<ChainHandler> handlersOf(Side side) {
    return handlers.stream().filter(handler -> handler.sides().contains(side)).toList();
  }

  void warn(Problems problems) {
    leftOut.forEach(
        (value, handler) -> {
          if (!inUse.contains(value)) {
            value.warn(problems, "has no effect, since the handler chain leaves out " + handler);
          }
        });
    KEYS.forEach(
        (side, keys) -> {
          List<String> known =
              Stream.concat(
                      Stream.of(LOAD_BALANCE),
                      handlersOf(side).stream().map(ChainHandler::kind).map(side::handler))
                  .toList();
          Stream.of(keys.forAll(), keys.forService())
              .flatMap(setting -> file.named(setting).values().stream())
              .forEach(
                  chain ->
                      chain.value().stream()
                          .filter(name -> !known.contains(name.toLowerCase(Locale.ROOT)))
                          .forEach(
                              name ->
                                  chain.warn(
                                      problems,
                                      "the handler "
                                          + Problem.quote(name)
                                          + " is skipped; this side has "
                                          + String.join(", ", known))));
        });
  }
}
