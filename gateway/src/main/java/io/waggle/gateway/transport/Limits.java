package io.waggle.gateway.transport;

import java.time.Duration;

/** The bounds on what one client or instance can make the gateway hold. */
public record Limits(
    int requestLineBytes,
    int headerBytes,
    Duration head,
    Duration idle,
    Duration bodySilence,
    Duration connectTimeout,
    Duration filterTimeout,
    int clientConnections,
    int connectionsPerInstance,
    int queuedRequestsPerInstance,
    int http2Streams,
    int http2ResetsIn10Seconds) {}
