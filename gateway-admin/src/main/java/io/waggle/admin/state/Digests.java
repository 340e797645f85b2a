package io.waggle.admin.state;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;

/** For telling whether a file has changed without keeping a copy of it. */
public final class Digests {
  private Digests() {}

  public static MessageDigest sha256() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException everyJavaHasIt) {
      throw new IllegalStateException(everyJavaHasIt);
    }
  }
}
