package io.waggle.gateway.feature.files;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executor;

/**
 * The look-ups of one route on one event loop. Those of one pass over the sockets go to the disk
 * together, and each name once, since waking a thread costs more than a look-up.
 */
final class LookupBatch {
  private final Folder folder;
  private final Disk disk;
  private final Executor eventLoop;
  private Map<Name, List<FileRequest>> waiting = new HashMap<>();

  /** A name below the root, and whether a folder's index may answer for it. */
  record Name(String text, boolean asFolder) {}

  LookupBatch(Folder folder, Disk disk, Executor eventLoop) {
    this.folder = folder;
    this.disk = disk;
    this.eventLoop = eventLoop;
  }

  void add(Name name, FileRequest run) {
    if (waiting.isEmpty()) {
      eventLoop.execute(this::submit);
    }
    waiting.computeIfAbsent(name, unused -> new ArrayList<>()).add(run);
  }

  private void submit() {
    Map<Name, List<FileRequest>> batch = waiting;
    waiting = new HashMap<>();
    if (!disk.run(() -> batch.forEach(this::lookUp))) {
      batch.values().forEach(runs -> runs.forEach(run -> run.onDiskFailed(FileRequest.TOO_BUSY)));
    }
  }

  private void lookUp(Name name, List<FileRequest> runs) {
    try {
      Folder.Found found = folder.find(name.text(), name.asFolder(), disk);
      eventLoop.execute(() -> runs.forEach(run -> run.onFound(found)));
    } catch (IOException | RuntimeException e) {
      eventLoop.execute(() -> runs.forEach(run -> run.onDiskFailed(e.toString())));
    }
  }
}
