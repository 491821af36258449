#include "passage/steps.hpp"

#include <array>

namespace sstiep {
namespace {

constexpr double kUnflushed = 1e-266;    // a chance this large has lost nothing to underflow
constexpr double kRateMargin = 1.02;     // every state may stay, so the steps have no period
constexpr double kDroppedShare = 1e-13;  // of the least hazard

double uniformization_rate(const SparseChain& chain) {
  double fastest = 0;
  for (State i = 0; i < chain.size() && !chain.is_discrete(); ++i) {
    fastest = std::max(fastest, chain.leaving(i));
  }
  return chain.is_discrete() ? 1 : kRateMargin * fastest;
}

// E[(begin + Y)^order], for an exponential Y with this mean.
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
  std::array<Sum, 2> sums;
  for (const auto& [state, weight] : starts_) {
    sums[0] += weight * now_(0, state);
    sums[1] += weight * now_(1, state);
  }
  sequence_.survival.push_back(sums[0].value() > kUnflushed ? sums[0].value() : 0);
  sequence_.point.push_back(sums[1].value());
  sequence_.absorbed.push_back(absorbed_.value());
  absorbed_ += sums[1].value();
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

// A state that the chain has left for good keeps a hazard of its own. Leaving out all with a tiny
// v costs each other state at most that much in a stride, which raises c by next to nothing.
Bracket Steps::bracket(Index stride) {
  Bracket found{taken(), stride, 1, 0, 0, 0, 0};
  const Eigen::ArrayXd alive = now_.row(0);
  found.likeliest = alive.maxCoeff();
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

double open_share(const StepLaw& sequence, const Bracket& bracket, int order) {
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
  if (bracket.likeliest < 1) {  // as many steps again leave at most this share, from any state
    most = std::fmin(most, shifted_moment(2 * begin, -begin / std::log(bracket.likeliest), order));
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

// The start's own hazard lies in the bracket. It may be too low for what `open_share` has proved,
// and the stride's last step then makes up for that.
Tail tail_of(const StepLaw& sequence, const Bracket& bracket) {
  Tail tail{0, sequence.part(bracket.begin, bracket.begin + bracket.stride)};
  Numbers& points = tail.first.point;
  const double alive = tail.first.survival[0];
  if (alive > 0) {
    const double own = std::accumulate(points.begin(), points.end(), 0.0) / alive;
    const double decay = -std::log(bracket.likeliest) / real(bracket.begin + bracket.stride);
    const double least = std::min(-std::expm1(-decay * real(bracket.stride)), bracket.most);
    // Only a run that was stopped can have neither.
    tail.hazard = std::max(own, least) > 0 ? std::max(own, least) : 1 / real(bracket.begin + 2);
    tail.hazard = std::min(tail.hazard, 1.0);
    points.back() += std::max(tail.hazard - own, 0.0) * alive;
    tail.doubt = (bracket.most - bracket.least) / bracket.least;
  }
  return tail;
}

SparseChain chain_in_a_row(StepLaw sequence, const Tail& tail, double rate, bool is_discrete) {
  const Index begin = sequence.size();
  Numbers& alive = sequence.survival;
  alive.insert(alive.end(), tail.first.survival.begin(), tail.first.survival.end());
  sequence.point.insert(sequence.point.end(), tail.first.point.begin(), tail.first.point.end());
  const Index end = count(alive);
  const Index size = std::find(alive.begin(), alive.end(), 0.0) - alive.begin();
  SparseChain row;
  for (Index k = 0; k < size; ++k) {
    const double ending = std::min(sequence.point[k] / alive[k], 1.0);
    row.exit.push_back(rate * (k + 1 == size && size < end ? 1 : ending));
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
