package io.waggle.gateway.observe;

import io.waggle.gateway.problem.ErrorCode;

/** Several observers as one. */
final class Observers implements RequestObserver {
  private final RequestObserver[] all;

  Observers(RequestObserver[] all) {
    this.all = all;
  }

  @Override
  public void onRouted(RequestLog request) {
    for (RequestObserver observer : all) {
      observer.onRouted(request);
    }
  }

  @Override
  public void onAttemptStart(RequestLog request, AttemptLog attempt) {
    for (RequestObserver observer : all) {
      observer.onAttemptStart(request, attempt);
    }
  }

  @Override
  public void onAttemptEnd(RequestLog request, AttemptLog attempt) {
    for (RequestObserver observer : all) {
      observer.onAttemptEnd(request, attempt);
    }
  }

  @Override
  public void onFailure(RequestLog request, ErrorCode code) {
    for (RequestObserver observer : all) {
      observer.onFailure(request, code);
    }
  }

  @Override
  public void onEnd(RequestLog request) {
    for (RequestObserver observer : all) {
      observer.onEnd(request);
    }
  }
}
