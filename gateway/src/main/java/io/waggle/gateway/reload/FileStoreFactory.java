package io.waggle.gateway.reload;

import io.vertx.config.spi.ConfigStore;
import io.vertx.config.spi.ConfigStoreFactory;
import io.vertx.core.Vertx;
import io.vertx.core.json.JsonObject;
import java.nio.file.Path;

/** Registers {@link FileStore} with Vert.x Config. */
public final class FileStoreFactory implements ConfigStoreFactory {
  static final String TYPE = "waggle-file";
  static final String PATH = "path";

  /** All configuration files, if this is one of them. Of any other file only a digest is kept. */
  static final String TOGETHER = "together";

  /** For the service loader. */
  public FileStoreFactory() {}

  @Override
  public String name() {
    return TYPE;
  }

  @Override
  public ConfigStore create(Vertx vertx, JsonObject config) {
    return new FileStore(
        vertx,
        Path.of(config.getString(PATH)),
        config.getJsonArray(TOGETHER).stream().map(name -> Path.of(name.toString())).toList());
  }
}
