package io.waggle.gateway.feature.auth;

import java.util.List;

/** The keys of one issuer. */
public final class SigningKeys implements KeySource {
  /** Verifies no token. */
  public static final SigningKeys NONE = new SigningKeys(List.of());

  private final List<SigningKey> keys;

  SigningKeys(List<SigningKey> keys) {
    this.keys = List.copyOf(keys);
  }

  boolean isEmpty() {
    return keys.isEmpty();
  }

  /** Whether one of these is the key that the token names, be the signature good or bad. */
  boolean anyFits(Token token) {
    return keys.stream().anyMatch(key -> key.fits(token));
  }

  boolean anyHasSigned(Token token) {
    return keys.stream().anyMatch(key -> key.hasSigned(token));
  }

  @Override
  public boolean covers(KeySource source) {
    return source instanceof SigningKeys other
        && other.keys.stream()
            .allMatch(theirs -> keys.stream().anyMatch(ours -> ours.covers(theirs)));
  }
}
