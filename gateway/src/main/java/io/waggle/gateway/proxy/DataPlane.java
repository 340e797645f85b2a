package io.waggle.gateway.proxy;

import io.waggle.gateway.config.ProcessConfig;
import io.waggle.gateway.journal.Journal;
import io.waggle.gateway.listener.Acceptor;
import io.waggle.gateway.net.Descriptors;
import io.waggle.gateway.net.LimitHits;
import io.waggle.lb.memory.MemoryBudget;
import io.waggle.lb.time.Ticker;
import java.util.function.Supplier;

/** What all the proxy verticles share. */
public record DataPlane(
    ProcessConfig process,
    Supplier<Routing> routing,
    Acceptor acceptor,
    LimitHits hits,
    MemoryBudget memory,
    Descriptors descriptors,
    Journal journal,
    Ticker ticker) {}
