package io.waggle.gateway.proxy;

import io.waggle.gateway.net.Ledger;
import io.waggle.gateway.net.LimitHits;
import io.waggle.gateway.net.Limits;
import io.waggle.gateway.net.Timeouts;
import io.waggle.gateway.upstream.UpstreamPools;
import io.waggle.lb.time.Chance;
import io.waggle.lb.time.Ticker;

/** What the requests of one event loop share. */
record EventLoopKit(
    io.vertx.core.Context context,
    UpstreamPools pools,
    Timeouts timeouts,
    FailureLog log,
    Limits limits,
    LimitHits hits,
    Ledger ledger,
    Ticker ticker,
    Chance chance) {}
