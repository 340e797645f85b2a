package io.waggle.gateway.feature.auth;

import static io.waggle.gateway.setting.Setting.Trait.SECRET;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.waggle.gateway.config.HttpTypes;
import io.waggle.gateway.config.TlsSettings;
import io.waggle.gateway.document.Problem;
import io.waggle.gateway.document.Problems;
import io.waggle.gateway.setting.FilePath;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import io.waggle.gateway.setting.Units;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.ValueType;
import io.waggle.gateway.setting.Values;
import io.waggle.gateway.transport.HopByHop;
import java.net.URI;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A route's keys under {@code auth}, and the {@code callers}. */
final class AuthSettings {
  private static final ValueType<String> SOME_SECRET =
      Types.parsed("some text", text -> Types.require(!text.isEmpty(), text));

  static final Setting<String> CALLER_KEY =
      Setting.unset(
          "callers.<name>.apiKey",
          SOME_SECRET,
          "The API key by which this caller is known.",
          SECRET);

  private static final Setting<Boolean> API_KEY =
      Setting.unset(
          "auth.apiKey", Types.declaration(), "Asks for an API key, with the defaults below.");
  private static final Setting<String> API_KEY_HEADER =
      Setting.of("auth.apiKey.header", HttpTypes.HEADER_NAME, "x-api-key", "Where the key is.");
  private static final Setting<List<String>> API_KEY_CALLERS =
      Setting.unset(
          "auth.apiKey.callers",
          Types.nonEmptyListOf(Types.name()),
          "Who may call; other callers get 403. Default: all under `callers`.");
  private static final Setting<URI> JWKS_URL =
      Setting.unset("auth.jwt.jwksUrl", HttpTypes.URL, "Where the issuer publishes its keys.")
          .asAlternative(PublicKeySettings.CHOICE, "jwksUrl");
  private static final Setting<FilePath> CA =
      Setting.unset(
              "auth.jwt.ca",
              Types.path(),
              "PEM: the certificates to trust for `jwksUrl`, in place of Java's own list.")
          .asAlternative(PublicKeySettings.CHOICE, "jwksUrl");
  private static final Setting<String> JWT_SECRET =
      Setting.unset(
              "auth.jwt.secret",
              SOME_SECRET,
              "Or a shared secret, for HS256, HS384 and HS512: at least 32, 48 or 64 bytes.",
              SECRET)
          .asAlternative(PublicKeySettings.CHOICE, "secret");
  private static final Setting<String> ISSUER =
      Setting.unset("auth.jwt.issuer", Types.name(), "What `iss` must be.");
  private static final Setting<List<String>> AUDIENCE =
      Setting.unset(
          "auth.jwt.audience",
          Types.nonEmptyListOf(Types.name()),
          "One of these must be in `aud`.");
  private static final Setting<Integer> LEEWAY =
      Setting.of(
          "auth.jwt.leewaySeconds",
          Units.wholeSeconds(0, 3600),
          0,
          "Allows for clocks that differ.");
  private static final Setting<String> CLAIMS =
      Setting.unset(
          "auth.jwt.claimsToHeaders.<name>",
          HttpTypes.HEADER_NAME,
          "The header in which the instance gets this claim.");

  private static final List<Setting<?>> API_KEYS =
      List.of(API_KEY, API_KEY_HEADER, API_KEY_CALLERS);
  private static final List<Setting<?>> JWT_KEYS =
      Stream.<List<Setting<?>>>of(
              List.of(JWKS_URL, CA),
              PublicKeySettings.OF_ROUTES,
              List.of(JWT_SECRET, ISSUER, AUDIENCE, LEEWAY, CLAIMS))
          .flatMap(List::stream)
          .toList();
  static final List<Setting<?>> OF_ROUTES =
      Stream.concat(API_KEYS.stream(), JWT_KEYS.stream()).toList();

  private final TlsSettings files;
  private final Problems problems;
  private final Map<String, String> callersByDigest = new HashMap<>();
  private final Set<String> callers;
  private final PublicKeySettings publicKeys;
  private final Map<FilePath, String> authorities = new HashMap<>();

  AuthSettings(Values file, TlsSettings files, Problems problems) {
    this.files = files;
    this.problems = problems;
    callers = file.names(CALLER_KEY);
    publicKeys = new PublicKeySettings(files, problems);
    for (Value<String> key : file.named(CALLER_KEY).values()) {
      String twin =
          callersByDigest.put(
              ApiKeys.digest(new String(key.value().getBytes(UTF_8), ISO_8859_1)), key.name());
      if (twin != null || key.name().chars().anyMatch(Character::isISOControl)) {
        key.error(
            problems,
            twin == null
                ? "a caller's name must be on one line"
                : "the caller " + twin + " has the same key; give each its own");
      }
    }
  }

  @Nullable AuthPolicy read(Values route) {
    Optional<ApiKeys> apiKeys =
        route.setsAny(API_KEYS) ? Optional.of(apiKeys(route)) : Optional.empty();
    Optional<JwtPolicy> jwt = route.setsAny(JWT_KEYS) ? Optional.of(jwt(route)) : Optional.empty();
    return apiKeys.isPresent() || jwt.isPresent() ? new AuthPolicy(apiKeys, jwt) : null;
  }

  private ApiKeys apiKeys(Values route) {
    if (callers.isEmpty()) {
      problems.warning(
          route.origin(), route.place(), "nobody can pass auth.apiKey; add callers.<name>.apiKey");
    }
    Optional<Value<List<String>>> allowed = route.find(API_KEY_CALLERS);
    if (allowed.isEmpty()) {
      return new ApiKeys(route.get(API_KEY_HEADER), callersByDigest, callers);
    }
    allowed.get().value().stream()
        .filter(name -> !callers.contains(name))
        .forEach(
            name ->
                allowed
                    .get()
                    .error(
                        problems,
                        "there is no caller " + Problem.quote(name) + "; add it under callers"));
    return new ApiKeys(
        route.get(API_KEY_HEADER), callersByDigest, Set.copyOf(allowed.get().value()));
  }

  private JwtPolicy jwt(Values route) {
    route.named(CLAIMS).values().stream()
        .filter(
            header ->
                HopByHop.isFixed(header.value())
                    || Set.of("host", "content-length").contains(header.value()))
        .forEach(
            header -> header.error(problems, "this header is the gateway's own; choose another"));
    return new JwtPolicy(
        keys(route),
        route.orElse(ISSUER, ""),
        route.orElse(AUDIENCE, List.of()),
        Duration.ofSeconds(route.get(LEEWAY)),
        route.asMap(CLAIMS));
  }

  private KeySource keys(Values route) {
    if (Stream.<Setting<?>>concat(
                Stream.of(JWKS_URL, JWT_SECRET), PublicKeySettings.OF_ROUTES.stream())
            .filter(source -> route.setsAny(List.of(source)))
            .count()
        != 1) {
      problems.error(
          route.origin(),
          route.place() + ".auth.jwt",
          "expected exactly one of jwksUrl, publicKey and secret");
    }
    if (route.setsAny(List.of(JWKS_URL))) {
      String ca = route.find(CA).map(this::authority).orElse("");
      return route
          .find(JWKS_URL)
          .<KeySource>map(url -> new KeySource.Published(url.value(), ca))
          .orElse(SigningKeys.NONE);
    }
    route
        .find(CA)
        .ifPresent(ca -> ca.error(problems, "this is for jwksUrl; add that, or remove this"));
    return route
        .find(JWT_SECRET)
        .map(
            secret ->
                SharedSecret.of(
                    secret.value(),
                    secret.origin() + ": " + secret.key(),
                    warning -> secret.warn(problems, warning)))
        .or(() -> publicKeys.read(route))
        .orElse(SigningKeys.NONE);
  }

  private String authority(Value<FilePath> ca) {
    return authorities.computeIfAbsent(ca.value(), unread -> files.trusted(Optional.of(ca)));
  }
}
