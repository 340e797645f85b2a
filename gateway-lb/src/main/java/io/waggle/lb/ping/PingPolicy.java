package io.waggle.lb.ping;

import io.waggle.lb.connect.InstanceTls;
import java.time.Duration;

/**
 * How a service's instances are pinged.
 *
 * @param path for an HTTP GET, or empty for a TCP connect
 * @param host the GET's Host header, or empty for the instance's own
 * @param always whether busy instances are pinged too
 * @param failures so many failed pings in a row take an instance out until one passes. With 0, a
 *     failed ping counts as a failed request does
 */
public record PingPolicy(
    Duration interval, String path, String host, boolean always, int failures, InstanceTls tls) {
  public static final PingPolicy DEFAULT =
      new PingPolicy(Duration.ofSeconds(10), "", InstanceTls.DEFAULT);

  /** For idle instances only. */
  public PingPolicy(Duration interval, String path, InstanceTls tls) {
    this(interval, path, "", false, 0, tls);
  }
}
