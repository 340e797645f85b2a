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
    return ErrorCode.UNAUTHORIZED
        .refusal(((Identity.Unknown) identity).reason())
        .withHeader("WWW-Authenticate", challenge());
  }

  /** Accepts what either accepts. */
  default Authenticator or(Authenticator other) {
    Authenticator first = this;
    return new Authenticator() {
      @Override
      public Identity identify(Request request) {
        Identity identity = first.identify(request);
        return identity instanceof Identity.Known ? identity : other.identify(request);
      }

      @Override
      public String challenge() {
        return other.challenge() + ", " + first.challenge();
      }
    };
  }
}
