package io.waggle.lb.rule;

import io.waggle.lb.extension.Candidate;
import io.waggle.lb.extension.Request;
import io.waggle.lb.extension.Rule;
import io.waggle.lb.member.Member;
import io.waggle.lb.time.RandomSource;
import io.waggle.lb.time.Ticker;
import java.util.List;
import java.util.Optional;

/**
 * Has a new or readmitted instance pass on some of its picks: nine in ten at first, none at the
 * end.
 */
record SlowStart(Rule rule, long rampNanos, Ticker ticker, RandomSource random) implements Rule {
  private static final double FIRST_SHARE = 0.1;

  /** Where all are ramping up, somebody has to take the request. */
  private static final int MAX_PASSES = 16;

  @Override
  public Picker among(List<Candidate> candidates) {
    Picker picker = rule.among(candidates);
    return new Picker() {
      @Override
      public Candidate pick(Request request) {
        long now = ticker.nanos();
        Candidate picked = picker.pick(request);
        if (candidates.size() == 1 || accepts(picked, now)) {
          return picked;
        }
        for (int passes = 0; passes < MAX_PASSES; passes++) {
          // A rule that favours the idle names the same one again and again, so a random draw takes
          // over.
          Candidate other =
              passes < MAX_PASSES / 2
                  ? picker.pick(request)
                  : candidates.get((int) (random.next() * candidates.size()));
          if (other.equals(picked)) {
            continue;
          }
          if (accepts(other, now)) {
            return other;
          }
        }
        return picked;
      }

      @Override
      public Optional<Candidate> boundTo(Request request) {
        return picker.boundTo(request);
      }
    };
  }

  @Override
  public void onResult(Request request, Candidate candidate, boolean failed) {
    rule.onResult(request, candidate, failed);
  }

  private boolean accepts(Candidate candidate, long now) {
    long age = now - ((Member) candidate).stats().health().admittedAt();
    return age >= rampNanos || random.next() < FIRST_SHARE + (1 - FIRST_SHARE) * age / rampNanos;
  }
}
