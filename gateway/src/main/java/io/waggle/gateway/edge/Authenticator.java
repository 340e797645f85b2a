package io.waggle.gateway.edge;

import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.problem.Refusal;
import io.waggle.lb.extension.Request;

/** Checks a request's credentials. It never blocks, and changes nothing. */
public interface Authenticator {
  Identity identify(Request request);

  /** Returns the value of WWW-Authenticate. */
  String challenge();

  /** Returns the answer for a request that is decided, and not let in. */
  default Refusal refusalOf(Identity identity) {
    if (identity instanceof Identity.Unknown unknown) {
      return ErrorCode.UNAUTHORIZED
          .refusal(unknown.reason())
          .withHeader("WWW-Authenticate", challenge());
    }
    return identity instanceof Identity.Forbidden
        ? ErrorCode.FORBIDDEN.refusal()
        : ErrorCode.AUTH_UNAVAILABLE
            .refusal("The key to check the token with cannot be had from its issuer for now.")
            .withHeader("Retry-After", String.valueOf(KeySet.PAUSE_SECONDS));
  }

  /** Accepts what either accepts. */
  default Authenticator or(Authenticator other) {
    Authenticator first = this;
    return new Authenticator() {
      @Override
      public Identity identify(Request request) {
        Identity identity = first.identify(request);
        return identity instanceof Identity.Known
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
  private static Identity better(Identity refused, Identity second) {
    if (second instanceof Identity.Undecided undecided) {
      return new Identity.Undecided(
          () -> undecided.afterFetch().get().map(later -> better(refused, later)),
          better(refused, undecided.withoutFetch()));
    }
    return second instanceof Identity.Unknown && refused instanceof Identity.Forbidden
        ? refused
        : second;
  }
}
