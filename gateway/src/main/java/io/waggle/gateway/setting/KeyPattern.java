package io.waggle.gateway.setting;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A key that may have one slot for a name of the user's: {@code services.<name>.instances}, or,
 * where the name may be left out, {@code servicecomb.request[.<scope>].timeout}. Names may hold
 * dots.
 *
 * @param slot the slot's label, or empty if there is no slot
 * @param after what follows the slot, with its leading dot, or empty
 */
record KeyPattern(String before, String slot, boolean optional, String after) {
  private static final Pattern SLOTTED = Pattern.compile("(.+?)(\\[)?\\.<(\\w+)>]?(.*)");

  static KeyPattern parse(String text) {
    Matcher parts = SLOTTED.matcher(text);
    return parts.matches()
        ? new KeyPattern(parts.group(1), parts.group(3), parts.group(2) != null, parts.group(4))
        : new KeyPattern(text, "", true, "");
  }

  boolean hasSlot() {
    return !slot.isEmpty();
  }

  /** Returns the key that has {@code name} in the slot; the empty name leaves the slot out. */
  String with(String name) {
    return name.isEmpty() ? before + after : before + "." + name + after;
  }

  /** Returns the name that {@code key} has in the slot, or null if the key does not fit. */
  @Nullable String nameIn(String key) {
    int start = before.length() + 1;
    int end = key.length() - after.length();
    boolean fits =
        hasSlot()
            && end > start
            && key.startsWith(before)
            && key.charAt(start - 1) == '.'
            && key.endsWith(after);
    return fits ? key.substring(start, end) : null;
  }

  /** Returns what is left of this key, if {@code heading} ends within the part after its name. */
  List<String> restsAfter(String heading) {
    List<String> rests = new ArrayList<>();
    for (int dot = after.indexOf('.', 1); dot > 0; dot = after.indexOf('.', dot + 1)) {
      if (nameIn(heading + after.substring(dot)) != null) {
        rests.add(after.substring(dot + 1));
      }
    }
    return rests;
  }

  @Override
  public String toString() {
    String named = ".<" + slot + ">";
    return hasSlot() ? before + (optional ? "[" + named + "]" : named) + after : before;
  }
}
