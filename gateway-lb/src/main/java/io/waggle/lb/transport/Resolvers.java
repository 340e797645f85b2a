package io.waggle.lb.transport;

import io.netty.channel.socket.SocketChannel;
import io.netty.resolver.dns.DnsNameResolverBuilder;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.VertxInternal;
import io.vertx.core.spi.transport.Transport;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;

/** The name resolution that Vert.x's public API lacks. */
public final class Resolvers {
  private Resolvers() {}

  /** Returns all of a host's addresses, from the resolver that Vert.x's own clients use. */
  public static Future<List<InetAddress>> resolveAll(Vertx vertx, String host) {
    return ((VertxInternal) vertx)
        .nameResolver()
        .resolveAll(host)
        .map(all -> all.stream().map(InetSocketAddress::getAddress).toList());
  }

  /** Begins a Netty resolver on the caller's event loop, with the sockets that suit that loop. */
  public static DnsNameResolverBuilder newDnsResolver(Vertx vertx) {
    ContextInternal context = (ContextInternal) vertx.getOrCreateContext();
    Transport transport = context.owner().transport();
    return new DnsNameResolverBuilder(context.nettyEventLoop())
        .datagramChannelFactory(transport.datagramChannelFactory())
        .socketChannelFactory(() -> (SocketChannel) transport.channelFactory(false).newChannel());
  }
}
