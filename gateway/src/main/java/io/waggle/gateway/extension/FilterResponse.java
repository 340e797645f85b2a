package io.waggle.gateway.extension;

/**
 * A response whose head has not been sent yet. Implemented by the gateway, and valid only during a
 * call.
 */
public interface FilterResponse {
  int status();

  Headers headers();

  /**
   * Passes the body through {@code transformer}, after those of earlier filters. The response then
   * has no Content-Length. The gateway's own errors are not transformed.
   */
  void transformBody(BodyTransformer transformer);
}
