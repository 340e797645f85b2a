package io.waggle.gateway.transport.client;

import io.netty.channel.Channel;
import io.waggle.lb.instance.Endpoint;
import org.jspecify.annotations.Nullable;

/**
 * What a pool's connections lead to. Instances that list one URL are one server, and share them.
 * Services never do, so that a stalled one cannot starve another.
 *
 * @param protocol the endpoint's, or HTTP/1.1 for upgrades and for an owner
 * @param owner the one client that may use them, or null if all may
 */
record Destination(
    String service, Endpoint endpoint, Endpoint.Protocol protocol, @Nullable Channel owner) {}
