package io.waggle.gateway.config;

import java.util.Locale;

/** The two sides of the handler chain, spelt as the keys spell them. */
public enum Side {
  /** Faces callers. */
  Provider,
  /** Faces services. */
  Consumer;

  public String handler(String kind) {
    return kind + "-" + name().toLowerCase(Locale.ROOT);
  }
}
