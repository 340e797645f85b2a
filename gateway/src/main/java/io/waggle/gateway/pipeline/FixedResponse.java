package io.waggle.gateway.pipeline;

import io.vertx.core.MultiMap;

/** A response that is wholly at hand. */
public final class FixedResponse extends BodySender {
  private final int status;
  private final MultiMap headers;
  private final byte[] body;

  public FixedResponse(ActionContext context, int status, MultiMap headers, byte[] body) {
    super(context);
    this.status = status;
    this.headers = headers;
    this.body = body;
  }

  @Override
  public void start() {
    begin(status, headers, body.length);
    send(body, 0, body.length);
  }

  @Override
  protected void onSent() {
    end();
  }
}
