package io.waggle.gateway.config;

import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import io.waggle.lb.filter.VersionRule;
import java.util.List;

/** ServiceComb's keys for the gateway's identity and for calls. */
final class ServiceCombSettings {
  static final Setting<String> APPLICATION =
      Setting.of(
          "servicecomb.service.application",
          Types.name(),
          "default",
          "The gateway's application. Services of another are written `app:name`.");
  static final Setting<String> APPLICATION_ID =
      Setting.unset(
          "APPLICATION_ID", Types.name(), "The older key for `servicecomb.service.application`.");
  static final Setting<VersionRule> VERSION_RULE =
      Setting.of(
          "servicecomb.references[.<service>].version-rule",
          RouteSettings.VERSION_RULE_TYPE,
          VersionRule.ANY,
          "For routes without a `versionRule`.");
  static final Setting<Integer> REQUEST_TIMEOUT =
      Setting.of(
          "servicecomb.request[.<scope>].timeout",
          Types.integer(1, Integer.MAX_VALUE),
          30_000,
          "Milliseconds to wait for a response's head, from the end of the upload. Then 504. The"
              + " default does not bind gRPC calls.");

  static final List<Setting<?>> ALL =
      List.of(APPLICATION, APPLICATION_ID, VERSION_RULE, REQUEST_TIMEOUT);

  private ServiceCombSettings() {}
}
