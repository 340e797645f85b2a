package io.waggle.gateway.feature.auth;

import static java.util.Objects.requireNonNullElse;

import com.nimbusds.jose.JWSAlgorithm;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.waggle.lb.extension.Request;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Checks a bearer token's signature, and then its claims. Whatever is in doubt is refused. */
final class JwtAuthenticator implements Authenticator {
  private static final AuthResult NO_TOKEN =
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
  public AuthResult identify(Request request) {
    return Token.in(requireNonNullElse(request.header("authorization"), ""))
        .map(
            token ->
                token.needsExtension()
                    ? new AuthResult.Unknown(
                        "The token has a critical header that is not supported.")
                    : verifier.apply(token))
        .orElse(NO_TOKEN);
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
        unverified(token, published, atHand));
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
        ? new AuthResult.Unavailable()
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
    return identityOf(claims);
  }

  private AuthResult identityOf(JsonObject claims) {
    Map<String, String> headers = new HashMap<>();
    policy
        .claimsToHeaders()
        .forEach(
            (claim, header) ->
                text(claims.getValue(claim)).ifPresent(value -> headers.put(header, value)));
    Optional<String> subject = text(claims.getValue("sub"));
    subject.ifPresent(name -> headers.put(AuthResult.CALLER_HEADER, name));
    return new AuthResult.Known(subject.orElse(""), headers);
  }

  /** A claim with a line break in it is left out, since a header cannot hold it as it is. */
  private static Optional<String> text(@Nullable Object claim) {
    return Optional.ofNullable(claim)
        .map(
            value ->
                value instanceof JsonArray list
                    ? list.stream().map(String::valueOf).collect(Collectors.joining(","))
                    : value.toString())
        .filter(value -> value.chars().noneMatch(Character::isISOControl));
  }
}
