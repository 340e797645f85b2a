package io.waggle.gateway.transport.server;

import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.channel.socket.DuplexChannel;
import io.waggle.gateway.transport.LimitHits;
import io.waggle.gateway.transport.Timeouts;
import java.time.Duration;
import java.util.stream.Stream;

/**
 * Carries bytes both ways after an upgrade, as they are, so that subprotocols, extensions and close
 * codes are a matter between the two ends. Neither side is read faster than the other takes it.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write or close shows as a closed channel.
public final class Tunnel {
  private final Duration longestSilence;
  private final LimitHits hits;
  private final Channel client;
  private final Channel instance;
  private final Timeouts.Timeout silence;
  private final Runnable onEnd;
  private boolean clientEndInUse;
  private boolean ended;

  public Tunnel(
      Channel client,
      Channel instance,
      Timeouts timeouts,
      Duration longestSilence,
      LimitHits hits,
      Runnable onEnd) {
    this.longestSilence = longestSilence;
    this.hits = hits;
    this.client = client;
    this.instance = instance;
    this.onEnd = onEnd;
    silence = timeouts.after(longestSilence, this::onSilence);
    instance.config().setAutoClose(true);
    client
        .closeFuture()
        .addListener(
            closed -> {
              // If the client never got its 101, nothing else would close the other side.
              if (!clientEndInUse) {
                instance.close();
              }
              endIfBothClosed();
            });
    instance.closeFuture().addListener(closed -> endIfBothClosed());
  }

  public ChannelHandler clientEnd() {
    return new End(instance);
  }

  public ChannelHandler instanceEnd() {
    return new End(client);
  }

  private void onSilence() {
    hits.count(LimitHits.Limit.bodySilenceSeconds);
    Stream.of(client, instance)
        .filter(Channel::isOpen)
        .forEach(channel -> channel.pipeline().firstContext().close());
  }

  private void endIfBothClosed() {
    if (!ended && !client.isOpen() && !instance.isOpen()) {
      ended = true;
      silence.clear();
      onEnd.run();
    }
  }

  private final class End extends ChannelInboundHandlerAdapter {
    private final Channel other;

    End(Channel other) {
      this.other = other;
    }

    @Override
    public void handlerAdded(ChannelHandlerContext context) {
      clientEndInUse |= context.channel().equals(client);
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object bytes) {
      other.write(bytes);
      if (!other.isWritable()) {
        other.flush();
        context.channel().config().setAutoRead(other.isWritable() || !other.isActive());
      }
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
      other.flush();
      noteProgress();
    }

    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
      if (context.channel().isWritable()) {
        other.config().setAutoRead(true);
        noteProgress();
      }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
      other.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(flushed -> other.close());
      context.fireChannelInactive();
    }

    /** Only a client on a listener with {@code halfClose} can end one direction alone. */
    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
      if (event instanceof ChannelInputShutdownEvent) {
        other
            .writeAndFlush(Unpooled.EMPTY_BUFFER)
            .addListener(flushed -> ((DuplexChannel) other).shutdownOutput());
      }
      context.fireUserEventTriggered(event);
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      context.close();
    }

    private void noteProgress() {
      if (client.isOpen() || instance.isOpen()) {
        silence.set(longestSilence);
      }
    }
  }
}
