package io.waggle.gateway.edge;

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
  private static final Identity NO_TOKEN =
      new Identity.Unknown("The request has no signed bearer token.");
  private static final Identity UNVERIFIED =
      new Identity.Unknown("The token's signature cannot be verified.");

  private final JwtPolicy policy;
  private final Supplier<Instant> clock;
  private final Function<Token, Identity> verifier;

  JwtAuthenticator(
      JwtPolicy policy, Function<KeySource.Published, KeySet> keySets, Supplier<Instant> clock) {
    this.policy = policy;
    this.clock = clock;
    if (policy.keys() instanceof SigningKeys fixed) {
      verifier = token -> fixed.anyHasSigned(token) ? judge(token) : UNVERIFIED;
    } else {
      KeySet published = keySets.apply((KeySource.Published) policy.keys());
      verifier = token -> verify(token, published);
    }
  }

  @Override
  public Identity identify(Request request) {
    return Token.in(requireNonNullElse(request.header("authorization"), ""))
        .map(
            token ->
                token.needsExtension()
                    ? new Identity.Unknown("The token has a critical header that is not supported.")
                    : verifier.apply(token))
        .orElse(NO_TOKEN);
  }

  @Override
  public String challenge() {
    return "Bearer realm=\"waggle\"";
  }

  private Identity verify(Token token, KeySet published) {
    if (!JWSAlgorithm.Family.SIGNATURE.contains(token.algorithm())) {
      return UNVERIFIED;
    }
    SigningKeys atHand = published.current();
    if (atHand.anyHasSigned(token)) {
      return judge(token);
    }
    // A key that is not at hand may be one that the issuer has just rotated in.
    return new Identity.Undecided(
        () -> published.refresh().map(done -> verifyAgain(token, published, atHand)),
        unverified(token, published, atHand));
  }

  private Identity verifyAgain(Token token, KeySet published, SigningKeys tried) {
    SigningKeys fresh = published.current();
    return !fresh.equals(tried) && fresh.anyHasSigned(token)
        ? judge(token)
        : unverified(token, published, fresh);
  }

  /** A token is called bad only by the key that it names, or by the issuer's lack of that key. */
  private static Identity unverified(Token token, KeySet published, SigningKeys keys) {
    return keys.isEmpty() || (published.isAway() && !keys.anyFits(token))
        ? new Identity.Unavailable()
        : UNVERIFIED;
  }

  private Identity judge(Token verified) {
    return verified
        .claims()
        .map(this::judge)
        .orElseGet(() -> new Identity.Unknown("The token holds no claims."));
  }

  private Identity judge(JsonObject claims) {
    double now = clock.get().toEpochMilli() / 1000.0;
    long leeway = policy.leeway().toSeconds();
    if (claims.containsKey("exp")
        && !(claims.getValue("exp") instanceof Number expiry
            && now < expiry.doubleValue() + leeway)) {
      return new Identity.Unknown("The token has expired.");
    }
    if (claims.containsKey("nbf")
        && !(claims.getValue("nbf") instanceof Number start
            && now >= start.doubleValue() - leeway)) {
      return new Identity.Unknown("The token is not valid yet.");
    }
    if (!policy.issuer().isEmpty() && !policy.issuer().equals(claims.getValue("iss"))) {
      return new Identity.Unknown("The token is from another issuer.");
    }
    JsonArray audiences =
        claims.getValue("aud") instanceof JsonArray list
            ? list
            : new JsonArray().add(claims.getValue("aud"));
    if (!policy.audiences().isEmpty()
        && policy.audiences().stream().noneMatch(audiences::contains)) {
      return new Identity.Unknown("The token is for another audience.");
    }
    return identityOf(claims);
  }

  private Identity identityOf(JsonObject claims) {
    Map<String, String> headers = new HashMap<>();
    policy
        .claimsToHeaders()
        .forEach(
            (claim, header) ->
                text(claims.getValue(claim)).ifPresent(value -> headers.put(header, value)));
    Optional<String> subject = text(claims.getValue("sub"));
    subject.ifPresent(name -> headers.put(Identity.CALLER_HEADER, name));
    return new Identity.Known(subject.orElse(""), headers);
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
