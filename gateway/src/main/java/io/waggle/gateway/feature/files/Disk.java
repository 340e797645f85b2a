package io.waggle.gateway.feature.files;

import static java.util.Objects.requireNonNull;

import io.waggle.gateway.transport.DateHeader;
import io.waggle.gateway.transport.Descriptors;
import io.waggle.lb.memory.MemoryBudget;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.zip.CRC32;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The threads that touch files for all routes, and the content of small files. Every request checks
 * that its file is unchanged.
 */
final class Disk {
  private static final int THREADS = 8;
  private static final int MAX_WAITING = 4096;
  private static final int MAX_SMALL_BYTES = 256 << 10;
  private static final int ENTRY_BYTES = 1024;

  /** The cache takes one part in so many of the memory budget. */
  private static final int BUDGET_SHARE = 16;

  /** A second write within a file system's timestamp granularity would leave the same version. */
  private static final Duration SETTLED = Duration.ofSeconds(2);

  private final ThreadPoolExecutor threads =
      new ThreadPoolExecutor(
          THREADS,
          THREADS,
          1,
          TimeUnit.MINUTES,
          new LinkedBlockingQueue<>(MAX_WAITING),
          task -> {
            Thread thread = new Thread(task, "waggle-files");
            thread.setDaemon(true);
            return thread;
          });

  private final String attributes =
      (FileSystems.getDefault().supportedFileAttributeViews().contains("unix") ? "unix:ctime," : "")
          + "size,lastModifiedTime,fileKey,isRegularFile";
  private final Semaphore openFiles =
      new Semaphore((int) Math.min(1 << 20, Descriptors.limit() / 4));
  private final MemoryBudget memory;

  /** The least recently used comes first. */
  private final Map<Path, StoredFile> cache = new LinkedHashMap<>(16, 0.75f, true);

  private long cachedBytes;

  Disk(MemoryBudget memory) {
    this.memory = memory;
    threads.allowCoreThreadTimeOut(true);
  }

  /** Runs a task that may block, and says whether there was room for it. */
  boolean run(Runnable task) {
    try {
      threads.execute(task);
      return true;
    } catch (RejectedExecutionException full) {
      return false;
    }
  }

  /** Returns null if there is nothing at the path, for whatever reason but its being forbidden. */
  @Nullable Path realPathOf(Path path) throws IOException {
    try {
      return path.toRealPath();
    } catch (AccessDeniedException e) {
      throw e;
    } catch (FileSystemException missing) {
      return null;
    }
  }

  /** Returns null unless this is a plain file. Opening a pipe would wait for ever. */
  @Nullable StoredFile describe(Path real, String coding) throws IOException {
    try {
      Map<String, Object> version = versionOf(real);
      if (!Boolean.TRUE.equals(version.get("isRegularFile"))) {
        return null;
      }
      StoredFile known = cached(real);
      return known != null && known.version().equals(version) && known.coding().equals(coding)
          ? known
          : load(real, version, coding);
    } catch (NoSuchFileException gone) {
      return null;
    }
  }

  /** Opens a file that has not changed since it was described. {@link #release} must follow. */
  FileChannel open(StoredFile file) throws IOException {
    if (!openFiles.tryAcquire()) {
      throw new IOException("too many files are being sent");
    }
    FileChannel channel = null;
    try {
      channel = FileChannel.open(file.path(), StandardOpenOption.READ, LinkOption.NOFOLLOW_LINKS);
      if (!versionOf(file.path()).equals(file.version())) {
        throw new IOException("the file has just changed");
      }
      return channel;
    } catch (IOException e) {
      release(channel);
      throw e;
    }
  }

  void release(@Nullable FileChannel channel) {
    openFiles.release();
    try {
      if (channel != null) {
        channel.close();
      }
    } catch (IOException e) {
      LoggerFactory.getLogger(Disk.class).debug("Cannot close a file", e);
    }
  }

  void close() {
    threads.shutdown();
  }

  private Map<String, Object> versionOf(Path real) throws IOException {
    return Files.readAttributes(real, attributes, LinkOption.NOFOLLOW_LINKS);
  }

  /** A small file's tag is from its content, since builds often give all files one time. */
  private StoredFile load(Path real, Map<String, Object> version, String coding)
      throws IOException {
    long size = (Long) requireNonNull(version.get("size"));
    FileTime modified = (FileTime) requireNonNull(version.get("lastModifiedTime"));
    long stamp = modified.to(TimeUnit.MICROSECONDS);
    byte[] content = null;
    if (size <= MAX_SMALL_BYTES) {
      try (InputStream in = Files.newInputStream(real, LinkOption.NOFOLLOW_LINKS)) {
        content = in.readNBytes((int) size);
      }
      CRC32 checksum = new CRC32();
      checksum.update(content);
      stamp = checksum.getValue();
      size = content.length;
    }
    Instant now = Instant.now();
    long second = Math.min(modified.to(TimeUnit.SECONDS), now.getEpochSecond());
    boolean kept = content != null && memory.hasRoom(size, MemoryBudget.Need.OPTIONAL);
    StoredFile file =
        new StoredFile(
            real,
            version,
            coding,
            size,
            second,
            DateHeader.of(second),
            "\""
                + Long.toHexString(stamp)
                + "-"
                + Long.toHexString(size)
                + (coding.isEmpty() ? "" : "-" + coding)
                + "\"",
            kept ? ByteBuffer.wrap(content) : null);
    if (kept
        && ((FileTime) version.getOrDefault("ctime", modified))
            .toInstant()
            .plus(SETTLED)
            .isBefore(now)) {
      keep(file);
    }
    return file;
  }

  private synchronized @Nullable StoredFile cached(Path real) {
    return cache.get(real);
  }

  private synchronized void keep(StoredFile file) {
    StoredFile replaced = cache.put(file.path(), file);
    charge(replaced == null ? ENTRY_BYTES + file.size() : file.size() - replaced.size());
    Iterator<StoredFile> oldest = cache.values().iterator();
    while (cachedBytes > memory.limit() / BUDGET_SHARE) {
      charge(-ENTRY_BYTES - oldest.next().size());
      oldest.remove();
    }
  }

  private void charge(long bytes) {
    cachedBytes += bytes;
    memory.charge(bytes);
  }
}
