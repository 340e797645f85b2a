package io.waggle.gateway.transport;

import io.netty.handler.codec.http.HttpHeaderValidationUtil;
import io.vertx.core.MultiMap;
import java.util.Map;

/**
 * Checks on header fields that came by HTTP/2, whose framing lets through what HTTP/1 would read as
 * a new line.
 */
public final class HeaderSyntax {
  private HeaderSyntax() {}

  public static boolean areWellFormed(MultiMap fields) {
    for (Map.Entry<String, String> field : fields) {
      if (!isToken(field.getKey())
          || HttpHeaderValidationUtil.validateValidHeaderValue(field.getValue()) >= 0) {
        return false;
      }
    }
    return true;
  }

  public static boolean isToken(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) >= 0x80) {
        return false;
      }
    }
    return !text.isEmpty() && HttpHeaderValidationUtil.validateToken(text) < 0;
  }
}
