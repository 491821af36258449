#include "passage/steps.hpp"

namespace sstiep {
namespace {

// Each step of the chain flushes nearly subnormal values to 0. A probability above this has lost no
// accuracy by that.
constexpr double kUnflushed = 1e-266;
// The uniformization rate is this factor times the fastest rate. Every state then has a self-loop,
// so the steps are aperiodic.
constexpr double kRateMargin = 1.02;
// The upper bound on the hazard may ignore starting states whose survival probability is below this
// number times the lower bound on the hazard.
constexpr double kDroppedShare = 1e-13;

double uniformization_rate(const SparseChain& chain) {
  if (chain.is_discrete()) {
    return 1;
  }
  double fastest = 0;
  for (State i = 0; i < chain.size(); ++i) {
    fastest = std::max(fastest, chain.leaving(i));
  }
  return kRateMargin * fastest;
}

// Returns E[(begin + Y)^order], where Y is exponential with the mean `mean`.
double shifted_moment(double begin, double mean, int order) {
  double moment = 1;
  for (int k = 1; k <= order; ++k) {
    moment = std::pow(begin, k) + k * mean * moment;
  }
  return moment;
}

}  // namespace

StepLaw StepLaw::part(Index begin, Index end) const {
  const auto of = [&](const Numbers& x) { return Numbers(x.begin() + begin, x.begin() + end); };
  return {of(point), of(absorbed), of(survival)};
}

Steps::Steps(const SparseChain& chain, Budget& budget)
    : budget_(budget),
      size_(chain.size()),
      rate_(uniformization_rate(chain)),
      matrix_(chain, Numbers(chain.size(), rate_), budget),
      now_(matrix_.zeros()),
      next_(now_) {
  for (State i = 0; i < chain.size(); ++i) {
    now_.col(i) << 1, chain.exit[i] / rate_;
    if (chain.initial[i] > 0) {
      starts_.emplace_back(i, chain.initial[i]);
    }
  }
  record();
}

void Steps::record() {
  Sum survival;
  Sum point;
  for (const auto& [state, weight] : starts_) {
    survival += weight * now_(0, state);
    point += weight * now_(1, state);
  }
  sequence_.survival.push_back(survival.value() > kUnflushed ? survival.value() : 0);
  sequence_.point.push_back(point.value());
  sequence_.absorbed.push_back(absorbed_.value());
  absorbed_ += point.value();
}

void Steps::advance(Index steps) {
  for (Index k = 0; k < steps; ++k) {
    matrix_.apply(now_, next_, budget_);
    now_.swap(next_);
    record();
  }
}

Pairs Steps::weighted(const Numbers& weights) {
  Pairs sum = weights[0] * now_;
  for (Index j = 1; j < count(weights); ++j) {
    advance(1);
    if (weights[j] != 0) {
      sum.reshaped() += weights[j] * now_.reshaped();
    }
  }
  return sum;
}

// Returns the least and the greatest hazard over `stride` steps, among all starting states. A state
// from which absorption is quick may keep a high hazard for ever, so the two would never meet. The
// upper bound therefore ignores the states whose survival probability is below a tiny threshold.
// That changes any other state's survival probability by at most the threshold in each step, which
// raises the bound negligibly.
Bracket Steps::bracket(Index stride) {
  Bracket found{taken(), stride, 1, 0, 0, 0, 0};
  const Eigen::ArrayXd alive = now_.row(0);
  found.largest_survival = alive.maxCoeff();
  found.absorbed = std::max(1 - alive.sum() / real(size_), 0.0);
  const Eigen::ArrayXd ending = weighted(Numbers(stride, 1)).row(1);
  for (Index i = 0; i < alive.size(); ++i) {
    if (alive(i) > kUnflushed) {
      found.least = std::min(found.least, ending(i) / alive(i));
      found.most = std::max(found.most, ending(i) / alive(i));
    }
  }
  const double dropped = kDroppedShare * found.least;
  const double most =
      (alive > dropped).select((ending + dropped * real(stride)) / alive, 0).maxCoeff();
  if (dropped > kUnflushed && most < found.most) {
    found.most = most;
    found.dropped = dropped;
  }
  found.most = std::max(found.most, found.least);
  return found;
}

double moment_uncertainty(const StepLaw& sequence, const Bracket& bracket, int order) {
  const double alive = sequence.survival[bracket.begin];
  if (alive == 0) {
    return 0;
  }
  const double shortest = real(bracket.stride) / bracket.most;
  const double longest = real(bracket.stride) / bracket.least;
  const double unit = real(bracket.begin) + shortest;
  const double begin = real(bracket.begin) / unit;
  double moment = (alive - bracket.dropped) * shifted_moment(begin, shortest / unit, order);
  double most = shifted_moment(begin, longest / unit, order);
  // From any state, a further bracket.begin steps leave at most the share `largest_survival` of the
  // mass unabsorbed. That gives a second upper bound, besides `most`, on the moment of the
  // lifetimes beyond step bracket.begin.
  if (bracket.largest_survival < 1) {
    most = std::fmin(most,
                     shifted_moment(2 * begin, -begin / std::log(bracket.largest_survival), order));
  }
  const double open = alive * most - moment;
  for (Index k = 0; k < bracket.begin; ++k) {
    const double time = real(k + 1) / unit;
    double term = sequence.point[k];
    for (int power = 0; power < order; ++power) {
      term *= time;
    }
    moment += term;
  }
  return open < kInfinity && moment > 0 ? open / moment : kInfinity;
}

// Returns the geometric tail that continues `sequence` from step bracket.begin on. Its hazard is
// that of `sequence` over the next bracket.stride steps. `moment_uncertainty` assumes at least the
// decay that bracket.largest_survival proves, so a lower hazard is raised to match, and the last of
// those steps absorbs the extra mass.
Tail tail_of(const StepLaw& sequence, const Bracket& bracket) {
  Tail tail{0, sequence.part(bracket.begin, bracket.begin + bracket.stride)};
  Numbers& points = tail.first.point;
  const double alive = tail.first.survival[0];
  if (alive > 0) {
    const double own = std::accumulate(points.begin(), points.end(), 0.0) / alive;
    const double decay = -std::log(bracket.largest_survival) / real(bracket.begin + bracket.stride);
    const double least = std::min(-std::expm1(-decay * real(bracket.stride)), bracket.most);
    // `own` is the law's observed hazard, and `least` a lower bound on its decay. Both are 0 only
    // if the computation was stopped early, and any positive hazard then serves.
    tail.hazard = std::max(own, least) > 0 ? std::max(own, least) : 1 / real(bracket.begin + 2);
    tail.hazard = std::min(tail.hazard, 1.0);
    points.back() += std::max(tail.hazard - own, 0.0) * alive;
    tail.relative_error = (bracket.most - bracket.least) / bracket.least;
  }
  return tail;
}

SparseChain chain_of_step_law(StepLaw sequence, const Tail& tail, double rate, bool is_discrete) {
  const Index begin = sequence.size();
  Numbers& alive = sequence.survival;
  alive.insert(alive.end(), tail.first.survival.begin(), tail.first.survival.end());
  sequence.point.insert(sequence.point.end(), tail.first.point.begin(), tail.first.point.end());
  const Index end = count(alive);
  const Index size = std::find(alive.begin(), alive.end(), 0.0) - alive.begin();
  SparseChain row;
  for (Index k = 0; k < size; ++k) {
    const double ending = std::min(sequence.point[k] / alive[k], 1.0);
    const bool ends_the_law = k + 1 == size && size < end;
    row.exit.push_back(rate * (ends_the_law ? 1 : ending));
    if (k + 1 < size) {
      row.transitions.add(static_cast<State>(k + 1), rate * alive[k + 1] / alive[k]);
    } else if (size == end && end > begin + 1 && ending < 1) {
      row.transitions.add(static_cast<State>(begin), rate * (1 - ending));
    }
    row.transitions.end_row();
  }
  row.initial.resize(size, 0);
  row.initial[0] = alive[0];
  row.exit_error.resize(size, 0);
  row.stay.resize(is_discrete ? size : 0, 0);
  return row;
}

}  // namespace sstiep
