package io.waggle.gateway.runtime;

import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.dns.AddressResolverOptions;
import io.vertx.core.file.FileSystemOptions;
import io.waggle.gateway.transport.StartException;
import io.waggle.gateway.transport.TransportChoice;
import io.waggle.gateway.transport.server.AcceptingTransport;
import io.waggle.gateway.transport.server.Acceptor;
import io.waggle.lb.connect.ResolvConf;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Each plane has its own Vert.x. The data plane's is sized by the configuration that the control
 * plane's reads, and no reload or admin request ever shares an event loop with traffic.
 */
final class VertxInstances {
  private static final Logger LOG = LoggerFactory.getLogger(VertxInstances.class);
  private static final int CONTROL_LOOPS = 2;
  private static final int WORKERS = 4;

  /** A and AAAA count together, so Vert.x's 4 would never reach a third name server. */
  private static final int MAX_DNS_QUERIES = 16;

  private VertxInstances() {}

  record Data(Vertx vertx, TransportChoice transport) {}

  static Vertx control() {
    return Vertx.vertx(options(CONTROL_LOOPS));
  }

  static Data data(TransportChoice wanted, int eventLoops, Acceptor acceptor) {
    Throwable failure = new IllegalStateException();
    for (TransportChoice candidate : wanted.candidates()) {
      try {
        return new Data(
            Vertx.builder()
                .with(options(eventLoops))
                .withTransport(new AcceptingTransport(candidate.load(), acceptor))
                .build(),
            candidate);
      } catch (RuntimeException e) {
        // Also where io_uring passes its probe, and then the memory lock limit forbids its rings.
        LOG.debug("The {} transport cannot run here", candidate, e);
        failure = e;
      }
    }
    throw new StartException(
        "the "
            + wanted
            + " transport cannot run here ("
            + failure.getMessage()
            + "); set gateway.transport to auto",
        failure);
  }

  /** Left to itself, Vert.x ignores ndots. With 0, Netty would never try the search list. */
  private static AddressResolverOptions resolver(ResolvConf system) {
    return new AddressResolverOptions()
        .setSearchDomains(system.search())
        .setNdots(Math.max(1, system.ndots()))
        .setMaxQueries(MAX_DNS_QUERIES)
        .setHostsRefreshPeriod(1)
        .setHostsRefreshPeriodUnit(TimeUnit.SECONDS);
  }

  private static VertxOptions options(int eventLoops) {
    return new VertxOptions()
        .setEventLoopPoolSize(eventLoops)
        .setAddressResolverOptions(resolver(ResolvConf.ofThisSystem()))
        .setWorkerPoolSize(WORKERS)
        .setInternalBlockingPoolSize(WORKERS)
        .setFileSystemOptions(new FileSystemOptions().setClassPathResolvingEnabled(false));
  }
}
