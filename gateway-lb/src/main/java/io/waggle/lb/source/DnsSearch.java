package io.waggle.lb.source;

import static java.util.Objects.requireNonNull;

import io.reactivex.rxjava3.core.Single;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Finds the first of a short name's whole names that has records. Servers often refuse the domains
 * that are not theirs, so a failure is passed over. But the name that had the records last time
 * decides: its failure never lets another service of the same short name take over. For one
 * context.
 */
final class DnsSearch {
  private String inUse = "";

  <T> Single<T> first(List<String> names, Function<String, Single<T>> ask, Predicate<T> isEmpty) {
    return new Walk<>(names, ask, isEmpty).from(0);
  }

  private final class Walk<T> {
    private final List<String> names;
    private final Function<String, Single<T>> ask;
    private final Predicate<T> isEmpty;
    private @Nullable Throwable failure;
    private @Nullable T nothing;

    Walk(List<String> names, Function<String, Single<T>> ask, Predicate<T> isEmpty) {
      this.names = names;
      this.ask = ask;
      this.isEmpty = isEmpty;
    }

    Single<T> from(int index) {
      if (index == names.size()) {
        return nothing != null && (failure == null || names.contains(inUse))
            ? Single.just(nothing)
            : Single.error(requireNonNull(failure));
      }
      return ask.apply(names.get(index))
          .materialize()
          .flatMap(
              outcome ->
                  outcome.isOnNext()
                      ? onAnswer(index, requireNonNull(outcome.getValue()))
                      : onFailure(index, requireNonNull(outcome.getError())));
    }

    private Single<T> onAnswer(int index, T answer) {
      if (isEmpty.test(answer)) {
        nothing = answer;
        return from(index + 1);
      }
      inUse = names.get(index);
      return Single.just(answer);
    }

    private Single<T> onFailure(int index, Throwable cause) {
      failure = failure == null ? cause : failure;
      return names.get(index).equals(inUse) ? Single.error(cause) : from(index + 1);
    }
  }
}
