package io.waggle.gateway.template;

import static java.util.Objects.requireNonNullElse;

import io.waggle.gateway.pipeline.ClientRequest;
import io.waggle.gateway.route.PathPattern;
import io.waggle.gateway.route.SegmentText;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Something of a request that a template can name.
 *
 * @param value one char for each byte
 */
public record Variable(Spelling spelling, Function<ClientRequest, String> value) {
  private static final Map<String, Variable> FIXED =
      Map.of(
          "request.scheme",
          new Variable(Spelling.ORIGIN, request -> request.isSecure() ? "https" : "http"),
          "request.host",
          new Variable(Spelling.ORIGIN, ClientRequest::host),
          "request.method",
          new Variable(Spelling.TEXT, ClientRequest::method),
          "request.path",
          new Variable(Spelling.PATH, request -> request.routable().target().split("\\?", 2)[0]),
          "request.query",
          new Variable(Spelling.QUERY, ClientRequest::query),
          "request.uri",
          new Variable(Spelling.PATH, request -> request.routable().target()),
          "request.id",
          new Variable(Spelling.TEXT, ClientRequest::id),
          "auth.caller",
          new Variable(
              Spelling.TEXT,
              request -> SegmentText.onTheWire(requireNonNullElse(request.caller(), ""))),
          "client.ip",
          new Variable(Spelling.TEXT, ClientRequest::clientAddress),
          "client.cert.subject",
          new Variable(
              Spelling.TEXT, request -> SegmentText.onTheWire(request.certificateSubject())));

  private static final Map<String, BiFunction<ClientRequest, String, String>> NAMED =
      Map.of(
          "request.header.",
          (request, name) ->
              String.join(
                  name.equalsIgnoreCase("cookie") ? "; " : ", ",
                  request.routable().headers().getAll(name)),
          "request.cookie.",
          (request, name) -> request.routable().cookie(name),
          "request.param.",
          (request, name) -> SegmentText.onTheWire(request.routable().parameter(name)),
          "auth.claim.",
          (request, name) -> SegmentText.onTheWire(request.claim(name)));

  static final String CAPTURE = "path.";

  /** How much of a URL's escaping a value has already. */
  public enum Spelling {
    /** Checked, and fit to stand before a path. */
    ORIGIN,
    PATH,
    QUERY,
    /** None. */
    TEXT
  }

  /** Returns the variable of this name, on a route with these paths. */
  static Optional<Variable> named(String name, List<PathPattern> paths) {
    if (name.startsWith(CAPTURE) && name.length() > CAPTURE.length()) {
      return Optional.of(capture(name.substring(CAPTURE.length()), paths));
    }
    return NAMED.entrySet().stream()
        .filter(
            family -> name.startsWith(family.getKey()) && name.length() > family.getKey().length())
        .findFirst()
        .map(
            family -> {
              String own = name.substring(family.getKey().length());
              return new Variable(Spelling.TEXT, request -> family.getValue().apply(request, own));
            })
        .or(() -> Optional.ofNullable(FIXED.get(name)));
  }

  /** Returns the names of all variables, with {@code own} where the user's own name goes. */
  static List<String> names(String own) {
    return Stream.concat(
            FIXED.keySet().stream(),
            Stream.concat(NAMED.keySet().stream(), Stream.of(CAPTURE)).map(family -> family + own))
        .sorted()
        .toList();
  }

  private static Variable capture(String name, List<PathPattern> paths) {
    IdentityHashMap<PathPattern, Integer> numbers = new IdentityHashMap<>();
    paths.stream()
        .filter(path -> path.captures().containsKey(name))
        .forEach(path -> numbers.put(path, path.captures().get(name)));
    return new Variable(
        Spelling.PATH,
        request -> {
          Integer number = numbers.get(request.pattern());
          return number == null
              ? ""
              : request.pattern().capturedOf(request.routable().path()).apply(number);
        });
  }
}
