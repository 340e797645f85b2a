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
    PeerPolicy peers,
    String address,
    boolean identified,
    boolean trusted,
    boolean tls,
    String listener,
    Supplier<String> certificateSubject)
    implements RouteRequest.Client {
  @SuppressWarnings("ReferenceEquality") // A reload replaces it whole.
  static Peer of(ClientConnection client, PeerPolicy peers) {
    if (client.attachment() instanceof Peer known && known.peers == peers) {
      return known;
    }
    Peer peer =
        of(
            peers,
            client.address(),
            client.isIdentified(),
            client.listener().tls(),
            peers.listenerNames().getOrDefault(client.listener(), ""),
            client::certificateSubject);
    client.attach(peer);
    return peer;
  }

  static Peer of(
      PeerPolicy peers,
      InetAddress address,
      boolean identified,
      boolean tls,
      String listener,
      Supplier<String> certificateSubject) {
    return new Peer(
        peers,
        NetUtil.toAddressString(address),
        identified,
        identified && peers.trusts(address),
        tls,
        listener,
        certificateSubject);
  }

  @Override
  public String addressBy(MultiMap headers) {
    return trusted ? peers.clientBehind(address, headers, true) : identified ? address : "";
  }
}
