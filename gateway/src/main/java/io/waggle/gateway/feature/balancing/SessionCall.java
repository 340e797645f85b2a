package io.waggle.gateway.feature.balancing;

import io.netty.channel.ChannelHandler;
import io.vertx.core.MultiMap;
import io.waggle.gateway.call.CallRequest;
import io.waggle.gateway.call.ForwardingCall;
import io.waggle.gateway.feature.proxy.Layer;
import io.waggle.gateway.feature.proxy.LayerPolicy;
import io.waggle.lb.member.Outcome;
import io.waggle.lb.rule.StickyRule;

/** Shows a sticky rule the one response that the client gets, from which a session may begin. */
final class SessionCall extends ForwardingCall {
  private final StickyRule rule;
  private final Factory next;

  SessionCall(StickyRule rule, Factory next, CallRequest request, Listener listener) {
    super(request, listener);
    this.rule = rule;
    this.next = next;
  }

  static Layer layer(Factory next, LayerPolicy.Context context) {
    StickyRule rule = (StickyRule) context.balancer().rule();
    rule.tables().forEach(context.state()::track);
    return (request, listener) -> new SessionCall(rule, next, request, listener);
  }

  @Override
  public void start() {
    proceed(next);
  }

  @Override
  public void onHead(int status, String reason, MultiMap headers, Outcome outcome) {
    show(headers);
    super.onHead(status, reason, headers, outcome);
  }

  @Override
  public void onSwitch(MultiMap headers, ChannelHandler tunnel) {
    show(headers);
    super.onSwitch(headers, tunnel);
  }

  private void show(MultiMap headers) {
    rule.onResponse(request.request(), request.pick().member(), headers, request.isSecure());
  }
}
