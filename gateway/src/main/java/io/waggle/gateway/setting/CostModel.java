package io.waggle.gateway.setting;

import java.nio.file.Path;

/** What values cost on the heap once they are compiled, beyond their text. In bytes. */
public interface CostModel {
  /** Throws IllegalArgumentException, with advice, for text that is not safe to parse. */
  long ofText(Setting<?> setting, String text);

  long ofFile(Setting<?> setting, Path file);
}
