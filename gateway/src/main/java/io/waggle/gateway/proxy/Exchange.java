package io.waggle.gateway.proxy;

import static java.util.Objects.requireNonNull;

import io.vertx.core.MultiMap;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import io.waggle.gateway.edge.Identity;
import io.waggle.gateway.govern.Fallback;
import io.waggle.gateway.govern.Guard;
import io.waggle.gateway.net.LimitHits;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.problem.Grpc;
import io.waggle.gateway.problem.Refusal;
import io.waggle.gateway.upstream.Break;
import io.waggle.gateway.upstream.RequestHead;
import io.waggle.lb.extension.FallbackPolicy;
import io.waggle.lb.member.Outcome;
import io.waggle.lb.plugin.ExtensionException;
import io.waggle.lb.retry.Retries;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One routed request's life: authenticate, call the service or else a fallback, and end exactly
 * once.
 */
final class Exchange {
  private static final String FALLBACK_HEADER = "X-Waggle-Fallback";

  private final EventLoopKit kit;
  private final Routing routing;
  private final LiveRoute live;
  private final Inbound inbound;
  private final ClientRequest request;
  private final Outbound outbound;
  private final Reply reply;
  private final @Nullable Upload upload;
  private final boolean grpc;
  private final long clientDeadline;
  private java.util.concurrent.@Nullable Future<?> deadlineTimer;
  private @Nullable ServiceCall call;
  private List<Guard> fallingBack = List.of();

  /** Whether an instance may have got the request. */
  private boolean sent;

  private boolean ended;

  Exchange(
      EventLoopKit kit,
      Routing routing,
      LiveRoute live,
      Inbound inbound,
      ClientRequest request,
      Outbound outbound,
      Reply reply) {
    this.kit = kit;
    this.routing = routing;
    this.live = live;
    this.inbound = inbound;
    this.request = request;
    this.outbound = outbound;
    this.reply = reply;
    this.upload =
        inbound.body() == RequestHead.Body.NONE
            ? null
            : new Upload(
                inbound.request(),
                reply.intake,
                kit.ledger(),
                live.route().forwarding().maxBodyBytes(),
                this::onTooLarge);
    grpc = Grpc.isCall(inbound.request().headers());
    clientDeadline = grpc ? Grpc.deadlineOf(inbound.request().headers()) : Grpc.NO_DEADLINE;
  }

  void start() {
    reply.belongsTo(live.route());
    reply.trace.routed(live.route(), live.counters());
    reply.trace.from(request);
    reply.onHangUp(this::onHangUp);
    reply.intake.onShed(this::shed);
    if (clientDeadline != Grpc.NO_DEADLINE) {
      // Not one of the Timeouts, which keep a list for each length.
      deadlineTimer =
          reply
              .client
              .channel()
              .eventLoop()
              .schedule(this::onClientDeadline, clientDeadline, TimeUnit.NANOSECONDS);
    }
    if (live.authenticator() == null) {
      callService();
    } else {
      onIdentity(live.authenticator().identify(request));
    }
    if (upload != null && !ended) {
      upload.holdUnlessSending();
      inbound.request().exceptionHandler(this::onUploadBroken);
    }
  }

  private void onIdentity(Identity identity) {
    if (ended) {
      return;
    }
    if (identity instanceof Identity.Known known) {
      request.authenticatedAs(known.caller());
      outbound.vouch(known.headers());
      callService();
    } else if (identity instanceof Identity.Undecided undecided) {
      undecided
          .afterFetch()
          .get()
          .onSuccess(later -> kit.context().runOnContext(ignored -> onIdentity(later)));
    } else {
      refuse(requireNonNull(live.authenticator()).refusalOf(identity));
    }
  }

  private void callService() {
    if (upload != null && upload.announcesTooMuch()) {
      onTooLarge();
    } else {
      begin(live.call(), null);
    }
  }

  private void begin(LiveCall next, @Nullable Admission outer) {
    call = new ServiceCall(this, kit, next, request, outer);
    call.start();
  }

  /** Ends with the guard's fallback, if there is one that can answer, and else with the refusal. */
  void onCallFailed(Refusal refusal, Outcome outcome, Optional<Guard> guard) {
    ServiceCall failed = requireNonNull(call);
    Fallback fallback = guard.map(found -> found.policy().fallback()).orElse(null);
    boolean possible =
        !(fallback instanceof Fallback.Forward) || (replayable() && (!sent || failed.mayGoTwice()));
    if (fallback == null
        || reply.committed()
        || !possible
        || !guard.orElseThrow().beginFallback()) {
      failed.judge(outcome);
      refuse(refusal);
      return;
    }
    Admission outer = failed.unwindTo(guard.orElseThrow(), outcome);
    fallingBack = Stream.concat(fallingBack.stream(), guard.stream()).toList();
    rewind();
    if (fallback instanceof Fallback.Forward forward) {
      reply.mark(FALLBACK_HEADER, refusal.code().toString());
      reply.trace.failed(refusal);
      begin(routing.fallbackCall(forward.service()), outer);
    } else if (fallback instanceof Fallback.Local local) {
      answerLocally(local, failed, refusal, outcome);
    }
  }

  private void answerLocally(
      Fallback.Local fallback, ServiceCall failed, Refusal refusal, Outcome outcome) {
    String service = failed.policy().target().service();
    Optional<FallbackPolicy.Answer> answer;
    MultiMap headers = HttpHeaders.headers();
    try {
      answer =
          ExtensionException.guard(
              "fallback policy " + fallback.name(),
              () ->
                  fallback
                      .policy()
                      .answer(request, service, refusal.code().toString())
                      .map(given -> checked(given, headers)));
    } catch (ExtensionException e) {
      failExtension(e);
      return;
    }
    if (answer.isEmpty() || grpc) {
      failed.judge(outcome);
      refuse(refusal);
      return;
    }
    failed.judge(answer.get().status() >= 500 ? outcome : Outcome.SUCCESS);
    reply.trace.failed(refusal);
    end();
    reply.mark(FALLBACK_HEADER, refusal.code().toString());
    reply.answer(answer.get().status(), headers, Buffer.buffer(answer.get().body()));
  }

  private static FallbackPolicy.Answer checked(FallbackPolicy.Answer answer, MultiMap headers) {
    if (answer.status() < 200 || answer.status() > 599 || answer.body() == null) {
      throw new IllegalArgumentException("an answer needs a status from 200 to 599, and a body");
    }
    headers.add("Content-Type", answer.contentType());
    return answer;
  }

  /**
   * Says whether the request can go again after a break that is no fault of anybody's, and if so
   * gets it ready.
   */
  boolean prepareResend(Break kind) {
    boolean safe =
        kind == Break.REFUSED || (kind == Break.STALE && Retries.isIdempotent(request.method()));
    if (!safe || !replayable()) {
      return false;
    }
    rewind();
    return true;
  }

  void rewindForRetry() {
    reply.trace.retried();
    rewind();
  }

  /** Gets ready to send the request anew. */
  private void rewind() {

    reply.discardHead();
    if (upload != null) {
      upload.hold();
    }
  }

  boolean replayable() {
    return upload == null || upload.replayable();
  }

  boolean isGrpc() {
    return grpc;
  }

  /** Returns the nanoseconds that a gRPC client gives the call, or {@link Grpc#NO_DEADLINE}. */
  long clientDeadline() {
    return clientDeadline;
  }

  boolean secure() {
    return outbound.secure();
  }

  /** Says whether the memory budget has room for this request at a service. */
  boolean admitTo(String service) {
    return reply.intake.account().admitTo(service, upload == null ? 0 : upload.expectedBytes());
  }

  /** Whether the client holds its body back until the instance asks for it. */
  boolean awaitsContinue() {
    return upload != null && !upload.hasBegun() && reply.awaitsContinue();
  }

  @Nullable MultiMap trailers() {
    return outbound.trailersFrom(reply.intake.trailers());
  }

  boolean asksForUpgrade() {
    return inbound.asksForUpgrade();
  }

  Reply reply() {
    return reply;
  }

  /** Returns the head to send, and notes that it is being sent. */
  RequestHead headFor(String instanceAuthority) {
    sent = true;
    return outbound.headFor(instanceAuthority);
  }

  void sendBodyTo(Attempt receiver, int keepLimit) {
    requireNonNull(upload).keepUpTo(keepLimit);
    upload.sendTo(receiver);
  }

  void resumeBody(Attempt receiver) {
    if (upload != null) {
      upload.resume(receiver);
    }
  }

  boolean bodyWaitsForInstance() {
    return upload != null && upload.waitingForInstance();
  }

  void relayHead(int responseStatus, String reason, MultiMap headers) {

    if (upload != null) {
      upload.forget();
    }
    reply.begin(responseStatus, reason, headers);
  }

  /** Ends the request with a 101. The attempt lives on as the tunnel. */
  void switchProtocols(MultiMap headers, Tunnel tunnel) {

    requireNonNull(call).detach();
    end();
    ((Http1Reply) reply).switchProtocols(headers, tunnel.clientEnd());
  }

  void onEnd(MultiMap trailers) {
    if (end()) {
      reply.end(trailers);
    }
  }

  void log(ErrorCode code, Supplier<String> why) {
    // A limit that is doing its job is no news, and its counters tell of it.
    if (code != ErrorCode.RATE_LIMITED && code != ErrorCode.FAULT_INJECTED) {
      reply.trace.because(kit.log().failed(code, reply.requestId(), live.route(), why));
    }
  }

  void failExtension(ExtensionException e) {
    log(ErrorCode.INTERNAL, e::getMessage);
    refuse(ErrorCode.INTERNAL.refusal());
  }

  private void refuse(Refusal refusal) {
    if (!end()) {
      return;
    }
    if (reply.committed()) {
      reply.trace.failed(refusal);
      reply.trace.end();
      reply.breakOff(refusal);
    } else {
      reply.refuse(refusal);
    }
  }

  private void shed() {
    if (!ended) {
      log(ErrorCode.OVERLOADED, () -> "the memory budget is spent");
      refuse(Refusal.OUT_OF_MEMORY);
    }
  }

  private void onClientDeadline() {
    if (call != null) {
      call.onClientGone();
    }
    refuse(ErrorCode.TIMEOUT.refusal("The call's own deadline has passed."));
  }

  private void onHangUp() {
    if (!ended && call != null) {
      call.onClientGone();
    }
    if (end()) {
      reply.trace.end();
    }
  }

  private void onTooLarge() {
    kit.hits().count(LimitHits.Limit.requestBodyBytes);
    refuse(ErrorCode.TOO_LARGE.refusal());
  }

  private void onUploadBroken(Throwable cause) {
    // On HTTP/2 the stream is reset whatever the cause, so there is nobody left to tell.
    if (cause instanceof IOException || reply instanceof Http2Reply) {
      onHangUp();
    } else {
      refuse(ErrorCode.BAD_REQUEST.refusal("The request's body is malformed."));
    }
  }

  /** Releases what the request holds. Returns false if that was done before. */
  private boolean end() {
    if (ended) {
      return false;
    }
    ended = true;
    if (deadlineTimer != null) {
      deadlineTimer.cancel(false);
    }
    if (upload != null) {
      upload.forget();
    }
    if (call != null) {
      call.close();
    }
    for (int i = 0; i < fallingBack.size(); i++) {
      fallingBack.get(i).endFallback();
    }
    return true;
  }
}
