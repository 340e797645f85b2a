package io.waggle.gateway.feature.auth;

import static java.util.Objects.requireNonNull;

import io.waggle.gateway.extension.Headers;
import io.waggle.gateway.pipeline.ClientRequest;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Checks one kind of credentials. It never blocks, and changes nothing. */
interface Authenticator {
  AuthResult identify(ClientRequest request);

  /** Returns the value of WWW-Authenticate. */
  String challenge();

  /** Says in a few words what it checks, for {@code explain}. */
  String description();

  /** Keeps its kind of credentials from the instance. */
  void strip(ClientRequest request);

  /** Removes each Authorization line of one scheme. */
  static void stripAuthorization(ClientRequest request, String scheme) {
    Headers headers = request.upstreamHeaders();
    List<String> lines = headers.getAll("authorization");
    headers.remove("authorization");
    lines.stream()
        .filter(line -> credentialsOf(line, scheme) == null)
        .forEach(line -> headers.add("Authorization", line));
  }

  /** Returns what follows the scheme in an Authorization line, or null if it has another. */
  static @Nullable String credentialsOf(@Nullable String line, String scheme) {
    boolean fits =
        line != null
            && line.regionMatches(true, 0, scheme, 0, scheme.length())
            && (line.length() == scheme.length() || line.charAt(scheme.length()) <= ' ');
    return fits ? requireNonNull(line).substring(scheme.length()).trim() : null;
  }
}
