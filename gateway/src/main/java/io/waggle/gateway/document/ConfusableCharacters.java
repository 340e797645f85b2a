package io.waggle.gateway.document;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/** Characters that input methods and word processors put in place of ASCII punctuation. */
public final class ConfusableCharacters {
  private static final Map<Character, String> ADVICE =
      Map.of(
          '\uFF1A', "found a full-width colon (U+FF1A); type an ASCII colon and a space instead",
          '\uFF0C', "found a full-width comma (U+FF0C); type an ASCII comma instead",
          '\u3000', "found a full-width space (U+3000); type an ASCII space instead",
          '\u00A0', "found a no-break space (U+00A0); type an ASCII space instead",
          '\u201C', "found a curly quote (U+201C); type a straight one instead",
          '\u2018', "found a curly quote (U+2018); type a straight one instead");

  private ConfusableCharacters() {}

  /** Says how to mend the first lookalike in {@code text}, if it holds one. */
  public static Optional<String> adviceFor(String text) {
    return text.chars().mapToObj(c -> ADVICE.get((char) c)).filter(Objects::nonNull).findFirst();
  }

  /** Whether {@code text} begins or ends with a space that cannot be told from an ASCII one. */
  public static boolean hasOddSpaceAtAnEnd(String text) {
    return !text.isEmpty()
        && (YamlTypos.isOddSpace(text.charAt(0))
            || YamlTypos.isOddSpace(text.charAt(text.length() - 1)));
  }

  static String advice(char lookalike) {
    return requireNonNull(ADVICE.get(lookalike));
  }
}
