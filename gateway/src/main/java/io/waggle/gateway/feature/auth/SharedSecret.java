package io.waggle.gateway.feature.auth;

import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A secret for HS256, HS384 and HS512. One that is shorter than the hash works, with a warning. */
public final class SharedSecret {
  private static final Logger LOG = LoggerFactory.getLogger(SharedSecret.class);
  private static final int SHORTEST_HASH_BYTES = 32;

  private SharedSecret() {}

  /**
   * Makes the key. Only a token tells that a longer hash is in use, so that warning is logged.
   *
   * @param place where the secret is written, for the log
   * @param warnings hears at once of a secret that is too short for any hash
   */
  public static SigningKeys of(byte[] bytes, String place, Consumer<String> warnings) {

    AtomicBoolean warned = new AtomicBoolean(bytes.length < SHORTEST_HASH_BYTES);
    if (warned.get()) {
      warnings.accept(advice("HS256", SHORTEST_HASH_BYTES));
    }
    SigningKey key = SigningKey.ofSecret(bytes);
    SigningKey.Check watched =
        token -> {
          boolean passes = key.check().passes(token);
          int hashBytes = token.signature().length;
          if (passes && bytes.length < hashBytes && !warned.get() && !warned.getAndSet(true)) {
            LOG.warn("{}: {}", place, advice(token.algorithm().getName(), hashBytes));
          }
          return passes;
        };
    return new SigningKeys(List.of(new SigningKey("", key.key(), key.algorithms(), watched)));
  }

  private static String advice(String algorithm, int hashBytes) {
    return "the secret is shorter than the hash of %s, and so easier to guess; use at least %d random bytes"
        .formatted(algorithm, hashBytes);
  }
}
