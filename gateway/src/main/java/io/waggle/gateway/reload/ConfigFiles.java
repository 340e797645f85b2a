package io.waggle.gateway.reload;

import static java.util.Objects.requireNonNull;

import io.vertx.config.ConfigRetriever;
import io.vertx.config.ConfigRetrieverOptions;
import io.vertx.config.ConfigStoreOptions;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.waggle.gateway.document.Document;
import io.waggle.gateway.document.Origin;
import io.waggle.gateway.document.Problem;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The files named with {@code -c}. Each has its own retriever, so that one's failure hides no
 * other's.
 */
public final class ConfigFiles {
  private final List<Path> paths;
  private final List<ConfigRetriever> retrievers;

  private final Vertx vertx;
  private volatile Map<Path, ConfigRetriever> referenced = Map.of();

  public ConfigFiles(Vertx vertx, List<Path> paths) {
    this.vertx = vertx;
    this.paths = List.copyOf(paths);
    this.retrievers = paths.stream().map(path -> retriever(vertx, path, paths)).toList();
  }

  public Optional<Path> first() {
    return paths.stream().findFirst();
  }

  /** Reads the files. It never fails: what cannot be read is part of the result. */
  public Future<Scan> scan() {
    List<Future<JsonObject>> reads = retrievers.stream().map(ConfigRetriever::getConfig).toList();
    Map<Path, Future<JsonObject>> others = new HashMap<>();
    referenced.forEach((path, retriever) -> others.put(path, retriever.getConfig()));
    return Future.join(Stream.concat(reads.stream(), others.values().stream()).toList())
        .transform(done -> Future.succeededFuture(gather(reads, others)));
  }

  /** Makes these files, in place of the earlier ones, part of each scan. */
  public synchronized void alsoWatch(Set<Path> files) {
    Map<Path, ConfigRetriever> known = referenced;
    referenced =
        files.stream()
            .collect(
                Collectors.toMap(
                    path -> path,
                    path ->
                        known.containsKey(path)
                            ? known.get(path)
                            : retriever(vertx, path, List.of())));
  }

  private static Document documentOf(JsonObject read) {
    return (Document) requireNonNull(read.getMap().get(DocumentProcessor.DOCUMENT));
  }

  private Scan gather(List<Future<JsonObject>> reads, Map<Path, Future<JsonObject>> others) {
    Map<Path, Optional<Document>> contents = new HashMap<>();
    others.forEach(
        (path, read) ->
            contents.put(path, Optional.ofNullable(read.result()).map(ConfigFiles::documentOf)));
    List<Document> documents = new ArrayList<>();
    List<Problem> unreadable = new ArrayList<>();
    for (int i = 0; i < reads.size(); i++) {
      Future<JsonObject> read = reads.get(i);
      if (read.succeeded()) {
        documents.add(documentOf(read.result()));
      } else {
        unreadable.add(
            new Problem(
                true,
                new Origin(paths.get(i).toString(), 0),
                "",
                String.valueOf(read.cause().getMessage())));
      }
    }
    return new Scan(documents, unreadable, contents);
  }

  /** The retriever's own timer stays off: it would log a missing file anew on every scan. */
  private static ConfigRetriever retriever(Vertx vertx, Path path, List<Path> together) {
    ConfigStoreOptions store =
        new ConfigStoreOptions()
            .setType(FileStoreFactory.TYPE)
            .setFormat(DocumentProcessor.FORMAT)
            .setConfig(
                JsonObject.of(
                    FileStoreFactory.PATH,
                    path.toString(),
                    FileStoreFactory.TOGETHER,
                    new JsonArray(together.stream().map(Path::toString).toList())));
    return ConfigRetriever.create(
        vertx, new ConfigRetrieverOptions().setScanPeriod(-1).addStore(store));
  }
}
