package io.waggle.gateway.feature.balancing;

import static io.waggle.gateway.config.ServiceCombSettings.SCOPED;

import io.waggle.gateway.config.Catalog;
import io.waggle.gateway.config.ScopedLookup;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import io.waggle.gateway.setting.Units;
import io.waggle.gateway.setting.Value;
import io.waggle.gateway.setting.ValueType;
import io.waggle.gateway.transport.HeaderSyntax;
import io.waggle.lb.extension.Rule;
import io.waggle.lb.plugin.Plugins;
import io.waggle.lb.rule.ClientKey;
import io.waggle.lb.rule.RulePolicy;
import io.waggle.lb.rule.SessionStickiness;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The keys that choose a rule and tune it. */
final class RuleSettings {
  private static final int MAX_SECONDS = Integer.MAX_VALUE;
  private static final ValueType<ClientKey> CLIENT_KEY =
      Types.parsed("ip, header:NAME, cookie:NAME or claim:NAME", ClientKey::parse);
  private static final Map<String, String> OLD_CLASS_NAMES =
      Map.of(
          "com.netflix.loadbalancer.RoundRobinRule", RulePolicy.Plain.RoundRobin.name(),
          "com.netflix.loadbalancer.RandomRule", RulePolicy.Plain.Random.name(),
          "com.netflix.loadbalancer.WeightedResponseTimeRule",
              RulePolicy.Plain.WeightedResponse.name(),
          "org.apache.servicecomb.loadbalance.SessionStickinessRule", RulePolicy.Sticky.NAME);

  private static final Setting<Duration> SLOW_START =
      Setting.of(
          SCOPED + "slowStartInSeconds",
          Units.seconds(0, MAX_SECONDS),
          Duration.ZERO,
          "A new or readmitted instance grows from a tenth of its share over this long.");
  private static final Setting<ClientKey> SESSION_KEY =
      Setting.of(
          SCOPED + "SessionStickinessRule.key",
          CLIENT_KEY,
          ClientKey.IP,
          "What tells clients apart. A request without it goes round robin. A cookie's session is"
              + " learnt from the instance's `Set-Cookie`.");
  private static final Setting<String> SESSION_COOKIE =
      Setting.unset(
          SCOPED + "SessionStickinessRule.cookie",
          Types.parsed(
              "a cookie's name",
              text -> Types.require(text.isEmpty() || HeaderSyntax.isToken(text), text)),
          "The gateway names the instance in a cookie of this name. Then `key` counts only if it is"
              + " written, for a request without the cookie. Empty turns it off.");
  private static final Setting<Duration> SESSION_TIMEOUT =
      Setting.of(
          SCOPED + "SessionStickinessRule.sessionTimeoutInSeconds",
          Units.seconds(0, MAX_SECONDS),
          Duration.ofSeconds(30),
          "A session ends after this long idle. 0 is never.");
  private static final Setting<Integer> SESSION_FAILURES =
      Setting.of(
          SCOPED + "SessionStickinessRule.successiveFailedTimes",
          Types.integer(0, Integer.MAX_VALUE),
          5,
          "A session moves after this many failures in a row. 0 is never.");
  private static final Setting<ClientKey> HASH_KEY =
      Setting.of(
          SCOPED + "ConsistentHashRule.key",
          CLIENT_KEY,
          ClientKey.IP,
          "What is hashed. A request without it goes round robin.");

  private final Plugins plugins;
  private final Setting<String> name;
  private final Setting<String> className;

  RuleSettings(Plugins plugins) {
    this.plugins = plugins;
    List<String> names =
        new ArrayList<>(Stream.of(RulePolicy.Plain.values()).map(Enum::name).toList());
    names.addAll(List.of(RulePolicy.Sticky.NAME, RulePolicy.Hashed.NAME));
    plugins.rules().keySet().forEach(offered -> Catalog.addUnlessTaken(names, offered));
    name =
        Setting.of(
            SCOPED + "strategy.name",
            Types.oneOf(names),
            RulePolicy.Plain.RoundRobin.name(),
            "The rule. Plugins can add names.");
    className =
        Setting.unset(
            SCOPED + "NFLoadBalancerRuleClassName",
            Types.parsed("a class name", this::checkedClass),
            "The older way to name the rule. `strategy.name` wins at the same scope.");
  }

  private String checkedClass(String text) {
    if (!OLD_CLASS_NAMES.containsKey(text)) {
      try {
        plugins.ruleOfClass(text);
      } catch (IllegalArgumentException e) {
        throw new IllegalArgumentException(
            e.getMessage()
                + "; expected one in gateway.pluginDir, or one of "
                + new TreeSet<>(OLD_CLASS_NAMES.keySet()),
            e);
      }
    }
    return text;
  }

  List<Setting<?>> all() {
    return List.of(
        name,
        className,
        SLOW_START,
        SESSION_KEY,
        SESSION_COOKIE,
        SESSION_TIMEOUT,
        SESSION_FAILURES,
        HASH_KEY);
  }

  RulePolicy read(ScopedLookup call) {
    Value<String> chosen = call.narrowest(name, className);
    String rule =
        chosen.setting().equals(name) ? chosen.value() : OLD_CLASS_NAMES.get(chosen.value());
    RulePolicy.Kind kind =
        rule == null
            ? new RulePolicy.Custom(chosen.value(), plugins.ruleOfClass(chosen.value()))
            : kindOf(rule, call);
    return new RulePolicy(kind, call.get(SLOW_START));
  }

  private RulePolicy.Kind kindOf(String rule, ScopedLookup call) {
    if (rule.equals(RulePolicy.Sticky.NAME)) {
      String cookie = call.find(SESSION_COOKIE).orElse("");
      boolean byKey = cookie.isEmpty() || call.anySet(List.of(SESSION_KEY));
      return new RulePolicy.Sticky(
          new SessionStickiness.Policy(
              byKey ? call.get(SESSION_KEY) : null,
              cookie,
              call.get(SESSION_TIMEOUT),
              call.get(SESSION_FAILURES)));
    }
    if (rule.equals(RulePolicy.Hashed.NAME)) {
      return new RulePolicy.Hashed(call.get(HASH_KEY));
    }
    Supplier<Rule> maker = plugins.rules().get(rule);
    return maker != null ? new RulePolicy.Custom(rule, maker) : RulePolicy.Plain.valueOf(rule);
  }
}
