package io.waggle.lb.limit;

/**
 * The Redis that gateways share. A part that is not set is empty.
 *
 * @param password for a URL that has none
 * @param ca PEM certificates to trust in place of the system's
 */
public record RedisServer(RedisUrl url, String password, String ca, String keyPrefix) {
  /** Without the credentials. */
  @Override
  public String toString() {
    return url.toString();
  }
}
