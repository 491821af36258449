#include "passage/survival.hpp"

#include "passage/delays.hpp"
#include "passage/iterative.hpp"

namespace sstiep {
namespace {

// Steps.
constexpr Index kFewestSteps = 16;      // between two brackets
constexpr Index kStepsPerBracket = 24;  // or this share of those taken
constexpr Index kLongestHead = 30'000'000;
constexpr double kMomentTolerance = 1e-8;
constexpr int kHighestMoment = 4;
constexpr double kLargestHazard = 0.99;  // of a uniformized step, which may always stay
constexpr double kClosing = 0.1;         // a wider bracket closes much faster than it will later

// Costs, as measured.
constexpr double kWorkPerSearched = 100;       // for each entry
constexpr double kWorkPerOrdered = 20;         // and each halving of a component
constexpr double kProductsPerWork = 5;         // in a factorization
constexpr double kWorkPerOrthogonalized = 20;  // of a solve's orthogonalization
constexpr double kWorkPerSwept = 3;            // entry of an iterative solve
constexpr double kFactorizations = 2;          // that solves usually take
constexpr double kSolves = 50;

// The choice.
constexpr double kMostPatience = 2000;   // work for each entry, before the ordering
constexpr double kHeadShare = 0.1;       // of the solves' work; a longer head makes them fewer
constexpr double kTrustedForecast = 4;   // times an alternative's work; then it has been wrong
constexpr double kStepsPerTrial = 4000;  // before an iterative solve is tried
constexpr double kLateShare = 1.0 / 16;  // by which the bracket must have begun to close
constexpr double kStepsUntilRetry = 3;   // times those taken, after solves have failed
constexpr int kMostFailures = 5;
constexpr double kRoughSurvival = 1e-12;
constexpr double kRoughEnding = 1e-6;
constexpr Index kNearPeriods = 4;
constexpr Index kLongestSolvedStride = 64;

// The renewal equation of a chain with long delays.
constexpr double kLeastSaving = 2;         // in the work of a step
constexpr double kMeansToTheEnd = 20;      // an exponential tail is then below the tolerance
constexpr double kMostRenewalWork = 1e11;  // about a minute
constexpr double kMostMeanWork = 2e10;     // of the factors that give the mean
constexpr double kTrialShare = 0.25;       // of its work, which steps and solves get first
constexpr double kLongestTrial = 2e9;

// (I - P)^-1 is (I + P + ... + P^(d-1)) (I - P^d)^-1. The solver may need the power to live on.
Solver in_single_steps(const SparseChain& chain, std::shared_ptr<SparseChain> power, Index stride,
                       Solver solver) {
  return [&chain, stride, power = std::move(power), solver = std::move(solver)](double* column,
                                                                                Budget& budget) {
    const double error = solver(column, budget);
    Numbers term(column, column + chain.size());
    for (Index k = 1; k < stride; ++k) {
      term = stepped(chain, term, false);
      std::transform(term.begin(), term.end(), column, column, std::plus<>());
    }
    return error;
  };
}

class Choice {
 public:
  Choice(const SparseChain& chain, const Aim& aim, Survival& found, Budget& budget)
      : chain_(chain),
        aim_(aim),
        found_(found),
        budget_(budget),
        steps_(chain, budget),
        stride_(chain.is_discrete() ? 2 : 1) {}

  void run() {
    found_.tally.step_bytes = steps_.matrix().bytes();
    Forecast forecast;
    Forecast curve_forecast;
    while (true) {
      bracket_ = steps_.bracket(stride_);
      found_.tally.steps = steps_.taken();
      found_.tally.open = open_chance();
      const double gap = gap_to_aim();
      if (gap <= 1) {
        finish_by_steps(nullptr);
        return;
      }
      const double step_work = steps_.matrix().work();
      const double spent = real(steps_.taken()) * step_work;
      const double left = forecast.steps_left(steps_.taken(), gap) * step_work;
      double for_curve = curve_forecast.steps_left(steps_.taken(), open_chance() / floor());
      for_curve = aim_.is_relative ? left : for_curve * step_work;
      if (open_chance() <= floor() && !aim_.is_relative) {
        if (factors_pay_for_moments(spent, left)) {
          finish_by_steps(plan_);
          return;
        }
      } else if (solves_pay(spent, open_chance() < kClosing ? for_curve : kInfinity) &&
                 solves_finish()) {
        return;
      }
      if (is_hopeless(spent, left)) {
        throw TooMuchWork("it mixes too slowly for its fastest rate, and " + obstacle_);
      }
      steps_.advance(std::max(kFewestSteps, steps_.taken() / kStepsPerBracket));
    }
  }

  // With whatever has been proved so far.
  void stop() {
    if (found_.curve.is_steps || found_.curve.pieces.empty()) {
      set_curve_of_steps();
    }
    found_.curve.tabulate();
    found_.is_stopped = true;
  }

 private:
  double rounding() const { return real(steps_.taken() + 4) * steps_.matrix().rounding(); }
  double floor() const { return aim_.tolerance + rounding() / 4; }
  double alive() const { return steps_.sequence().survival[bracket_.begin]; }
  double spread() const { return (bracket_.most - bracket_.least) / bracket_.least; }

  // (1 - a)^j - (1 - c)^j is at most (c - a) / a.
  double open_chance() const { return alive() * std::fmin(spread(), 1) + bracket_.dropped; }

  double gap_to_aim() const {
    if (aim_.is_relative) {
      return alive() == 0 ? 0 : std::min(spread() / floor(), alive() * 1e290);
    }
    const StepLaw& sequence = steps_.sequence();
    return std::max(
        {open_chance() / floor(), open_share(sequence, bracket_, 1) / floor(),
         open_share(sequence, bracket_, kHighestMoment) / (kMomentTolerance + floor())});
  }

  void set_curve_of_steps() {
    Curve& curve = found_.curve;
    const StepLaw& sequence = steps_.sequence();
    curve.is_steps = true;
    curve.rate = steps_.rate();
    curve.pieces.clear();
    curve.head = sequence.part(0, bracket_.begin);
    curve.head_end = real(bracket_.begin);
    curve.tail = tail_of(sequence, bracket_);
    curve.tail.hazard = std::min(curve.tail.hazard, chain_.is_discrete() ? 1 : kLargestHazard);
    curve.error = open_chance() + 2 * rounding();
  }

  // The moments come from the chain's own factors if it has a plan, and else from the steps.
  void finish_by_steps(std::shared_ptr<const Elimination> plan) {
    set_curve_of_steps();
    found_.curve.tabulate();
    if (!plan) {
      found_.row = std::make_shared<SparseChain>(chain_in_a_row(
          found_.curve.head, found_.curve.tail, steps_.rate(), chain_.is_discrete()));
      plan = elimination_of(*found_.row, budget_);
    }
    found_.moments = std::make_shared<Moments>(found_.row ? *found_.row : chain_,
                                               found_.curve.at_zero, factored(plan, 0, budget_));
  }

  bool factors_pay_for_moments(double spent, double left) {
    left = std::max(left, spent / kTrustedForecast);
    order_if_due(spent, left);
    return plan_ && may_factor_ && work_of(*plan_) < std::min(left, spent / kHeadShare);
  }

  bool is_hopeless(double spent, double left) const {
    if (spent > aim_.most_work || steps_.taken() > kLongestHead) {
      return true;
    }
    const bool is_too_long =
        spent > kEarlyShare * aim_.most_work && left > aim_.most_work && left < kInfinity;
    const bool has_not_begun = spent > kLateShare * aim_.most_work && open_chance() > kClosing;
    return (is_too_long || has_not_begun) && plan_ && (!may_solve() || retry_at_ > 0);
  }

  bool may_solve() const { return may_factor_ || may_iterate_; }

  double factored_work() const {
    return !may_factor_
               ? kInfinity
               : kFactorizations * work_of(*plan_) +
                     kSolves * (plan_->entries / 2 + kWorkPerOrthogonalized * chain_.size());
  }
  double iterated_work() const { return may_iterate_ ? kSolves * work_per_iterated_ : kInfinity; }

  // Only a trial can tell what an iterative solve costs.
  void try_iterating() {
    try {
      sweep_ = sweep_of(chain_, budget_);
      const double before = budget_.spent();
      Numbers ones(chain_.size(), 1);
      iterated(chain_, sweep_, 0, budget_)(ones.data(), budget_);
      work_per_iterated_ = kWorkPerSwept * (budget_.spent() - before);
      if (iterated_work() > aim_.most_work) {
        throw TooMuchWork("iterative solves are too slow");
      }
    } catch (const TooMuchWork& cause) {
      may_iterate_ = false;
      obstacle_ += std::string(", and ") + cause.what();
    }
  }

  void order_if_due(double spent, double left) {
    // If few states have felt the exits yet, the steps will take that many times as long.
    const double due = std::max(spent, std::min(spent / bracket_.absorbed / 2, left));
    if (steps_.taken() < kFewestSteps ||
        (components_.ends.empty() &&
         std::min(due, left) < kWorkPerSearched * real(chain_.entries()))) {
      return;
    }
    if (components_.ends.empty()) {
      components_ = strong_components(chain_, budget_);
      patience_ = patience_for(chain_, components_, budget_);
    }
    if (chain_.is_discrete() && components_.period <= 4 * real(steps_.taken())) {
      stride_ = std::lcm(stride_, static_cast<Index>(components_.period));
    }
    const double ordering =
        kWorkPerOrdered * std::log2(components_.largest + 1.0) * real(chain_.entries());
    if (!plan_ && due >= ordering && 2 * spent >= patience_ &&
        left >= std::max(ordering, patience_)) {
      plan_ = std::make_shared<Elimination>(chain_, components_, kMostFactorEntries, budget_);
      found_.tally.factor_entries = plan_->entries;
      may_factor_ = plan_->entries <= kMostFactorEntries && factored_work() <= aim_.most_work;
    }
  }

  bool solves_pay(double spent, double left) {
    left = std::max(left, spent / kTrustedForecast);
    order_if_due(spent, left);
    if (!plan_ || !may_solve() || real(steps_.taken()) < retry_at_) {
      return false;
    }
    const double trial = kStepsPerTrial * steps_.matrix().work();
    if (may_iterate_ && !sweep_ && spent > trial && std::min(left, factored_work()) > 8 * trial) {
      try_iterating();
    }
    const double work = std::min(factored_work(), iterated_work());
    const double head = std::min(kHeadShare * work, kEarlyShare * aim_.most_work);
    return work < kInfinity && spent >= head && (left > std::min(work, aim_.most_work));
  }

  // Tenth differences over strides of this length: of v, and of d relative to its size.
  std::pair<double, double> roughness(Index stride) {
    const Numbers binomial{1, -10, 45, -120, 210, -252, 210, -120, 45, -10, 1};
    Numbers weights(stride * (count(binomial) - 1) + 1, 0);
    for (Index k = 0; k < count(binomial); ++k) {
      weights[stride * k] = binomial[k] / 1024;
    }
    const Eigen::Array2d largest = steps_.weighted(weights).abs().rowwise().maxCoeff();
    return {largest(0), largest(1) / steps_.weighted({1}).row(1).maxCoeff()};
  }

  // A chain with few self-loops may all but have a short period. 0 if none explains its v. Where
  // absorption is rare, only d shows it, and it matters only to the single probabilities.
  Index stride_for_solves() {
    const auto period = static_cast<Index>(std::min(components_.period, real(kLongestHead)));
    if (!chain_.is_discrete()) {
      return 1;
    }
    Index found = 0;
    for (Index stride = period; stride <= std::min(kNearPeriods * period, kLongestSolvedStride);
         stride += period) {
      const auto [of_survival, of_ending] = roughness(stride);
      if (of_survival <= kRoughSurvival && !(of_ending > kRoughEnding)) {
        return stride;
      }
      found = found == 0 && of_survival <= kRoughSurvival ? stride : found;
    }
    return found;
  }

  // Ends the curve's head, and returns v and d there.
  Pairs hand_over() {
    Curve& curve = found_.curve;
    double mean = real(steps_.taken());
    Numbers weights{1};
    if (!chain_.is_discrete()) {
      mean += 6 * std::sqrt(mean);
      while (PoissonWeights(mean).first < steps_.taken()) {
        mean += std::sqrt(mean) / 4;
      }
      const PoissonWeights poisson(mean);
      steps_.advance(poisson.first - steps_.taken());
      weights = poisson.weights;
    }
    Pairs chances = steps_.weighted(weights);
    curve.is_steps = false;
    curve.rate = steps_.rate();
    curve.head = steps_.sequence();
    curve.head_end = mean / steps_.rate();
    curve.pieces.clear();
    curve.tail = {};
    // Rounding in the factors is like a relative change of each state's rates, which may add up.
    curve.error = 2 * rounding() + 2 * kEpsilon * chain_.size();
    found_.tally.steps = steps_.taken();
    return chances;
  }

  Solvers solvers_of(const SparseChain& chain, bool factors) {
    if (factors) {
      return [this, plan = &chain == &chain_ ? plan_ : elimination_of(chain, budget_)](
                 double shift) { return factored(plan, shift, budget_); };
    }
    return [this, &chain, sweep = &chain == &chain_ ? sweep_ : sweep_of(chain, budget_)](
               double shift) { return iterated(chain, sweep, shift, budget_); };
  }

  bool solves_finish() {
    const bool factors = factored_work() <= iterated_work();
    const Index stride = stride_for_solves();
    retry_at_ = (stride == 0 ? 1.5 : kStepsUntilRetry) * real(steps_.taken());
    if (stride == 0) {
      obstacle_ = "its law changes too abruptly from step to step for solves";
      return false;
    }
    try {
      const auto power =
          stride > 1 ? std::make_shared<SparseChain>(strided(chain_, stride, budget_)) : nullptr;
      const Solvers solvers = solvers_of(power ? *power : chain_, factors);
      Solver fundamental = solvers(0);
      const double per_solve = std::min(factored_work(), iterated_work()) / kSolves;
      const double per_stride = steps_.matrix().work() * steps_.rate() * real(stride);
      const Pace pace{aim_.tolerance, per_stride / per_solve, aim_.most_work / per_solve};
      add_windows(found_.curve, hand_over(), starts_within(chain_, stride), solvers, fundamental,
                  pace, found_.tally, budget_);
      if (stride > 1) {
        fundamental = in_single_steps(chain_, power, stride, std::move(fundamental));
      }
      found_.moments = std::make_shared<Moments>(chain_, found_.curve.at_zero, fundamental);
    } catch (const TooMuchWork& cause) {
      obstacle_ = factors || may_factor_ ? cause.what() : obstacle_ + ", and " + cause.what();
      if (++failures_ >= kMostFailures || !factors) {
        may_iterate_ = false;
        may_factor_ = may_factor_ && !factors;
      }
      found_.curve.is_steps = true;
      return false;
    }
    found_.curve.tabulate();
    return true;
  }

  const SparseChain& chain_;
  const Aim& aim_;
  Survival& found_;
  Budget& budget_;
  Steps steps_;
  Index stride_;
  Bracket bracket_{0, 1, 0, 1, 0, 1, 0};
  Components components_;  // empty until they are needed
  double patience_ = 0;
  std::shared_ptr<const Elimination> plan_;
  std::shared_ptr<const Elimination> sweep_;
  double work_per_iterated_ = kInfinity;
  double retry_at_ = 0;
  int failures_ = 0;
  bool may_factor_ = true;
  bool may_iterate_ = true;
  std::string obstacle_ = "its factors fill in";
};

void by_steps_or_solves(const SparseChain& chain, const Aim& aim, Survival& found, Budget& budget) {
  Choice choice(chain, aim, found, budget);
  try {
    choice.run();
  } catch (const TimeUp&) {
    choice.stop();
  }
}

// Returns false if the renewal equation does not suit the chain. It must follow the law to its end,
// so steps and solves, which end once the chain has mixed, get a share of its work first.
bool by_renewal(const SparseChain& chain, const Aim& aim, Survival& found, Budget& budget) {
  const Delays delays(chain);
  if (kLeastSaving * delays.work_per_step() > real(chain.entries())) {
    return false;
  }
  const auto moments = moments_if_quick(chain, found.curve.at_zero, kMostMeanWork, budget);
  const double work =
      moments ? kMeansToTheEnd * moments->raw(1, budget) * delays.work_per_step() : kInfinity;
  if (work > std::min(aim.most_work, kMostRenewalWork)) {
    return false;
  }
  try {
    const Aim trial{aim.tolerance, false, std::min(kTrialShare * work, kLongestTrial)};
    by_steps_or_solves(chain, trial, found, budget);
    found.moments = found.moments ? found.moments : moments;  // a stopped run has none of its own
    return true;
  } catch (const TooMuchWork&) {
    found.tally = {};
  }
  try {
    delays.follow(aim.tolerance, found.curve, found.tally, budget);
  } catch (const TimeUp&) {
    found.is_stopped = true;
  } catch (const TooMuchWork&) {
    return false;
  }
  found.moments = moments;
  return true;
}

}  // namespace

// The widest level is about the largest front, whose cube the factorization costs.
double patience_for(const SparseChain& chain, const Components& components, Budget& budget) {
  States widths(chain.size(), 0);
  for (const State depth : breadth_first(chain.transitions, chain.initial, budget).second) {
    widths[std::max(depth, 0)] += depth > 0 ? 1 : 0;
  }
  const double width =
      std::min(*std::max_element(widths.begin(), widths.end()), components.largest);
  return std::min(width * width * width, kMostPatience * real(chain.entries()));
}

double work_of(const Elimination& plan) {
  return plan.products / kProductsPerWork + 4 * plan.entries + 200 * real(count(plan.fronts));
}

std::shared_ptr<Moments> moments_if_quick(const SparseChain& chain, double at_zero,
                                          double most_work, Budget& budget) {
  const auto plan = std::make_shared<const Elimination>(chain, strong_components(chain, budget),
                                                        kMostFactorEntries, budget);
  if (work_of(*plan) > most_work) {
    return nullptr;
  }
  return std::make_shared<Moments>(chain, at_zero, factored(plan, 0, budget));
}

double Forecast::steps_left(Index taken, double gap) {
  history_.emplace_back(real(taken), std::log(gap));
  const auto [steps, now] = history_.back();
  const auto earlier = std::find_if(history_.rbegin(), history_.rend(), [&](const auto& at) {
    return 4 * at.first <= 3 * real(taken);
  });
  if (earlier == history_.rend() || !(earlier->second < kInfinity && earlier->second > now)) {
    return kInfinity;
  }
  return now * (steps - earlier->first) / (earlier->second - now);
}

void find_survival(const SparseChain& chain, double at_zero, const Aim& aim, Survival& found,
                   Budget& budget) {
  found.curve.continuous = !chain.is_discrete();
  found.curve.at_zero = at_zero;
  if (chain.is_discrete()) {
    const Delays delays(chain);
    if (const State divisor = delays.common_divisor(); divisor > 1) {
      found.divided = std::make_shared<SparseChain>(delays.divided(divisor));
      found.curve.unit = divisor;
    }
  }
  const SparseChain& shortest = found.divided ? *found.divided : chain;
  if (!chain.is_discrete() || aim.is_relative || !by_renewal(shortest, aim, found, budget)) {
    by_steps_or_solves(shortest, aim, found, budget);
  }
  if (found.moments) {
    found.moments->set_unit(found.curve.unit);
  }
}

}  // namespace sstiep
