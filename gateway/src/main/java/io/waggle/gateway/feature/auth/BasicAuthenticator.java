package io.waggle.gateway.feature.auth;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import io.waggle.gateway.pipeline.ClientRequest;
import io.waggle.gateway.route.SegmentText;
import java.util.Base64;
import org.jspecify.annotations.Nullable;

/**
 * HTTP Basic (RFC 7617).
 *
 * @param checker null where no gateway runs
 */
record BasicAuthenticator(Passwords passwords, @Nullable PasswordChecker checker)
    implements Authenticator {
  private static final String SCHEME = "Basic";

  /** htpasswd takes 255 bytes, and a longer password would only cost time. */
  private static final int MAX_CHARS = 1024;

  private static final AuthResult WRONG =
      new AuthResult.Unknown("The user or the password is wrong.");
  private static final AuthResult BUSY =
      new AuthResult.Unavailable("Too many passwords are waiting to be checked.");

  @Override
  public AuthResult identify(ClientRequest request) {
    String encoded = Authenticator.credentialsOf(request.header("authorization"), SCHEME);
    if (encoded == null) {
      return new AuthResult.Absent("The request has no user and password.");
    }
    String[] parts = decoded(encoded).split(":", 2);
    if (parts.length < 2 || parts[1].indexOf(0) >= 0 || passwords.users().isEmpty()) {
      return WRONG;
    }
    String user = parts[0];
    PasswordChecker.Question question =
        new PasswordChecker.Question(
            user, parts[1], passwords.users().hashToCheck(user), passwords.users().has(user));
    AuthResult known = AuthResult.Known.named(SegmentText.offTheWire(user));
    String queue = request.clientAddress() + " " + passwords.file();
    return new AuthResult.Undecided(
        () ->
            requireNonNull(checker)
                .check(question, queue)
                .map(right -> right ? known : WRONG)
                .otherwise(BUSY),
        null,
        "The password would be checked; explain hashes none.");
  }

  @Override
  public String challenge() {
    return SCHEME
        + " realm=\""
        + SegmentText.onTheWire(passwords.realm()).replaceAll("[\"\\\\]", "\\\\$0")
        + "\", charset=\"UTF-8\"";
  }

  @Override
  public String description() {
    return "a password from " + passwords.file().getFileName();
  }

  @Override
  public void strip(ClientRequest request) {
    Authenticator.stripAuthorization(request, SCHEME);
  }

  private static String decoded(String base64) {
    try {
      return base64.length() > MAX_CHARS
          ? ""
          : new String(Base64.getDecoder().decode(base64), ISO_8859_1);
    } catch (IllegalArgumentException malformed) {
      return "";
    }
  }
}
