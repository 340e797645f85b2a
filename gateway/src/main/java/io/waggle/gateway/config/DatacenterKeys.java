package io.waggle.gateway.config;

import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import io.waggle.gateway.setting.Values;
import io.waggle.lb.instance.Datacenter;

/** The three keys that say where something runs. */
public record DatacenterKeys(Setting<String> name, Setting<String> region, Setting<String> zone) {

  static DatacenterKeys under(String prefix, String subject) {
    return new DatacenterKeys(
        Setting.of(
            prefix + ".name", Types.text(), "", "The data center of " + subject + ", as a label."),
        Setting.of(prefix + ".region", Types.text(), "", "The region of " + subject + "."),
        Setting.of(
            prefix + ".availableZone",
            Types.text(),
            "",
            "The zone of " + subject + " within its region."));
  }

  Datacenter read(Values values) {
    return new Datacenter(values.get(name), values.get(region), values.get(zone));
  }
}
