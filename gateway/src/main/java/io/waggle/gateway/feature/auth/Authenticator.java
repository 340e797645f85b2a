package io.waggle.gateway.feature.auth;

import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.problem.GatewayError;
import io.waggle.lb.extension.Request;

/** Checks a request's credentials. It never blocks, and changes nothing. */
interface Authenticator {
  AuthResult identify(Request request);

  /** Returns the value of WWW-Authenticate. */
  String challenge();

  /** Returns the answer for a request that is decided, and not let in. */
  default GatewayError refusalOf(AuthResult identity) {
    if (identity instanceof AuthResult.Unknown unknown) {
      return ErrorCode.UNAUTHORIZED
          .error(unknown.reason())
          .withHeader("WWW-Authenticate", challenge());
    }
    return identity instanceof AuthResult.Forbidden
        ? ErrorCode.FORBIDDEN.error()
        : ErrorCode.AUTH_UNAVAILABLE
            .error("The key to check the token with cannot be had from its issuer for now.")
            .withHeader("Retry-After", String.valueOf(KeySet.PAUSE_SECONDS));
  }

  /** Accepts what either accepts. */
  default Authenticator or(Authenticator other) {
    Authenticator first = this;
    return new Authenticator() {
      @Override
      public AuthResult identify(Request request) {
        AuthResult identity = first.identify(request);
        return identity instanceof AuthResult.Known
            ? identity
            : better(identity, other.identify(request));
      }

      @Override
      public String challenge() {
        return other.challenge() + ", " + first.challenge();
      }
    };
  }

  /** Credentials that may yet pass count for most, and then those that name a caller. */
  private static AuthResult better(AuthResult refused, AuthResult second) {
    if (second instanceof AuthResult.Undecided undecided) {
      return new AuthResult.Undecided(
          () -> undecided.afterFetch().get().map(later -> better(refused, later)),
          better(refused, undecided.withoutFetch()));
    }
    return second instanceof AuthResult.Unknown && refused instanceof AuthResult.Forbidden
        ? refused
        : second;
  }
}
