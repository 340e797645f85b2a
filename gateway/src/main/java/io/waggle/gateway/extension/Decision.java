package io.waggle.gateway.extension;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.stream.Stream;

/** What a filter makes of a request. */
public sealed interface Decision {
  /** Lets the request go on. */
  static Decision proceed() {
    return Proceed.INSTANCE;
  }

  /**
   * Answers with one of the gateway's own errors, in the form that the client understands.
   *
   * @param code such as {@code unauthorized}, {@code forbidden} or {@code auth_unavailable}
   * @param detail shown to the client
   */
  static Refuse refuse(String code, String detail) {
    return new Refuse(code, detail, List.of());
  }

  /** Answers in place of the route's action, with a status from 200 to 599. */
  static Respond respond(int status, byte[] body) {
    return new Respond(status, List.of(), ByteBuffer.wrap(body.clone()));
  }

  /**
   * Decides when the stage completes, on any thread. If it fails or takes too long, the request
   * gets 500.
   */
  static Decision later(CompletionStage<? extends Decision> decision) {
    return new Later(decision);
  }

  /** See {@link #proceed}. */
  enum Proceed implements Decision {
    INSTANCE
  }

  /** See {@link #refuse}. */
  record Refuse(String code, String detail, List<Map.Entry<String, String>> headers)
      implements Decision {
    /** Copies the headers. */
    public Refuse {
      headers = List.copyOf(headers);
    }

    public Refuse withHeader(String name, String value) {
      return new Refuse(code, detail, plus(headers, name, value));
    }
  }

  /** See {@link #respond}. */
  record Respond(int status, List<Map.Entry<String, String>> headers, ByteBuffer body)
      implements Decision {
    /** Throws IllegalArgumentException for a status that cannot end a request. */
    public Respond {
      if (status < 200 || status > 599) {
        throw new IllegalArgumentException("found the status " + status + "; expected 200 to 599");
      }
      headers = List.copyOf(headers);
      body = body.asReadOnlyBuffer();
    }

    public Respond withHeader(String name, String value) {
      return new Respond(status, plus(headers, name, value), body);
    }
  }

  /** See {@link #later}. */
  record Later(CompletionStage<? extends Decision> decision) implements Decision {}

  private static List<Map.Entry<String, String>> plus(
      List<Map.Entry<String, String>> headers, String name, String value) {
    return Stream.concat(headers.stream(), Stream.of(Map.entry(name, value))).toList();
  }
}
