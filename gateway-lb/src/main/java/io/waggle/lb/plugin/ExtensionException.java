package io.waggle.lb.plugin;

import static java.util.Objects.requireNonNull;

import java.util.function.Supplier;

/** An extension threw, or broke its contract. The message names it. */
public final class ExtensionException extends RuntimeException {
  public ExtensionException(Object extension, Throwable cause) {
    super("the extension " + nameOf(extension) + " failed: " + cause + at(cause), cause);
  }

  public ExtensionException(Object extension, String fault) {
    super("the extension " + nameOf(extension) + " failed: " + fault);
  }

  /** Runs an extension's code. A missing class or a runaway recursion is its fault too. */
  public static <T> T guard(Object extension, Supplier<T> call) {
    try {
      return requireNonNull(call.get(), "it returned null");
    } catch (ExtensionException e) {
      throw e;
    } catch (Exception | Error e) {
      throw new ExtensionException(extension, e);
    }
  }

  private static String nameOf(Object extension) {
    return extension instanceof String name ? name : extension.getClass().getName();
  }

  private static String at(Throwable cause) {
    return cause.getStackTrace().length == 0 ? "" : ", at " + cause.getStackTrace()[0];
  }
}
