package io.waggle.gateway.call;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.embedded.EmbeddedChannel;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpMethod;
import io.waggle.gateway.config.GatewayConfig;
import io.waggle.gateway.feature.proxy.CallPolicy;
import io.waggle.gateway.feature.proxy.LayerPolicy;
import io.waggle.gateway.observe.RequestLog;
import io.waggle.gateway.observe.RequestObserver;
import io.waggle.gateway.pipeline.LiveState;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.problem.Grpc;
import io.waggle.gateway.testing.Configs;
import io.waggle.gateway.transport.DateHeader;
import io.waggle.gateway.transport.LimitHits;
import io.waggle.gateway.transport.MemoryLedger;
import io.waggle.gateway.transport.Timeouts;
import io.waggle.gateway.transport.client.ConnectionPool;
import io.waggle.gateway.transport.client.RequestHead;
import io.waggle.gateway.transport.server.RequestBody;
import io.waggle.lb.balancer.Balancer;
import io.waggle.lb.balancer.InstanceCache;
import io.waggle.lb.event.Events;
import io.waggle.lb.extension.Request;
import io.waggle.lb.extension.Setback;
import io.waggle.lb.member.Outcome;
import io.waggle.lb.memory.MemoryBudget;
import io.waggle.lb.time.Ticker;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.concurrent.FutureTask;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/**
 * One request with a fake clock, a fake call below the layer under test, and a record of what comes
 * out above it.
 */
public final class CallFixture extends CallRequest implements Call.Listener, Ticker {
  /** What the listener has heard, in order. */
  public final List<String> heard = new ArrayList<>();

  /** The calls that the layer has made. */
  public final List<FakeCall> calls = new ArrayList<>();

  public final Map<String, String> responseHeaders = new HashMap<>();
  public final Balancer balancer;

  public boolean committed;
  public boolean clientHasRoom = true;

  private final PriorityQueue<Task> tasks =
      new PriorityQueue<>(Comparator.comparingLong(Task::due));
  private final Worker worker;
  private final RequestLog log;
  private final MemoryLedger.Account account;
  private final GatewayConfig config;
  private final LiveState state;
  private final Channel client = new EmbeddedChannel();
  private final RequestHead head =
      new RequestHead(
          HttpMethod.GET, "/", MultiMap.caseInsensitiveMultiMap(), RequestHead.Body.NONE);
  private ConnectionPool pool;
  private long now;

  private record Task(long due, Runnable action) {}

  /**
   * The service {@code s} has the instances a and b, and {@code settings} are further keys of the
   * file.
   */
  public CallFixture(String settings) {
    config =
        Configs.valid(
            "routes: [{service: s}]\n"
                + "services.other: {}\n"
                + "services.s.instances: [{id: a, url: 'http://a'}, {id: b, url: 'http://b'}]\n"
                + settings);
    Events events = new Events();
    state =
        new LiveState(
            this,
            events,
            new InstanceCache(this, () -> 0, events)
                .configure(config.services(), config.routing().targets()));
    balancer = state.balancerOf(Configs.proxies(config).get(0).call().target());
    LimitHits hits = new LimitHits();
    MemoryLedger ledger = new MemoryLedger(MemoryBudget.ofThisProcess(), 1, hits);
    worker =
        new Worker(
            task -> schedule(null, 0, task),
            (service, member, upgrade, owner) -> pool,
            new Timeouts(null, this),
            config.process().limits(),
            hits,
            ledger,
            this,
            () -> 0,
            new DateHeader());
    account = ledger.open();
    log = new RequestLog(new RequestObserver() {}, this, null, "id", "192.0.2.1", Set.of());
  }

  /**
   * Starts a call through the outermost layer that the settings make. Calls to other services are
   * fakes too.
   */
  public Call start() {
    CallPolicy policy = Configs.proxies(config).get(0).call();
    Call.Factory below = (request, listener) -> new FakeCall(listener);
    Call call =
        policy
            .layers()
            .get(0)
            .activate(
                below, new LayerPolicy.Context(state, balancer, policy.attempt(), service -> below))
            .newCall(this, this);
    call.start();
    return call;
  }

  void usePool(ConnectionPool fake) {
    pool = fake;
  }

  public FakeCall last() {
    return calls.get(calls.size() - 1);
  }

  /** Lets time pass. A timeout fires up to 2 ms late. */
  public void advance(long millis) {
    long end = now + TimeUnit.MILLISECONDS.toNanos(millis);
    while (!tasks.isEmpty() && tasks.peek().due() <= end) {
      now = Math.max(now, tasks.peek().due());
      tasks.remove().action().run();
    }
    now = end;
  }

  public void assertNothingIsHeld() {
    assertThat(worker.timeouts().count()).as("timeouts").isZero();
    assertThat(worker.ledger().total()).as("bytes").isZero();
    assertThat(calls).as("calls").noneMatch(call -> call.running);
  }

  /** Stands for an attempt, and does what the test tells it. */
  public final class FakeCall implements Call {
    public final Selection selection = selection();
    public boolean running;
    public int resumed;
    private final Listener listener;

    FakeCall(Listener listener) {
      this.listener = listener;
    }

    @Override
    public void start() {
      running = true;
      servedBy(balancer.service().members().get(calls.size() % 2).picked());
      calls.add(this);
    }

    public FakeCall head(int status) {
      listener.onHead(
          status,
          "",
          MultiMap.caseInsensitiveMultiMap(),
          status >= 500 ? Outcome.FAILURE : Outcome.SUCCESS);
      return this;
    }

    public boolean data(String text) {
      return listener.onData(Unpooled.copiedBuffer(text, UTF_8));
    }

    public void end() {
      running = false;
      listener.onEnd(MultiMap.caseInsensitiveMultiMap());
    }

    public void answer(int status, String body) {
      head(status).data(body);
      end();
    }

    /** {@code kind} is null where no instance is at fault. */
    public void fail(ErrorCode code, Setback.Kind kind) {
      running = false;
      listener.onFailure(
          new CallFailure(
              code.error(),
              Outcome.FAILURE,
              () -> "fake",
              kind == null ? null : new Setback(kind, 0),
              code.callsForFallback()));
    }

    @Override
    public void resume() {
      resumed++;
    }

    @Override
    public void expire(Duration deadline) {
      fail(ErrorCode.TIMEOUT, null);
    }

    @Override
    public void cancel(Cancellation why) {
      running = false;
    }
  }

  @Override
  public long nanos() {
    return now;
  }

  @Override
  public java.util.concurrent.Future<?> schedule(
      ScheduledExecutorService unused, long delayNanos, Runnable task) {
    FutureTask<?> future = new FutureTask<>(task, null);
    tasks.add(
        new Task(
            now + delayNanos,
            () -> {
              if (!future.isCancelled()) {
                task.run();
              }
            }));
    return future;
  }

  @Override
  public void onHead(int status, String reason, MultiMap headers, Outcome outcome) {
    heard.add("head " + status);
  }

  @Override
  public boolean onData(ByteBuf data) {
    heard.add(data.readableBytes() > 100 ? data.readableBytes() + " bytes" : data.toString(UTF_8));
    return clientHasRoom;
  }

  @Override
  public void onEnd(MultiMap trailers) {
    heard.add("end");
  }

  @Override
  public void onSwitch(MultiMap headers, ChannelHandler tunnel) {
    heard.add("switch");
  }

  @Override
  public void onFailure(CallFailure failure) {
    heard.add(failure.error().code() + (failure.mayFallBack() ? "" : ", final"));
  }

  @Override
  public Request request() {
    return new FakeRequest("GET", "/", "192.0.2.1", selection().isRetry());
  }

  private record FakeRequest(String method, String path, String clientAddress, boolean isRetry)
      implements Request {
    @Override
    public String header(String name) {
      return null;
    }
  }

  @Override
  public Worker worker() {
    return worker;
  }

  @Override
  public String caller() {
    return null;
  }

  @Override
  public RequestLog log() {
    return log;
  }

  @Override
  public MemoryLedger.Account account() {
    return account;
  }

  @Override
  public Channel clientChannel() {
    return client;
  }

  @Override
  public boolean isSecure() {
    return false;
  }

  @Override
  public boolean isGrpc() {
    return false;
  }

  @Override
  public long clientDeadline() {
    return Grpc.NO_DEADLINE;
  }

  @Override
  public RequestHead head() {
    return head;
  }

  @Override
  public RequestBody body() {
    return null;
  }

  @Override
  public boolean isCommitted() {
    return committed;
  }

  @Override
  public void setResponseHeader(String name, String value) {
    responseHeaders.put(name, value);
  }

  @Override
  protected boolean expectsContinue() {
    return false;
  }

  @Override
  protected RequestHead headFor(String instanceAuthority) {
    return head;
  }

  @Override
  protected MultiMap trailers() {
    return null;
  }

  @Override
  protected void discardResponse(boolean forRetry) {
    heard.removeIf(event -> event.startsWith("head"));
  }
}
