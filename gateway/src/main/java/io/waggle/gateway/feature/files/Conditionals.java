package io.waggle.gateway.feature.files;

import io.netty.handler.codec.DateFormatter;
import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Conditional and range requests (RFC 9110, 13 and 14). */
final class Conditionals {
  private static final Pattern ONE_RANGE =
      Pattern.compile("(?i)bytes\\s*=\\s*([0-9]*)-([0-9]*)\\s*");

  private Conditionals() {}

  /** The status to send, and the part of the file that goes with it. */
  record Answer(int status, long offset, long length) {}

  static Answer answer(MultiMap request, boolean get, StoredFile file) {
    boolean failed =
        request.contains(HttpHeaders.IF_MATCH)
            ? !lists(request, HttpHeaders.IF_MATCH, file, false)
            : file.modifiedSecond() > secondOf(request.get("if-unmodified-since"), Long.MAX_VALUE);
    if (failed) {
      return new Answer(412, 0, 0);
    }
    boolean unchanged =
        request.contains(HttpHeaders.IF_NONE_MATCH)
            ? lists(request, HttpHeaders.IF_NONE_MATCH, file, true)
            : file.modifiedSecond()
                <= secondOf(request.get(HttpHeaders.IF_MODIFIED_SINCE), Long.MIN_VALUE);
    if (unchanged) {
      return new Answer(304, 0, 0);
    }
    String range = get ? request.get("range") : null;
    String ifRange = range == null ? null : request.get("if-range");
    boolean current =
        ifRange == null || ifRange.equals(file.entityTag()) || ifRange.equals(file.modified());
    return range != null && current ? part(range, file.size()) : new Answer(200, 0, file.size());
  }

  /** Several ranges, and a malformed one, get the whole file. */
  private static Answer part(String header, long size) {
    Matcher range = ONE_RANGE.matcher(header);
    if (!range.matches() || (range.group(1).isEmpty() && range.group(2).isEmpty())) {
      return new Answer(200, 0, size);
    }
    boolean suffix = range.group(1).isEmpty();
    long first = suffix ? Math.max(0, size - number(range.group(2))) : number(range.group(1));
    long last = suffix || range.group(2).isEmpty() ? Long.MAX_VALUE : number(range.group(2));
    if (last < first) {
      return new Answer(200, 0, size);
    }
    return first >= size
        ? new Answer(416, 0, 0)
        : new Answer(206, first, Math.min(last, size - 1) - first + 1);
  }

  private static long number(String digits) {
    return digits.length() > 18 ? Long.MAX_VALUE : Long.parseLong(digits);
  }

  private static boolean lists(
      MultiMap request, CharSequence header, StoredFile file, boolean weakToo) {
    return request.getAll(header).stream()
        .flatMap(line -> Arrays.stream(line.split(",")))
        .map(String::strip)
        .anyMatch(
            tag ->
                tag.equals("*")
                    || tag.equals(file.entityTag())
                    || (weakToo && tag.equals("W/" + file.entityTag())));
  }

  private static long secondOf(@Nullable String header, long ifNone) {
    java.util.Date date = header == null ? null : DateFormatter.parseHttpDate(header);
    return date == null ? ifNone : date.toInstant().getEpochSecond();
  }
}
