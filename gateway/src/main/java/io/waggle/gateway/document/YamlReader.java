package io.waggle.gateway.document;

import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.snakeyaml.engine.v2.api.LoadSettings;
import org.snakeyaml.engine.v2.api.lowlevel.Parse;
import org.snakeyaml.engine.v2.common.Anchor;
import org.snakeyaml.engine.v2.events.AliasEvent;
import org.snakeyaml.engine.v2.events.CollectionEndEvent;
import org.snakeyaml.engine.v2.events.CollectionStartEvent;
import org.snakeyaml.engine.v2.events.Event;
import org.snakeyaml.engine.v2.events.MappingStartEvent;
import org.snakeyaml.engine.v2.events.NodeEvent;
import org.snakeyaml.engine.v2.events.ScalarEvent;
import org.snakeyaml.engine.v2.exceptions.Mark;
import org.snakeyaml.engine.v2.exceptions.MarkedYamlEngineException;
import org.snakeyaml.engine.v2.exceptions.YamlEngineException;

/**
 * Reads YAML from the parser's events, so that no scalar is typed and no alias expanded on the way.
 */
final class YamlReader {
  private static final Set<String> NULLS = Set.of("", "~", "null", "Null", "NULL");
  private static final String STANDARD_TAGS = "tag:yaml.org,2002:";

  /** The parser holds a line as ints, twice over while it grows. */
  private static final int HEAP_BYTES_PER_LINE_CHAR = 10;

  private final String source;
  private final Problems problems = new Problems();
  private final MemoryMeter meter;
  private final TreeBuilder tree;
  private final BitSet literalLines = new BitSet();
  private @Nullable Problem syntaxError;
  private Origin origin;

  private YamlReader(String source, MemoryMeter meter) {
    this.meter = meter;
    this.tree = new TreeBuilder(problems, meter);
    this.source = source;
    this.origin = new Origin(source, 1);
  }

  /** Returns the documents in {@code text}, or null if it cannot be understood. */
  static @Nullable List<Node> read(
      String source, String text, Problems problems, MemoryMeter meter) {
    YamlReader reader = new YamlReader(source, meter).parse(text);
    YamlTypos slips =
        new YamlTypos(source, text, reader.literalLines, reader.syntaxError != null, meter);
    slips.found().forEach(problems::add);
    if (slips.repairable()) {
      // Reading the repaired text lets the file's other errors be reported in the same run.
      reader = new YamlReader(source, meter).parse(slips.repaired());
    }
    if (reader.syntaxError == null) {
      reader.problems.list().forEach(problems::add);
      return reader.tree.roots();
    }
    if (slips.found().isEmpty() || slips.repairable()) {
      problems.add(reader.syntaxError);
    }
    return null;
  }

  private YamlReader parse(String text) {
    int longest = longestLineOf(text);
    long buffers = (long) HEAP_BYTES_PER_LINE_CHAR * longest;
    meter.borrow(buffers, new Origin(source, 0));
    // The parser copies a line each time that it reads more of it, so long lines need long reads.
    LoadSettings settings =
        LoadSettings.builder()
            .setCodePointLimit(Integer.MAX_VALUE)
            .setBufferSize(Math.max(4096, longest / 8))
            .build();
    try {
      new Parse(settings).parseString(text).forEach(this::accept);
    } catch (MarkedYamlEngineException e) {
      int line = lineOf(e.getProblemMark());
      int begun = lineOf(e.getContextMark());
      String context =
          e.getContext() == null || e.getContext().isEmpty() ? "" : ", " + e.getContext();
      String where = begun > 0 && begun != line ? " that began on line " + begun : "";
      String cure = context.contains("alias") ? "; put text that starts with * in quotes" : "";
      fail(line, e.getProblem() + context + where + cure);
    } catch (YamlEngineException | IllegalArgumentException | IndexOutOfBoundsException e) {
      // The parser lets the last two escape for some malformed escapes and directives.
      fail(origin.line(), String.valueOf(e.getMessage()));
    }
    meter.giveBack(buffers);
    return this;
  }

  private static int longestLineOf(String text) {
    int longest = 0;
    for (int start = 0; start < text.length(); ) {
      int end = text.indexOf('\n', start);
      end = end < 0 ? text.length() : end;
      longest = Math.max(longest, end - start);
      start = end + 1;
    }
    return longest;
  }

  private void fail(int line, String reason) {
    syntaxError =
        new Problem(
            true,
            new Origin(source, line),
            "",
            "not valid YAML: " + reason.strip().replace('\n', ' '));
  }

  private void accept(Event event) {
    int line = lineOf(event.getStartMark());
    if (line != origin.line()) {
      origin = new Origin(source, line);
    }
    if (event instanceof AliasEvent alias) {
      tree.alias(alias.getAlias().getValue(), origin);
    } else if (event instanceof ScalarEvent scalar) {
      acceptScalar(scalar);
    } else if (event instanceof CollectionStartEvent start) {
      start.getTag().ifPresent(this::checkTag);
      tree.begin(start instanceof MappingStartEvent, origin, anchorOf(start));
    } else if (event instanceof CollectionEndEvent) {
      tree.end();
    }
  }

  private void acceptScalar(ScalarEvent scalar) {
    scalar.getTag().ifPresent(this::checkTag);
    if (!scalar.isPlain()) {
      boolean endsOnNextLine = scalar.getEndMark().map(Mark::getColumn).orElse(0) == 0;
      int last = lineOf(scalar.getEndMark()) - (endsOnNextLine ? 1 : 0);
      literalLines.set(origin.line() + 1, Math.max(origin.line(), last) + 1);
    }
    if (scalar.isPlain()
        && scalar.getTag().isEmpty()
        && NULLS.contains(scalar.getValue())
        && !tree.expectsKey()) {
      tree.blank(origin, anchorOf(scalar));
    } else {
      tree.scalar(scalar.getValue(), origin, anchorOf(scalar));
    }
  }

  private void checkTag(String tag) {
    if (!tag.startsWith(STANDARD_TAGS)) {
      problems.error(
          origin,
          "",
          "the YAML tag "
              + Problem.quote(tag)
              + " means nothing here; put text that starts with ! in quotes");
    }
  }

  private static @Nullable String anchorOf(NodeEvent event) {
    return event.getAnchor().map(Anchor::getValue).orElse(null);
  }

  private static int lineOf(Optional<Mark> mark) {
    return mark.map(found -> found.getLine() + 1).orElse(0);
  }
}
