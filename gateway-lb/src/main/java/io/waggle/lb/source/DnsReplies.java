package io.waggle.lb.source;

import io.netty.channel.ChannelFuture;
import io.netty.handler.codec.dns.DnsQuestion;
import io.netty.handler.codec.dns.DnsResponseCode;
import io.netty.resolver.dns.DnsNameResolverException;
import io.netty.resolver.dns.DnsQueryLifecycleObserver;
import io.netty.resolver.dns.DnsQueryLifecycleObserverFactory;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the servers have said to one resolver's questions. Netty's own result is the same for
 * REFUSED as for a name without records. For one event loop.
 */
final class DnsReplies implements DnsQueryLifecycleObserverFactory {
  private final Map<String, Replies> byQuestion = new HashMap<>();

  @Override
  public DnsQueryLifecycleObserver newDnsQueryLifecycleObserver(DnsQuestion question) {
    return to(question);
  }

  /** For a question that brought no record: why, unless a server has said that there is none. */
  Optional<String> failureOf(DnsQuestion question) {
    Set<Replies> passed = new HashSet<>();
    Replies last = to(question);
    while (last.alias != null) {
      if (!passed.add(last)) {
        return Optional.of("its CNAME records form a loop");
      }
      last = last.alias;
    }
    return last.asked > last.failed ? Optional.empty() : Optional.of(last.failure);
  }

  static String describe(DnsResponseCode code) {
    return "the server answered " + code.toString().toUpperCase(Locale.ROOT);
  }

  private Replies to(DnsQuestion question) {
    return byQuestion.computeIfAbsent(
        question.type().name() + " " + question.name().toLowerCase(Locale.ROOT),
        key -> new Replies());
  }

  private final class Replies implements DnsQueryLifecycleObserver {
    private int asked;
    private int failed;
    private String failure = "no server has answered";
    private @Nullable Replies alias;

    @Override
    public void queryWritten(InetSocketAddress server, ChannelFuture written) {
      asked++;
    }

    @Override
    public DnsQueryLifecycleObserver queryNoAnswer(DnsResponseCode code) {
      failed++;
      failure = describe(code);
      return this;
    }

    /** Netty also calls this for a name that does not exist, with another kind of cause. */
    @Override
    public void queryFailed(Throwable cause) {
      failed += cause instanceof DnsNameResolverException ? 1 : 0;
    }

    @Override
    public DnsQueryLifecycleObserver queryRedirected(List<InetSocketAddress> servers) {
      failed++;
      return this;
    }

    @Override
    public DnsQueryLifecycleObserver queryCNAMEd(DnsQuestion next) {
      alias = to(next);
      return alias;
    }

    @Override
    public void queryCancelled(int queriesLeft) {}

    @Override
    public void querySucceed() {}
  }
}
