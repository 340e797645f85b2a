package io.waggle.gateway.feature.auth;

import com.nimbusds.jose.JWSAlgorithm;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.waggle.gateway.pipeline.ClientRequest;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** Checks a bearer token's signature, and then its claims. Whatever is in doubt is refused. */
final class JwtAuthenticator implements Authenticator {
  private static final AuthResult NO_TOKEN =
      new AuthResult.Absent("The request has no signed bearer token.");
  private static final AuthResult MALFORMED =
      new AuthResult.Unknown("The request has no signed bearer token.");
  private static final AuthResult UNVERIFIED =
      new AuthResult.Unknown("The token's signature cannot be verified.");

  private final JwtPolicy policy;
  private final Supplier<Instant> clock;
  private final Function<Token, AuthResult> verifier;

  JwtAuthenticator(
      JwtPolicy policy, Function<KeySource.Published, KeySet> keySets, Supplier<Instant> clock) {
    this.policy = policy;
    this.clock = clock;
    if (policy.keys() instanceof SigningKeys fixed) {
      verifier = token -> fixed.anyHasSigned(token) ? checkClaims(token) : UNVERIFIED;
    } else {
      KeySet published = keySets.apply((KeySource.Published) policy.keys());
      verifier = token -> verify(token, published);
    }
  }

  @Override
  public AuthResult identify(ClientRequest request) {
    String text = policy.places().find(request);
    if (text == null) {
      return NO_TOKEN;
    }
    return Token.in(text)
        .map(
            token ->
                token.needsExtension()
                    ? new AuthResult.Unknown(
                        "The token has a critical header that is not supported.")
                    : verifier.apply(token))
        .orElse(MALFORMED);
  }

  @Override
  public String description() {
    return "a token in "
        + policy.places()
        + (policy.issuer().isEmpty() ? "" : ", from " + policy.issuer())
        + policy.required().entrySet().stream()
            .map(
                claim ->
                    ", with "
                        + claim.getKey()
                        + " "
                        + String.join(" or ", new TreeSet<>(claim.getValue())))
            .collect(Collectors.joining());
  }

  @Override
  public void strip(ClientRequest request) {
    policy.places().strip(request);
  }

  @Override
  public String challenge() {
    return "Bearer realm=\"waggle\"";
  }

  private AuthResult verify(Token token, KeySet published) {
    if (!JWSAlgorithm.Family.SIGNATURE.contains(token.algorithm())) {
      return UNVERIFIED;
    }
    SigningKeys atHand = published.current();
    if (atHand.anyHasSigned(token)) {
      return checkClaims(token);
    }
    // A key that is not at hand may be one that the issuer has just rotated in.
    return new AuthResult.Undecided(
        () -> published.refresh().map(done -> verifyAgain(token, published, atHand)),
        unverified(token, published, atHand),
        "No key that is at hand verifies the token, and explain fetches none.");
  }

  private AuthResult verifyAgain(Token token, KeySet published, SigningKeys tried) {
    SigningKeys fresh = published.current();
    return !fresh.equals(tried) && fresh.anyHasSigned(token)
        ? checkClaims(token)
        : unverified(token, published, fresh);
  }

  /** A token is called bad only by the key that it names, or by the issuer's lack of that key. */
  private static AuthResult unverified(Token token, KeySet published, SigningKeys keys) {
    return keys.isEmpty() || (published.isAway() && !keys.anyFits(token))
        ? new AuthResult.Unavailable(
            "The key to check the token with cannot be had from its issuer for now.")
        : UNVERIFIED;
  }

  private AuthResult checkClaims(Token verified) {
    return verified
        .claims()
        .map(this::checkClaims)
        .orElseGet(() -> new AuthResult.Unknown("The token holds no claims."));
  }

  private AuthResult checkClaims(JsonObject claims) {
    double now = clock.get().toEpochMilli() / 1000.0;
    long leeway = policy.leeway().toSeconds();
    if (claims.containsKey("exp")
        && !(claims.getValue("exp") instanceof Number expiry
            && now < expiry.doubleValue() + leeway)) {
      return new AuthResult.Unknown("The token has expired.");
    }
    if (claims.containsKey("nbf")
        && !(claims.getValue("nbf") instanceof Number start
            && now >= start.doubleValue() - leeway)) {
      return new AuthResult.Unknown("The token is not valid yet.");
    }
    if (!policy.issuer().isEmpty() && !policy.issuer().equals(claims.getValue("iss"))) {
      return new AuthResult.Unknown("The token is from another issuer.");
    }
    JsonArray audiences =
        claims.getValue("aud") instanceof JsonArray list
            ? list
            : new JsonArray().add(claims.getValue("aud"));
    if (!policy.audiences().isEmpty()
        && policy.audiences().stream().noneMatch(audiences::contains)) {
      return new AuthResult.Unknown("The token is for another audience.");
    }
    return identityOf(new Claims(claims));
  }

  private AuthResult identityOf(Claims claims) {
    String subject = forHeader(claims, "sub").orElse("");
    for (Map.Entry<String, Set<String>> claim : policy.required().entrySet()) {
      if (!claims.hasAnyOf(claim.getKey(), claim.getValue())) {
        return new AuthResult.Forbidden(
            subject, "The token's claim " + claim.getKey() + " does not allow this request.");
      }
    }
    Map<String, String> headers = new HashMap<>();
    policy
        .claimsToHeaders()
        .forEach(
            (claim, header) ->
                forHeader(claims, claim).ifPresent(value -> headers.put(header, value)));
    forHeader(claims, "sub").ifPresent(name -> headers.put(AuthResult.CALLER_HEADER, name));
    return new AuthResult.Known(subject, headers, claims);
  }

  /** A claim with a line break in it is left out, since a header cannot hold it as it is. */
  private static Optional<String> forHeader(Claims claims, String name) {
    return Optional.of(claims.text(name))
        .filter(value -> claims.has(name) && value.chars().noneMatch(Character::isISOControl));
  }
}
