package io.waggle.gateway.transport.client;

/** What a broken call says about whether the instance got the request, and who is at fault. */
public enum BreakCause {
  /** It may have been processed. */
  FAILED,
  /**
   * A kept-alive connection ended with no byte of an answer, as when the instance closes it as it
   * is reused.
   */
  STALE,
  /** The instance says that it did not process it. */
  REFUSED,
  /** The gateway has no memory for it. */
  OVER_BUDGET,
  /** Its headers are more than the instance says that it takes, so it was not sent. */
  HEAD_TOO_LARGE
}
