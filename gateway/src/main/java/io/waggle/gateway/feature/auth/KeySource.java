package io.waggle.gateway.feature.auth;

import java.net.URI;

/** Where a route has its keys from: the configuration, or their issuer. */
sealed interface KeySource permits SigningKeys, KeySource.Published {
  /** Whether this is sure to verify every token that {@code other} does. */
  boolean covers(KeySource other);

  /**
   * A key set that is fetched.
   *
   * @param ca PEM certificates to trust in place of Java's own list, or empty
   * @param issuer empty unless {@code url} is an OpenID provider's configuration, which must then
   *     name this issuer
   */
  record Published(URI url, String ca, String issuer) implements KeySource {
    @Override
    public boolean covers(KeySource other) {
      return equals(other);
    }
  }
}
