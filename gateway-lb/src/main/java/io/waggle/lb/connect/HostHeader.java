package io.waggle.lb.connect;

import io.waggle.lb.instance.Endpoint;

/** How a request names the server that it is for. */
public final class HostHeader {
  private HostHeader() {}

  /** Without the scheme's own port, since servers compare the text, and sign it. */
  public static String of(Endpoint endpoint) {
    String authority = endpoint.authority();
    return endpoint.port() == (endpoint.tls() ? 443 : 80)
        ? authority.substring(0, authority.lastIndexOf(':'))
        : authority;
  }
}
