package io.waggle.gateway.pipeline;

import io.netty.util.NetUtil;
import io.vertx.core.MultiMap;
import io.waggle.gateway.route.RouteRequest;
import io.waggle.gateway.transport.server.ClientConnection;
import java.net.InetAddress;
import java.util.function.Supplier;

/**
 * The other end of a connection, as one configuration sees it. All the connection's requests share
 * it.
 */
record Peer(
    PeerPolicy forwarding,
    String address,
    boolean trusted,
    boolean tls,
    String listener,
    Supplier<String> certificateSubject)
    implements RouteRequest.Client {
  @SuppressWarnings("ReferenceEquality") // A reload replaces it whole.
  static Peer of(ClientConnection client, PeerPolicy forwarding) {
    if (client.attachment() instanceof Peer known && known.forwarding == forwarding) {
      return known;
    }
    Peer peer =
        of(
            forwarding,
            client.address(),
            client.listener().tls(),
            forwarding.listenerNames().getOrDefault(client.listener(), ""),
            client::certificateSubject);
    client.attach(peer);
    return peer;
  }

  static Peer of(
      PeerPolicy forwarding,
      InetAddress address,
      boolean tls,
      String listener,
      Supplier<String> certificateSubject) {
    return new Peer(
        forwarding,
        NetUtil.toAddressString(address),
        forwarding.trustedProxies().stream().anyMatch(network -> network.contains(address)),
        tls,
        listener,
        certificateSubject);
  }

  @Override
  public String addressBy(MultiMap headers) {
    return trusted ? forwarding.clientBehind(address, headers, true) : address;
  }
}
