package io.waggle.gateway.feature.auth;

import static java.util.Objects.requireNonNullElse;

import io.waggle.gateway.extension.Headers;
import io.waggle.gateway.pipeline.ClientRequest;
import java.util.Arrays;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Where a token may be beside Authorization. A place that is not used is empty. */
record TokenPlaces(String header, String cookie, String parameter) {
  private static final String BEARER = "Bearer";

  /**
   * Returns the first that is there, or null. Others are not tried, since the instance may read
   * this one.
   */
  @Nullable String find(ClientRequest request) {
    String bearer = Authenticator.credentialsOf(request.header("authorization"), BEARER);
    if (bearer != null) {
      return bearer;
    }
    String own = header.isEmpty() ? "" : requireNonNullElse(request.header(header), "");
    own = own.isEmpty() && !cookie.isEmpty() ? request.routable().cookie(cookie) : own;
    own = own.isEmpty() && !parameter.isEmpty() ? request.routable().parameter(parameter) : own;
    return own.isEmpty() ? null : requireNonNullElse(Authenticator.credentialsOf(own, BEARER), own);
  }

  void strip(ClientRequest request) {
    Authenticator.stripAuthorization(request, BEARER);
    if (!header.isEmpty()) {
      request.removeEverySpelling(header);
    }
    if (!parameter.isEmpty()) {
      request.dropParameter(parameter);
    }
    if (!cookie.isEmpty()) {
      Headers headers = request.upstreamHeaders();
      String others =
          headers.getAll("cookie").stream()
              .flatMap(line -> Arrays.stream(line.split(";")))
              .map(String::trim)
              .filter(pair -> !pair.isEmpty() && !pair.split("=", 2)[0].trim().equals(cookie))
              .collect(Collectors.joining("; "));
      headers.remove("cookie");
      if (!others.isEmpty()) {
        headers.add("Cookie", others);
      }
    }
  }

  boolean covers(TokenPlaces other) {
    return (other.header.isEmpty() || header.equals(other.header))
        && (other.cookie.isEmpty() || cookie.equals(other.cookie))
        && (other.parameter.isEmpty() || parameter.equals(other.parameter));
  }

  @Override
  public String toString() {
    return "Authorization"
        + (header.isEmpty() ? "" : " or " + header)
        + (cookie.isEmpty() ? "" : " or the cookie " + cookie)
        + (parameter.isEmpty() ? "" : " or ?" + parameter);
  }
}
