package io.waggle.gateway.config;

import io.waggle.gateway.route.HostPattern;
import io.waggle.gateway.route.PathRegex;
import io.waggle.gateway.route.PathTemplate;
import io.waggle.gateway.setting.Setting;
import io.waggle.gateway.setting.Types;
import io.waggle.gateway.setting.ValueType;
import io.waggle.gateway.setting.Values;
import io.waggle.lb.filter.VersionRule;
import java.util.List;

/** The keys that name a route, and say which requests it takes. */
public final class RouteSettings {
  public static final ValueType<VersionRule> VERSION_RULE_TYPE =
      Types.parsed("1.2, 1.2+, 1.0-2.0 or latest", VersionRule::parse);
  public static final ValueType<PathRegex> REGEX_TYPE =
      Types.parsed("a regex in RE2 syntax", PathRegex::parse);
  public static final ValueType<Integer> SEGMENT_COUNT_TYPE = Types.integer(0, 128);

  static final Setting<String> ID =
      Setting.unset(
          "id",
          Types.name(),
          "Names the route in logs and the admin API. Default: `route-N` for the Nth route.");
  static final Setting<Integer> PRIORITY =
      Setting.of(
          "priority",
          Types.integer(Integer.MIN_VALUE, Integer.MAX_VALUE),
          0,
          "A higher priority wins over a more specific match.");
  static final Setting<HostPattern> HOST =
      Setting.of(
          "match.host",
          Types.parsed("a host, or *.domain", HostPattern::parse),
          HostPattern.ANY,
          "Compared without case and port.");
  static final Setting<PathTemplate> PATH =
      Setting.of(
          "match.path",
          Types.parsed("a path pattern", PathTemplate::parse),
          PathTemplate.ANY,
          "Literal segments, `{name}` or `*` for one segment, a closing `/**` for the rest.",
          Setting.Trait.PATH_PATTERN);
  static final Setting<PathRegex> PATH_REGEX =
      Setting.unset(
          "match.pathRegex",
          REGEX_TYPE,
          "In place of `match.path`. Must match the whole path.",
          Setting.Trait.REGEX);
  static final Setting<List<String>> METHODS =
      Setting.of(
          "match.methods",
          Types.nonEmptyListOf(HttpTypes.METHOD),
          List.of(),
          "Default: any method.");
  static final Setting<String> HEADERS =
      Setting.unset(
          "match.headers.<name>",
          HttpTypes.HEADER_VALUE,
          "A header that must have exactly this value.",
          Setting.Trait.SECRET_BY_NAME);
  static final Setting<String> QUERY =
      Setting.unset(
          "match.query.<name>",
          Types.text(),
          "A query parameter that must have exactly this value, once decoded.",
          Setting.Trait.SECRET_BY_NAME);

  static final List<Setting<?>> ALL =
      List.of(ID, PRIORITY, HOST, PATH, PATH_REGEX, METHODS, HEADERS, QUERY);

  private RouteSettings() {}

  /** Whether a route's path was refused, so that what refers to it cannot be checked. */
  public static boolean pathIsRefused(Values route) {
    return route.refused(PATH) || route.refused(PATH_REGEX);
  }
}
