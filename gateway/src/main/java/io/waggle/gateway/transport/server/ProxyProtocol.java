package io.waggle.gateway.transport.server;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.haproxy.HAProxyMessage;
import io.netty.handler.codec.haproxy.HAProxyMessageDecoder;
import io.netty.util.NetUtil;
import io.netty.util.ReferenceCountUtil;
import java.io.IOException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes the PROXY header with which a TCP balancer begins a connection. Without a sound one, the
 * connection ends.
 */
final class ProxyProtocol extends ChannelInboundHandlerAdapter {
  private static final Logger LOG = LoggerFactory.getLogger(ProxyProtocol.class);

  /** Balancers add identifiers and certificate details, which are skipped. */
  private static final int MAX_EXTENSION_BYTES = 8192;

  private final ClientConnection connection;

  private ProxyProtocol(ClientConnection connection) {
    this.connection = connection;
  }

  /** Puts it first among the readers, so that none takes the header for the client's own bytes. */
  static void expect(ClientConnection connection) {
    connection
        .channel()
        .pipeline()
        .addFirst(new HAProxyMessageDecoder(MAX_EXTENSION_BYTES), new ProxyProtocol(connection));
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    try {
      if (message instanceof HAProxyMessage header && context.channel().isActive()) {
        String source = header.sourceAddress();
        connection.isRelayedFor(
            source == null ? null : NetUtil.createInetAddressFromIpAddressString(source));
        context.pipeline().remove(this);
      }
    } finally {
      ReferenceCountUtil.release(message);
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (!(cause instanceof IOException)) {
      LOG.warn(
          "The trusted proxy {} sent no valid PROXY header to {}, which has proxyProtocol",
          NetUtil.toAddressString(connection.address()),
          connection.listener());
    }
    connection.reset();
  }
}
