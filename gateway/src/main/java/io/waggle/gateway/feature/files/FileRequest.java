package io.waggle.gateway.feature.files;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import io.waggle.gateway.pipeline.ActionContext;
import io.waggle.gateway.pipeline.BodySender;
import io.waggle.gateway.pipeline.ClientRequest;
import io.waggle.gateway.problem.ErrorCode;
import io.waggle.gateway.problem.GatewayError;
import io.waggle.gateway.transport.Preferences;
import io.waggle.gateway.transport.Timeouts;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** One request for a file. For its event loop; whatever blocks goes to the {@link Disk}. */
final class FileRequest extends BodySender {
  static final String TOO_BUSY = "too many requests wait for the disk";

  private static final Duration DISK_TIMEOUT = Duration.ofSeconds(30);
  private static final int CHUNK_BYTES = 64 * 1024;
  private static final String BUDGET_SHARE = "static files";

  private final ClientRequest request;
  private final LookupBatch.@Nullable Name name;
  private final LookupBatch lookups;
  private final Disk disk;
  private final String cacheControl;
  private Timeouts.@Nullable Timeout diskTimeout;
  private @Nullable FileChannel channel;
  private long position;
  private long left;
  private long charged;

  /** {@code name} is null if the path may name no file. */
  FileRequest(
      ClientRequest request,
      ActionContext context,
      LookupBatch.@Nullable Name name,
      LookupBatch lookups,
      Disk disk,
      String cacheControl) {
    super(context);
    this.request = request;
    this.name = name;
    this.lookups = lookups;
    this.disk = disk;
    this.cacheControl = cacheControl;
  }

  @Override
  public void start() {
    if (!FilesAction.takes(request.method())) {
      context.fail(FilesAction.WRONG_METHOD);
    } else if (name == null) {
      context.fail(ErrorCode.NOT_FOUND.error());
    } else if (!context.account().admitTo(BUDGET_SHARE, 0)) {
      context.fail(GatewayError.OUT_OF_MEMORY);
    } else {
      awaitDisk();
      lookups.add(name, this);
    }
  }

  void onFound(Folder.Found found) {
    if (isStopped()) {
      return;
    }
    requireNonNull(diskTimeout).clear();
    if (found instanceof Folder.Page page) {
      serve(page);
    } else if (found == Folder.Nothing.FOLDER_WITHOUT_SLASH) {
      begin(
          301,
          HttpHeaders.headers()
              .add(
                  "Location",
                  request.path() + "/" + request.routable().query().replace("\u007f", "%7F")),
          0);
      end();
    } else {
      context.fail(
          found == Folder.Nothing.MISSING
              ? ErrorCode.NOT_FOUND.error()
              : ErrorCode.FORBIDDEN.error("The gateway may not read this file."));
    }
  }

  void onDiskFailed(String why) {
    if (!isStopped()) {
      context.log().failed(ErrorCode.OVERLOADED, () -> "cannot send a file: " + why);
      context.fail(ErrorCode.OVERLOADED.error("The file cannot be read for now."));
    }
  }

  @Override
  protected void onSent() {
    FileChannel open = channel;
    if (left == 0 || open == null) {
      end();
      return;
    }
    ByteBuffer chunk = ByteBuffer.allocate((int) Math.min(CHUNK_BYTES, left));
    long from = position;
    onDisk(
        () -> {
          int count = open.read(chunk, from);
          if (count < 0) {
            throw new IOException("it has become shorter");
          }
          return () -> {
            position += count;
            left -= count;
            send(chunk.array(), 0, count);
          };
        });
  }

  @Override
  public void stop(boolean clientGone) {
    super.stop(clientGone);
    context.account().charge(-charged);
    if (diskTimeout != null) {
      diskTimeout.clear();
    }
    closeFile();
  }

  private void serve(Folder.Page page) {
    MultiMap asked = request.routable().headers();
    // A range of compressed bytes is of use to hardly any client.
    StoredFile file =
        page.encoded().isEmpty() || asked.contains("range")
            ? page.plain()
            : requireNonNullElse(
                new Preferences(asked.getAll(HttpHeaders.ACCEPT_ENCODING))
                    .bestCoding(page.encoded(), StoredFile::coding),
                page.plain());
    boolean get = request.method().equals("GET");
    Conditionals.Answer answer = Conditionals.answer(asked, get, file);
    MultiMap headers = headersOf(page, file, answer);
    ByteBuffer content = file.content();
    if (!get || answer.length() == 0) {
      begin(answer.status(), headers, answer.length());
      end();
    } else if (!reserve(content == null ? 2L * CHUNK_BYTES : file.size())) {
      context.fail(GatewayError.OUT_OF_MEMORY);
    } else if (content != null) {
      begin(answer.status(), headers, answer.length());
      send(content.array(), content.arrayOffset() + (int) answer.offset(), (int) answer.length());
    } else {
      position = answer.offset();
      left = answer.length();
      onDisk(() -> opened(disk.open(file), () -> begin(answer.status(), headers, answer.length())));
    }
  }

  private MultiMap headersOf(Folder.Page page, StoredFile file, Conditionals.Answer answer) {
    MultiMap headers =
        HttpHeaders.headers().add("ETag", file.entityTag()).add("Last-Modified", file.modified());
    // The fallback stands in for many paths, and names the app's current assets.
    String caching = page.isFallback() ? "no-cache" : cacheControl;
    if (!caching.isEmpty() && answer.status() < 400) {
      headers.add("Cache-Control", caching);
    }
    if (!page.encoded().isEmpty()) {
      headers.add("Vary", "Accept-Encoding");
    }
    if (answer.status() < 300) {
      headers.add("Content-Type", page.contentType());
      headers.add(
          file.coding().isEmpty() ? "Accept-Ranges" : "Content-Encoding",
          file.coding().isEmpty() ? "bytes" : file.coding());
    }
    if (answer.status() == 206 || answer.status() == 416) {
      headers.add(
          "Content-Range",
          "bytes "
              + (answer.status() == 416
                  ? "*"
                  : answer.offset() + "-" + (answer.offset() + answer.length() - 1))
              + "/"
              + file.size());
    }
    return headers;
  }

  private boolean reserve(long bytes) {
    if (!context.account().admitTo(BUDGET_SHARE, bytes)) {
      return false;
    }
    charged = bytes;
    context.account().charge(bytes);
    return true;
  }

  /** Returns what follows the opening, which must also run if the request has ended meanwhile. */
  private Runnable opened(FileChannel open, Runnable beginResponse) {
    return () -> {
      channel = open;
      if (!isStopped()) {
        beginResponse.run();
      }
      if (isStopped()) {
        closeFile();
      } else {
        onSent();
      }
    };
  }

  private void closeFile() {
    FileChannel open = channel;
    channel = null;
    if (open != null && !disk.run(() -> disk.release(open))) {
      disk.release(open);
    }
  }

  /** Runs a step that blocks, and then what it returns on the event loop. */
  private void onDisk(Callable<Runnable> step) {
    Executor eventLoop = context.worker().executor();
    awaitDisk();
    boolean taken =
        disk.run(
            () -> {
              try {
                Runnable next = step.call();
                eventLoop.execute(
                    () -> {
                      requireNonNull(diskTimeout).clear();
                      next.run();
                    });
              } catch (Exception e) {
                eventLoop.execute(() -> onDiskFailed(e.toString()));
              }
            });
    if (!taken) {
      onDiskFailed(TOO_BUSY);
    }
  }

  private void awaitDisk() {
    diskTimeout =
        diskTimeout != null
            ? diskTimeout
            : context.worker().timeouts().create(() -> onDiskFailed("the disk does not answer"));
    diskTimeout.set(DISK_TIMEOUT);
  }
}
