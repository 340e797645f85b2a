package io.waggle.gateway.feature.breaker;

import io.waggle.gateway.setting.Value;
import io.waggle.lb.extension.FallbackPolicy;

/** What answers when no instance's answer can be had. */
sealed interface Fallback {
  /** Returns the policy's name. */
  String name();

  /** The gateway's error. */
  record None(String name) implements Fallback {}

  /** An answer made in the gateway. */
  record Local(String name, FallbackPolicy policy) implements Fallback {}

  /** Another service's answer. */
  record Forward(String name, String service, Value<String> key) implements Fallback {}
}
