package io.waggle.gateway.feature.files;

import static java.util.Objects.requireNonNull;

import io.waggle.gateway.pipeline.Action;
import io.waggle.gateway.pipeline.ActionContext;
import io.waggle.gateway.pipeline.ClientRequest;
import io.waggle.gateway.pipeline.ExplainReport;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.problem.GatewayError;
import io.waggle.gateway.route.RequestPath;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** Serves a folder. */
final class FilesAction implements Action {
  static final GatewayError WRONG_METHOD =
      ErrorCode.METHOD_NOT_ALLOWED.error().withHeader("Allow", "GET, HEAD");

  private final Folder folder;
  private final String cacheControl;
  private final @Nullable Disk disk;
  private final Map<Executor, LookupBatch> byEventLoop = new ConcurrentHashMap<>();

  /** {@code disk} is null where no gateway runs. */
  FilesAction(Folder folder, String cacheControl, @Nullable Disk disk) {
    this.folder = folder;
    this.cacheControl = cacheControl;
    this.disk = disk;
  }

  static boolean takes(String method) {
    return method.equals("GET") || method.equals("HEAD");
  }

  @Override
  public Run prepare(ClientRequest request, ActionContext context) {
    Disk running = requireNonNull(disk);
    return new FileRequest(
        request,
        context,
        nameOf(request),
        byEventLoop.computeIfAbsent(
            context.worker().executor(), eventLoop -> new LookupBatch(folder, running, eventLoop)),
        running,
        cacheControl);
  }

  /** It does not look at the disk, so that it tells nobody what is there. */
  @Override
  public void explain(ClientRequest request, ExplainReport report) {
    LookupBatch.Name name = nameOf(request);
    if (!takes(request.method())) {
      report.refuse(WRONG_METHOD.code(), "files are for GET and HEAD");
    } else if (name == null) {
      report.refuse(
          ErrorCode.NOT_FOUND, "a hidden file, or a slash within a name, is never served");
    }
    String file = folder.root() + "/" + (name == null ? "" : name.text());
    report
        .put("file", file)
        .answer(
            "files",
            file
                + (folder.fallback().isEmpty()
                    ? ""
                    : ", or if that is missing /" + folder.fallback()));
  }

  private static LookupBatch.@Nullable Name nameOf(ClientRequest request) {
    RequestPath path = RequestPath.parse(request.rewrittenPath());
    String name = FileNames.of(path.normalized());
    // A rewrite may lead to a folder from any path. A stripped prefix needs its slash, or relative
    // links would break.
    return name == null
        ? null
        : new LookupBatch.Name(
            name,
            request.routable().path().endsInSlash()
                || (path.endsInSlash() && request.strippedPrefix().isEmpty()));
  }
}
