package io.waggle.gateway.config;

import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import java.util.List;

/** ServiceComb's keys for the gateway's identity. */
public final class ServiceCombSettings {
  /** How the keys of balancing begin. */
  public static final String SCOPED = "servicecomb.loadbalance[.<scope>].";

  public static final String PER_SERVICE = "servicecomb.loadbalance[.<service>].";

  static final Setting<String> APPLICATION =
      Setting.of(
          "servicecomb.service.application",
          Types.name(),
          "default",
          "The gateway's application. Services of another are written `app:name`.");
  static final Setting<String> APPLICATION_ID =
      Setting.unset(
          "APPLICATION_ID", Types.name(), "The older key for `servicecomb.service.application`.");
  public static final DatacenterKeys DATACENTER =
      DatacenterKeys.under("servicecomb.datacenter", "the gateway");

  static final List<Setting<?>> ALL =
      List.of(
          APPLICATION, APPLICATION_ID, DATACENTER.name(), DATACENTER.region(), DATACENTER.zone());

  private ServiceCombSettings() {}
}
