package io.waggle.admin.api;

import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import io.waggle.admin.metrics.Scraper;
import io.waggle.admin.state.RefusedException;
import io.waggle.lb.memory.MemoryBudget;
import io.waggle.lb.plugin.ExtensionException;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Serves the admin API. It reads snapshots and counters and hands edits on, so traffic never waits
 * for it.
 */
public final class AdminVerticle extends VerticleBase {
  private static final Logger LOG = LoggerFactory.getLogger(AdminVerticle.class);
  private static final int IDLE_SECONDS = 75;

  /** A request with its context and its place in a queue, and each of its header lines. */
  private static final int REQUEST_BYTES = 2048;

  private static final int HEADER_BYTES = 128;

  /** A scrape is written piece by piece, but holds a list of what it has yet to write. */
  private static final int SCRAPE_BYTES = 16 << 10;

  private static final int SCRAPE_BYTES_PER_ITEM = 64;

  private final String host;
  private final int port;
  private final GatewayView gateway;
  private final AdminMemory memory;
  private final Connections connections;
  private volatile int actualPort;
  private volatile Set<String> operations = Set.of();

  public AdminVerticle(String host, int port, GatewayView gateway, MemoryBudget budget) {
    this.memory = new AdminMemory(budget);
    this.connections = new Connections(budget, gateway::newTlsHandler);
    this.host = host;
    this.port = port;
    this.gateway = gateway;
  }

  @Override
  public Future<?> start() {
    Router router = Router.router(vertx);
    router.route().handler(this::begin);
    router
        .route("/health/live")
        .method(HttpMethod.GET)
        .method(HttpMethod.HEAD)
        .handler(call -> health(call, true));
    router
        .route("/health/ready")
        .method(HttpMethod.GET)
        .method(HttpMethod.HEAD)
        .handler(call -> health(call, gateway.ready()));
    router.route().handler(AdminVerticle::reserveMemory);
    AdminAuth auth = new AdminAuth(gateway::adminToken, gateway::adminReadToken);
    BlockingTasks workers = new BlockingTasks(vertx);
    router.route().handler(auth::refuseForeign);
    StaticAssets.mountDashboard(router, workers);
    router.route().handler(auth::requireToken);
    router.route().handler(Bodies::read);
    Reads reads = new Reads(gateway);
    reads.mount(router, workers);
    new Writes(gateway, reads, workers).mount(router);
    router.get("/api/v1/events").handler(new EventStream(gateway.events()));
    router
        .get("/openapi.json")
        .handler(StaticAssets.serve("/io/waggle/admin/openapi.json", workers));
    Scraper scraper = new Scraper(gateway::collect);
    router.get("/metrics").handler(call -> workers.run(call, () -> scrape(call, scraper)));
    operations =
        router.getRoutes().stream()
            .filter(route -> route.getPath() != null)
            .flatMap(
                route -> route.methods().stream().map(method -> method + " " + route.getPath()))
            .collect(Collectors.toSet());
    router.errorHandler(
        404,
        call ->
            refuse(
                call, 404, "There is no such resource; /openapi.json lists those that there are."));
    router.errorHandler(405, call -> refuse(call, 405, "This resource does not take that method."));
    router.errorHandler(400, call -> refuse(call, 400, "The request is malformed."));
    router.route().failureHandler(this::failed);
    return vertx
        .createHttpServer(
            new HttpServerOptions().setIdleTimeout(IDLE_SECONDS).setHttp2ClearTextEnabled(false))
        .connectionHandler(connections::admit)
        .requestHandler(router)
        .listen(port, host)
        .onSuccess(server -> actualPort = server.actualPort());
  }

  public int actualPort() {
    return actualPort;
  }

  private void begin(RoutingContext call) {
    connections.begin(call.request());
    AdminMemory.Account account = memory.open(call);
    // Refusals and health checks are sent without room, so those must not pile up unread.
    if (Connections.isBehind(call.request().connection())
        && !account.tryTakeForAnswer(REQUEST_BYTES)) {
      Connections.cut(call.request().connection());
    } else {
      call.next();
    }
  }

  /** The router refuses some requests before any handler has seen them. */
  private void refuse(RoutingContext call, int status, String detail) {
    memory.open(call);
    Responses.problem(call, status, detail);
  }

  private static void reserveMemory(RoutingContext call) {
    long bytes = REQUEST_BYTES + ChunkedResponse.PREPAID_BYTES + 2L * call.request().uri().length();
    for (Map.Entry<String, String> header : call.request().headers()) {
      bytes += HEADER_BYTES + header.getKey().length() + header.getValue().length();
    }
    AdminMemory.of(call).take(bytes);
    call.next();
  }

  private void scrape(RoutingContext call, Scraper scraper) {
    AdminMemory.Account account = AdminMemory.of(call);
    long items = (long) gateway.routes().size() + gateway.services().size();
    if (!account.tryTakeForAnswer(SCRAPE_BYTES + SCRAPE_BYTES_PER_ITEM * items)) {
      throw account.noRoom();
    }
    Responses.stream(
        context,
        call.response().putHeader("Content-Type", Scraper.CONTENT_TYPE),
        scraper.scrape()::nextPiece);
  }

  private static void health(RoutingContext call, boolean up) {
    call.response().setStatusCode(up ? 200 : 503);
    Responses.brief(call, JsonObject.of("status", up ? "UP" : "DOWN"));
  }

  /** Returns each method and path that is served, as in {@code GET /api/v1/routes/:id}. */
  public Set<String> operations() {
    return operations;
  }

  private void failed(RoutingContext call) {
    memory.open(call);
    if (call.response().closed() || call.response().headWritten()) {
      LOG.debug("An admin request was cut off", call.failure());
    } else if (call.failure() instanceof RefusedException refusal) {
      if (refusal.status() == 503) {
        call.response().putHeader("Retry-After", "1");
      }
      Responses.problem(
          call,
          refusal.status(),
          String.valueOf(refusal.getMessage()),
          refusal.errors().isEmpty()
              ? JsonObject.of()
              : JsonObject.of("errors", new JsonArray(refusal.errors())));
    } else if (call.failure() instanceof ExtensionException plugin) {
      Responses.problem(call, 500, String.valueOf(plugin.getMessage()));
    } else if (call.statusCode() >= 400 && call.statusCode() < 500) {
      Responses.problem(call, call.statusCode(), "The request is malformed.");
    } else {
      LOG.error("An admin request failed", call.failure());
      Responses.problem(call, 500, "The gateway failed; its log has the cause.");
    }
  }
}
