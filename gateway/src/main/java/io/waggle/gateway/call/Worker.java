package io.waggle.gateway.call;

import io.waggle.gateway.transport.DateHeader;
import io.waggle.gateway.transport.LimitHits;
import io.waggle.gateway.transport.Limits;
import io.waggle.gateway.transport.MemoryLedger;
import io.waggle.gateway.transport.Timeouts;
import io.waggle.gateway.transport.client.ConnectionPool;
import io.waggle.lb.time.RandomSource;
import io.waggle.lb.time.Ticker;
import java.util.concurrent.Executor;

/** What the requests of one event loop share. */
public record Worker(
    Executor executor,
    ConnectionPool.Source pools,
    Timeouts timeouts,
    Limits limits,
    LimitHits hits,
    MemoryLedger ledger,
    Ticker ticker,
    RandomSource random,
    DateHeader date) {}
