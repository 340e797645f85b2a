package io.waggle.gateway.proxy;

import io.netty.util.NetUtil;
import io.vertx.core.json.JsonObject;
import io.waggle.gateway.govern.Requester;
import io.waggle.gateway.net.Network;
import io.waggle.gateway.route.RouteRequest;
import java.net.InetAddress;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A request as filters and rules see it. */
final class ClientRequest implements Requester {
  private static final String CLAIMED_CALLER = "x-cse-src-microservice";
  private final RouteRequest routable;
  private final String peer;
  private final List<Network> trustedProxies;
  private boolean retry;
  private @Nullable String caller;

  /**
   * Wraps a request.
   *
   * @param trustedProxies empty unless the peer is one of them
   */
  ClientRequest(RouteRequest routable, String peer, List<Network> trustedProxies) {
    this.routable = routable;
    this.peer = peer;
    this.trustedProxies = trustedProxies;
  }

  @Override
  public String method() {
    return routable.method();
  }

  @Override
  public String path() {
    return routable.normalizedPath();
  }

  @Override
  public @Nullable String header(String name) {
    return routable.headers().get(name);
  }

  /**
   * Each trusted proxy vouches for the address before its own; what a client claims is never
   * reached.
   */
  @Override
  public String clientAddress() {
    if (trustedProxies.isEmpty()) {
      return peer;
    }
    String[] hops =
        String.join(",", routable.headers().getAll(ForwardingHeaders.FOR)).split(",", -1);
    String client = peer;
    for (int i = hops.length - 1; i >= 0; i--) {
      InetAddress hop = addressIn(hops[i].strip());
      if (hop == null) {
        break;
      }
      client = NetUtil.toAddressString(hop);
      if (trustedProxies.stream().noneMatch(network -> network.contains(hop))) {
        break;
      }
    }
    return client;
  }

  @Override
  public boolean isRetry() {
    return retry;
  }

  @Override
  public String caller() {
    if (caller == null) {
      String claimed = header(CLAIMED_CALLER);
      caller = claimed != null ? claimed : callerIn(header("x-cse-context"));
    }
    return caller;
  }

  private static String callerIn(@Nullable String context) {
    try {
      return context != null
              && new JsonObject(context).getValue(CLAIMED_CALLER) instanceof String name
          ? name
          : "";
    } catch (io.vertx.core.json.DecodeException notJson) {
      return "";
    }
  }

  void authenticatedAs(String name) {
    caller = name;
  }

  void markRetry() {
    retry = true;
  }

  /** Some proxies add the client's port. */
  private static @Nullable InetAddress addressIn(String hop) {
    InetAddress bare = NetUtil.createInetAddressFromIpAddressString(hop);
    return bare != null
        ? bare
        : NetUtil.createInetAddressFromIpAddressString(
            hop.substring(0, Math.max(0, hop.lastIndexOf(':'))));
  }
}
