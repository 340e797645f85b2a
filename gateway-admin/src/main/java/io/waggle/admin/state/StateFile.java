package io.waggle.admin.state;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.DigestInputStream;
import java.security.DigestOutputStream;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The file that keeps the edits. It blocks, and is for one thread. Every IOException's message is
 * fit to show.
 */
public final class StateFile {
  private static final int FORMAT_VERSION = 1;
  private static final int MAX_BYTES = 32 << 20;

  /** The levels around an edit's value: the file, its list and the edit. */
  private static final int WRAPPERS = 3;

  private final Path folder;
  private final Path file;

  /** The digest of the content that may be replaced: what this gateway last understood or wrote. */
  private byte @Nullable [] own;

  public StateFile(Path folder) {
    this.folder = folder.toAbsolutePath().normalize();
    this.file = this.folder.resolve("admin-state.json");
  }

  /** Returns the stored edits, which are none if there is no file. */
  public Edits read() throws IOException {
    MessageDigest digest = Digests.sha256();
    try (InputStream in = new DigestInputStream(Files.newInputStream(file), digest)) {
      if (Files.isDirectory(file) || Files.size(file) > MAX_BYTES) {
        throw new IOException("expected a file of up to " + (MAX_BYTES >> 20) + " MiB");
      }
      Edits edits = decode(in);
      own = digest.digest();
      return edits;
    } catch (NoSuchFileException absent) {
      return Edits.NONE;
    } catch (IOException | IllegalArgumentException e) {
      throw new IOException("cannot read " + file + ": " + reason(e), e);
    }
  }

  /** Replaces the file, whole or not at all, and returns once the new one is on disk. */
  public void write(Edits edits) throws IOException {
    JsonObject content =
        JsonObject.of(
            "formatVersion",
            FORMAT_VERSION,
            "revision",
            edits.revision(),
            "edits",
            new JsonArray(edits.all().stream().map(Edit::toJson).toList()));
    try {
      Files.createDirectories(folder);
      try (FileChannel lock =
          FileChannel.open(
              folder.resolve(".lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
        if (lock.tryLock() == null
            || digestOnDisk().filter(found -> !Arrays.equals(found, own)).isPresent()) {
          throw new IOException(
              "something else has written it; give each gateway its own gateway.stateDir, and"
                  + " restart");
        }
        own = replace(content);
      }
    } catch (IOException e) {
      throw new IOException("cannot write " + file + ": " + reason(e), e);
    }
  }

  private byte[] replace(JsonObject content) throws IOException {
    Path draft = folder.resolve("admin-state.json.new");
    Files.deleteIfExists(draft);
    MessageDigest digest = Digests.sha256();
    try {
      try (FileChannel out =
          FileChannel.open(draft, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
        // Routes and settings may hold secrets.
        if (folder.getFileSystem().supportedFileAttributeViews().contains("posix")) {
          Files.setPosixFilePermissions(draft, PosixFilePermissions.fromString("rw-------"));
        }
        TextJson.write(content, new DigestOutputStream(Channels.newOutputStream(out), digest));
        if (out.size() > MAX_BYTES) {
          throw new IOException(
              "the edits would pass the limit of " + (MAX_BYTES >> 20) + " MiB; delete some");
        }
        out.force(true);
      }
      Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(draft);
    }
    try (FileChannel entry = FileChannel.open(folder)) {
      entry.force(true);
    } catch (IOException e) {
      // Some file systems cannot sync a folder. The file is in place, so it is too late to refuse.
      LoggerFactory.getLogger(StateFile.class).debug("Cannot sync {}", folder, e);
    }
    return digest.digest();
  }

  private Optional<byte[]> digestOnDisk() throws IOException {
    MessageDigest digest = Digests.sha256();
    try (InputStream in = Files.newInputStream(file)) {
      in.transferTo(new DigestOutputStream(OutputStream.nullOutputStream(), digest));
      return Optional.of(digest.digest());
    } catch (NoSuchFileException absent) {
      return Optional.empty();
    }
  }

  private static Edits decode(InputStream content) {
    JsonObject json = TextJson.parseObject(content, WRAPPERS, bytes -> {});
    if (!String.valueOf(FORMAT_VERSION).equals(json.getValue("formatVersion"))) {
      throw new IllegalArgumentException(
          "its formatVersion is "
              + json.getValue("formatVersion")
              + ", and this release reads "
              + FORMAT_VERSION);
    }
    if (json.getValue("revision") instanceof String revision
        && json.getValue("edits") instanceof JsonArray list) {
      return new Edits(
          Long.parseLong(revision),
          list.stream()
              .map(item -> Edit.fromJson(item instanceof JsonObject edit ? edit : JsonObject.of()))
              .toList());
    }
    throw new IllegalArgumentException("it lacks its revision or its edits");
  }

  private static String reason(Exception e) {
    if (e instanceof java.nio.file.FileAlreadyExistsException taken) {
      return taken.getFile() + " is not a folder";
    }
    return e instanceof AccessDeniedException
        ? "permission denied"
        : String.valueOf(e.getMessage());
  }
}
