package io.waggle.lb.tree;

import io.waggle.lb.extension.Candidate;
import io.waggle.lb.extension.DiscoveryFilter;
import io.waggle.lb.extension.Request;
import io.waggle.lb.extension.Split;
import io.waggle.lb.filter.ZoneFilter;
import io.waggle.lb.member.Pick;
import io.waggle.lb.plugin.ExtensionException;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One filter's groups, each with the rest of the tree below it. */
final class Branch implements TreeNode {
  private final DiscoveryFilter filter;
  private final List<Candidate> input;
  private final Split split;
  private final Split.Chooser chooser;
  private final Roster[] rosters;
  private final @Nullable TreeNode[] children;

  /**
   * For a fixed order: the nodes below, with fixed levels flattened away. Only narration needs
   * those.
   */
  private final TreeNode @Nullable [] inOrder;

  private final Split.Occasion forReal = new Counts(false);
  private final Split.Occasion dryRun = new Counts(true);

  /** Builds the branch, given how to make a group's roster and the tree below it. */
  Branch(
      DiscoveryFilter filter,
      List<Candidate> input,
      Split split,
      Function<List<Candidate>, Roster> rosterOf,
      Function<Roster, TreeNode> below) {
    this.filter = filter;
    this.input = input;
    this.split = split;
    chooser = split.chooser();
    rosters =
        split.groups().stream()
            .map(group -> rosterOf.apply(group.candidates()))
            .toArray(Roster[]::new);
    children = new TreeNode[rosters.length];
    for (int i = 0; i < rosters.length; i++) {
      children[i] = rosters[i].members().isEmpty() ? null : below.apply(rosters[i]);
    }
    inOrder =
        split.isFixed()
            ? Arrays.stream(children)
                .filter(Objects::nonNull)
                .flatMap(Branch::flattened)
                .toArray(TreeNode[]::new)
            : null;
  }

  private static Stream<TreeNode> flattened(TreeNode node) {
    return node instanceof Branch branch && branch.inOrder != null
        ? Arrays.stream(branch.inOrder)
        : Stream.of(node);
  }

  @Override
  public @Nullable Pick select(Request request, Search search) {
    if (inOrder == null || search.gathered() != null) {
      return walk(request, search);
    }
    for (TreeNode node : inOrder) {
      Pick pick = node.select(request, search);
      if (pick != null) {
        return pick;
      }
    }
    return null;
  }

  /** Any of the groups that share such requests will do, so that their turns move no session. */
  @Override
  public @Nullable Leaf homeOf(Request request, boolean anyZone) {
    Split.Preference preference = choose(request, dryRun);
    int alike = anyZone && filter instanceof ZoneFilter ? preference.size() : preference.sharing();
    boolean served = false;
    for (int position = 0; position < preference.size(); position++) {
      if (served && position >= alike) {
        break;
      }
      int group = preference.group(position);
      TreeNode child = children[group];
      Leaf home = child == null ? null : child.homeOf(request, anyZone);
      if (home != null) {
        return home;
      }
      served |= dryRun.usable(group) > 0;
    }
    return null;
  }

  @Override
  public boolean holds(Leaf leaf) {
    return Arrays.stream(children).anyMatch(child -> child != null && child.holds(leaf));
  }

  /** Visits the groups here and below, each with its filter's name. */
  void forEachGroup(BiConsumer<String, Split.Group> visitor) {
    for (int i = 0; i < children.length; i++) {
      visitor.accept(filter.name(), split.groups().get(i));
      if (children[i] instanceof Branch below) {
        below.forEachGroup(visitor);
      }
    }
  }

  private @Nullable Pick walk(Request request, Search search) {
    Narration narration = search.narration();
    Split.Preference preference =
        choose(request, narration == null && search.gathered() == null ? forReal : dryRun);
    Pick found = null;
    for (int position = 0; position < preference.size(); position++) {
      if (found != null
          && !search.lastResort()
          && (narration == null || position >= preference.sharing())) {
        break;
      }
      int group = preference.group(position);
      TreeNode child = children[group];
      if (search.home() != null && (child == null || !child.holds(search.home()))) {
        continue;
      }
      if (narration != null) {
        narration.enter(
            step(split.groups().get(group)), position + 1 < preference.size() || position > 0);
      }
      Pick pick = child == null ? null : child.select(request, search);
      if (narration != null) {
        narration.leave(pick != null);
      }
      found = found != null ? found : pick;
    }
    if (narration != null && preference.size() == 0) {
      narration.enter(step(new Split.Group("", List.of())), false);
      narration.leave(false);
    }
    return found;
  }

  private Split.Preference choose(Request request, Split.Occasion occasion) {
    try {
      Split.Preference preference = chooser.choose(request, occasion);
      for (int position = 0; position < preference.size(); position++) {
        Objects.checkIndex(preference.group(position), children.length);
      }
      return preference;
    } catch (RuntimeException | LinkageError | AssertionError | StackOverflowError e) {
      throw new ExtensionException(filter, e);
    }
  }

  private Narration.Step step(Split.Group group) {
    return new Narration.Step(
        filter.name(),
        group.name(),
        input,
        group.candidates(),
        candidate ->
            ExtensionException.guard(
                filter, () -> split.reasons().whyDropped(candidate, group.name())));
  }

  private final class Counts implements Split.Occasion {
    private final boolean dry;

    Counts(boolean dry) {
      this.dry = dry;
    }

    @Override
    public int usable(int group) {
      return rosters[group].current().usable().size();
    }

    @Override
    public boolean dryRun() {
      return dry;
    }
  }
}
