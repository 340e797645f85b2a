package io.waggle.gateway.transport.server;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.DuplexChannel;
import io.netty.util.ReferenceCountUtil;
import java.util.concurrent.TimeUnit;

/**
 * Turns a connection away with an answer, and waits a moment so that closing does not destroy it.
 */
@SuppressWarnings(
    "FutureReturnValueIgnored") // However a write or a close ends, there is nothing left to do.
final class ConnectionRejector extends ChannelInboundHandlerAdapter {
  private final String answer;

  ConnectionRejector(String answer) {
    this.answer = answer;
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    context
        .writeAndFlush(Unpooled.copiedBuffer(answer, ISO_8859_1))
        .addListener(written -> ((DuplexChannel) context.channel()).shutdownOutput());
    context.executor().schedule(() -> context.close(), 1, TimeUnit.SECONDS);
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ReferenceCountUtil.release(message);
  }
}
