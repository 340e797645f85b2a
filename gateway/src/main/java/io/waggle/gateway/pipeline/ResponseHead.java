package io.waggle.gateway.pipeline;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.vertx.core.MultiMap;
import io.vertx.core.http.HttpHeaders;
import io.waggle.gateway.extension.BodyTransformer;
import io.waggle.gateway.extension.FilterResponse;
import io.waggle.gateway.extension.Headers;
import io.waggle.gateway.transport.HopByHop;
import io.waggle.gateway.transport.MemoryLedger;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A response as one filter sees it, with what built-in filters need beyond a plugin. */
public final class ResponseHead implements FilterResponse {
  private final int status;
  private final MultiMap fields;
  private final boolean error;
  private final MemoryLedger ledger;
  private @Nullable List<BodyTransformer> transformers;
  private byte @Nullable [] errorBody;

  ResponseHead(int status, MultiMap fields, boolean error, MemoryLedger ledger) {
    this.status = status;
    this.fields = fields;
    this.error = error;
    this.ledger = ledger;
  }

  public static ResponseHead of(FilterResponse response) {
    return (ResponseHead) response;
  }

  @Override
  public int status() {
    return status;
  }

  @Override
  public Headers headers() {
    return CheckedHeaders.of(fields);
  }

  @Override
  public void transformBody(BodyTransformer transformer) {
    transformers = transformers != null ? transformers : new ArrayList<>(1);
    transformers.add(requireNonNull(transformer));
  }

  /** Whether it is one of the gateway's own errors, which a gRPC client gets with status 200. */
  public boolean isGatewayError() {
    return error;
  }

  /** Returns where to charge what a transformer holds. */
  public MemoryLedger ledger() {
    return ledger;
  }

  /** Adds to Vary, unless that has the name. */
  public void varyBy(String header) {
    if (!HopByHop.hasToken(fields, HttpHeaders.VARY, header)) {
      fields.add("Vary", header);
    }
  }

  /** Sends a page in place of the body of one of the gateway's own errors. */
  public void replaceErrorBody(String contentType, byte[] page) {
    fields.set("Content-Type", contentType).set("Content-Length", String.valueOf(page.length));
    errorBody = page;
  }

  void add(List<Map.Entry<String, String>> headers) {
    headers.forEach(header -> fields.add(header.getKey(), header.getValue()));
  }

  byte @Nullable [] errorBody() {
    return errorBody;
  }

  /** Returns those that have been added since the last call. */
  List<BodyTransformer> takeTransformers() {
    List<BodyTransformer> added = requireNonNullElse(transformers, List.of());
    transformers = null;
    return added;
  }
}
