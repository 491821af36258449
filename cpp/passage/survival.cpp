#include "passage/survival.hpp"

#include "passage/delays.hpp"
#include "passage/iterative.hpp"

namespace sstiep {
namespace {

// At least this many steps lie between two evaluations of the bracket on the hazard.
constexpr Index kFewestSteps = 16;
// The steps between two brackets are also at least the steps taken so far divided by this number.
constexpr Index kStepsPerBracket = 24;
// The computation gives up after this many steps, since each step's probabilities are stored.
constexpr Index kLongestHead = 30'000'000;
// The steps go on until the moment of order kHighestMoment has this relative accuracy.
constexpr double kMomentTolerance = 1e-8;
constexpr int kHighestMoment = 4;
// The hazard of a uniformized step is capped at this value, since every state has a self-loop.
constexpr double kLargestHazard = 0.99;
// While the tail's error is above this, forecasts from the bracket's rate of closing are not
// trusted.
constexpr double kClosingError = 0.1;

// The measured cost, per entry of the chain, of finding the strongly connected components.
constexpr double kWorkPerSearched = 100;
// The measured cost of the ordering, per entry of the chain and per halving of the largest
// component.
constexpr double kWorkPerOrdered = 20;
// This many multiplications in a factorization cost one unit of work.
constexpr double kProductsPerWork = 5;
// The measured cost, per state, of orthogonalizing the result of one solve.
constexpr double kWorkPerOrthogonalized = 20;
// The measured cost of each operation that an iterative solve charges to the budget.
constexpr double kWorkPerSwept = 3;
// The windows for one law usually take kFactorizations factorizations and kSolves solves.
constexpr double kFactorizations = 2;
constexpr double kSolves = 50;

// The cap on work_before_ordering, per entry of the chain.
constexpr double kMostWorkBeforeOrdering = 2000;
// Steps get this share of the solves' forecast work first, since a longer head saves solves.
constexpr double kHeadShare = 0.1;
// The work that the steps still need is taken to be at least the work spent divided by this number,
// since a forecast that keeps promising an early end has been wrong.
constexpr double kSpentPerLeft = 4;
// An iterative solve is tried only after this many steps.
constexpr double kStepsPerTrial = 4000;
// Steps count as hopeless if the bracket has not begun to close after this share of the work limit.
constexpr double kLateShare = 1.0 / 16;
// After solves have failed, they are tried again once the number of steps has grown by this factor.
constexpr double kStepsUntilRetry = 3;
// After this many failures of solves, iterative solves and the kind that failed last are given up.
constexpr int kMostFailures = 5;
// Solves can follow the law over a stride only if the scaled tenth differences of v are below
// kRoughSurvival. A stride is preferred if the relative differences of d are below kRoughEnding
// too.
constexpr double kRoughSurvival = 1e-12;
constexpr double kRoughEnding = 1e-6;
// The strides that are tried for solves are the first kNearPeriods multiples of the chain's period,
// up to kLongestSolvedStride steps.
constexpr Index kNearPeriods = 4;
constexpr Index kLongestSolvedStride = 64;

// The renewal equation is used only if its step is cheaper than a plain step by this factor.
constexpr double kLeastSaving = 2;
// The renewal equation is forecast to run for this many mean lifetimes, after which an exponential
// tail is below the tolerance.
constexpr double kMeansToTheEnd = 20;
// The renewal equation is used only if its forecast work is at most this, which is about a minute.
constexpr double kMostRenewalWork = 1e11;
// The factorization that gives the mean for the renewal equation's forecast may cost this much.
constexpr double kMostMeanWork = 2e10;
// Steps and solves first get this share of the renewal equation's forecast work, up to
// kLongestTrial.
constexpr double kTrialShare = 0.25;
constexpr double kLongestTrial = 2e9;

// Turns a `solver` for I - P^d into a solver for I - P, where P is the chain's matrix and d is the
// stride. It uses (I - P)^-1 = (I + P + ... + P^(d-1)) (I - P^d)^-1. The result keeps `power`, the
// chain of P^d, alive because `solver` may refer to it.
Solver in_single_steps(const SparseChain& chain, std::shared_ptr<SparseChain> power, Index stride,
                       Solver solver) {
  return [&chain, stride, power = std::move(power), solver = std::move(solver)](double* column,
                                                                                Budget& budget) {
    const double error = solver(column, budget);
    Numbers term(column, column + chain.size());
    for (Index k = 1; k < stride; ++k) {
      term = stepped(chain, term, /*is_row=*/false);
      std::transform(term.begin(), term.end(), column, column, std::plus<>());
    }
    return error;
  };
}

// Computes a law by steps, and switches to linear solves if they are forecast to be cheaper. In its
// methods, `spent` is the work of the steps so far, and `left` is the forecast of their remaining
// work.
class MethodChoice {
 public:
  MethodChoice(const SparseChain& chain, const Aim& aim, Survival& found, Budget& budget)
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
      found_.tally.open = tail_error();
      const double gap = gap_to_aim();
      if (gap <= 1) {
        finish_by_steps(nullptr);
        return;
      }
      const double step_work = steps_.matrix().work();
      const double spent = real(steps_.taken()) * step_work;
      const double left = forecast.steps_left(steps_.taken(), gap) * step_work;
      double for_curve = curve_forecast.steps_left(steps_.taken(), tail_error() / target_error());
      for_curve = aim_.is_relative ? left : for_curve * step_work;
      // If the curve is already accurate, only the moments still need work.
      if (tail_error() <= target_error() && !aim_.is_relative) {
        if (factors_pay_for_moments(spent, left)) {
          finish_by_steps(plan_);
          return;
        }
      } else {
        const double trusted_forecast = tail_error() < kClosingError ? for_curve : kInfinity;
        if (solves_pay(spent, trusted_forecast) && try_to_finish_by_solves()) {
          return;
        }
      }
      if (is_hopeless(spent, left)) {
        throw TooMuchWork("it mixes too slowly for its fastest rate, and " + obstacle_);
      }
      steps_.advance(std::max(kFewestSteps, steps_.taken() / kStepsPerBracket));
    }
  }

  // Completes the curve from what has been computed so far, and marks the result as stopped early.
  void stop() {
    if (found_.curve.is_steps || found_.curve.pieces.empty()) {
      set_curve_of_steps();
    }
    found_.curve.tabulate();
    found_.is_stopped = true;
  }

 private:
  // Returns a bound on the relative rounding error of the steps taken so far.
  double rounding() const { return real(steps_.taken() + 4) * steps_.matrix().rounding(); }
  // Returns the error at which the steps may end: the tolerance, plus an allowance for rounding.
  double target_error() const { return aim_.tolerance + rounding() / 4; }
  // Returns the probability of having survived until the step at which the bracket begins.
  double alive() const { return steps_.sequence().survival[bracket_.begin]; }
  // Returns the relative width of the bracket on the hazard.
  double spread() const { return (bracket_.most - bracket_.least) / bracket_.least; }

  // Returns a bound on the absolute error of the survival function if a geometric tail began now.
  // For hazards a <= c, the difference (1 - a)^j - (1 - c)^j is at most (c - a) / a for every j.
  double tail_error() const { return alive() * std::fmin(spread(), 1) + bracket_.dropped; }

  // Returns the largest ratio of an error to its tolerance. The steps may end when it is at most 1.
  double gap_to_aim() const {
    if (aim_.is_relative) {
      return alive() == 0 ? 0 : std::min(spread() / target_error(), alive() * 1e290);
    }
    const StepLaw& sequence = steps_.sequence();
    return std::max({tail_error() / target_error(),
                     moment_uncertainty(sequence, bracket_, 1) / target_error(),
                     moment_uncertainty(sequence, bracket_, kHighestMoment) /
                         (kMomentTolerance + target_error())});
  }

  // Sets the curve to the steps before the current bracket, followed by a geometric tail.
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
    curve.error = tail_error() + 2 * rounding();
  }

  // Completes the result without windows. The moments come from factorizing the chain by `plan`, or
  // from the recorded steps if `plan` is null.
  void finish_by_steps(std::shared_ptr<const Elimination> plan) {
    set_curve_of_steps();
    found_.curve.tabulate();
    if (!plan) {
      found_.row = std::make_shared<SparseChain>(chain_of_step_law(
          found_.curve.head, found_.curve.tail, steps_.rate(), chain_.is_discrete()));
      plan = elimination_of(*found_.row, budget_);
    }
    found_.moments = std::make_shared<Moments>(found_.row ? *found_.row : chain_,
                                               found_.curve.at_zero, factored(plan, 0, budget_));
  }

  // Returns whether a factorization is a cheaper way to accurate moments than further steps.
  bool factors_pay_for_moments(double spent, double left) {
    left = std::max(left, spent / kSpentPerLeft);
    order_if_due(spent, left);
    return plan_ && may_factor_ && factorization_work(*plan_) < std::min(left, spent / kHeadShare);
  }

  // Returns whether to give up: the steps have exceeded their limits, or they are forecast to do so
  // and solves are impossible or have failed.
  bool is_hopeless(double spent, double left) const {
    if (spent > aim_.most_work || steps_.taken() > kLongestHead) {
      return true;
    }
    const bool is_too_long =
        spent > kShareBeforeRefusal * aim_.most_work && left > aim_.most_work && left < kInfinity;
    const bool has_not_begun = spent > kLateShare * aim_.most_work && tail_error() > kClosingError;
    return (is_too_long || has_not_begun) && plan_ && (!may_solve() || retry_at_ > 0);
  }

  bool may_solve() const { return may_factor_ || may_iterate_; }

  // Returns the forecast work of all windows with direct solves, or infinity if those are ruled
  // out.
  double factored_work() const {
    if (!may_factor_) {
      return kInfinity;
    }
    return kFactorizations * factorization_work(*plan_) +
           kSolves * (plan_->entries / 2 + kWorkPerOrthogonalized * chain_.size());
  }
  // Returns the forecast work of all windows with iterative solves. It is infinite if those are
  // ruled out or have not been tried.
  double iterated_work() const {
    return may_iterate_ ? kSolves * work_per_iterative_solve_ : kInfinity;
  }

  // Measures the cost of an iterative solve by running one, as nothing else can forecast it. Rules
  // out iterative solves if the trial fails or is too slow.
  void try_iterating() {
    try {
      sweep_ = gauss_seidel_plan(chain_, budget_);
      const double before = budget_.spent();
      Numbers ones(chain_.size(), 1);
      iterative_solver(chain_, sweep_, 0, budget_)(ones.data(), budget_);
      work_per_iterative_solve_ = kWorkPerSwept * (budget_.spent() - before);
      if (iterated_work() > aim_.most_work) {
        throw TooMuchWork("iterative solves are too slow");
      }
    } catch (const TooMuchWork& cause) {
      may_iterate_ = false;
      obstacle_ += std::string(", and ") + cause.what();
    }
  }

  // Finds the strongly connected components, and later the elimination plan, each once the steps
  // have cost enough to justify it. Also lengthens the bracket's stride to a multiple of the
  // period.
  void order_if_due(double spent, double left) {
    // If only a small share of the states' mass has been absorbed yet, the steps will probably take
    // about the work spent divided by that share.
    const double due = std::max(spent, std::min(spent / bracket_.absorbed / 2, left));
    if (steps_.taken() < kFewestSteps) {
      return;
    }
    if (components_.ends.empty()) {
      if (std::min(due, left) < kWorkPerSearched * real(chain_.entries())) {
        return;
      }
      components_ = strong_components(chain_, budget_);
      work_before_ordering_ = work_before_ordering(chain_, components_, budget_);
    }
    if (chain_.is_discrete() && components_.period <= 4 * real(steps_.taken())) {
      stride_ = std::lcm(stride_, static_cast<Index>(components_.period));
    }
    const double ordering =
        kWorkPerOrdered * std::log2(components_.largest + 1.0) * real(chain_.entries());
    if (!plan_ && due >= ordering && 2 * spent >= work_before_ordering_ &&
        left >= std::max(ordering, work_before_ordering_)) {
      plan_ = std::make_shared<Elimination>(chain_, components_, kMostFactorEntries, budget_);
      found_.tally.factor_entries = plan_->entries;
      may_factor_ = plan_->entries <= kMostFactorEntries && factored_work() <= aim_.most_work;
    }
  }

  // Returns whether to switch from steps to solves now. May first order the states, or try an
  // iterative solve, to learn what solves cost.
  bool solves_pay(double spent, double left) {
    left = std::max(left, spent / kSpentPerLeft);
    order_if_due(spent, left);
    if (!plan_ || !may_solve() || real(steps_.taken()) < retry_at_) {
      return false;
    }
    const double trial = kStepsPerTrial * steps_.matrix().work();
    if (may_iterate_ && !sweep_ && spent > trial && std::min(left, factored_work()) > 8 * trial) {
      try_iterating();
    }
    const double work = std::min(factored_work(), iterated_work());
    const double head = std::min(kHeadShare * work, kShareBeforeRefusal * aim_.most_work);
    return work < kInfinity && spent >= head && (left > std::min(work, aim_.most_work));
  }

  // Measures how irregular the law is from stride to stride, by tenth differences divided by 2^10.
  // Returns the largest difference of v, and the largest difference of d relative to d's largest
  // entry. This advances the chain by ten strides.
  std::pair<double, double> roughness(Index stride) {
    const Numbers binomial{1, -10, 45, -120, 210, -252, 210, -120, 45, -10, 1};
    Numbers weights(stride * (count(binomial) - 1) + 1, 0);
    for (Index k = 0; k < count(binomial); ++k) {
      weights[stride * k] = binomial[k] / 1024;
    }
    const Eigen::Array2d largest = steps_.weighted(weights).abs().rowwise().maxCoeff();
    return {largest(0), largest(1) / steps_.weighted({1}).row(1).maxCoeff()};
  }

  // Returns the stride over which the law is smooth enough for solves, or 0 if there is none. A
  // chain with few self-loops may be nearly periodic, so small multiples of its period are tried.
  // The vector v must be smooth. A stride that also makes d smooth is preferred: if absorption is
  // rare, only d shows the near period, which then matters only to the point probabilities.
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
      if (found == 0 && of_survival <= kRoughSurvival) {
        found = stride;
      }
    }
    return found;
  }

  // Ends the curve's head so that windows can follow, and returns the vectors v and d at its end.
  // In continuous time, the end is a time late enough that its Poisson weights fall on steps not
  // yet passed.
  Pairs end_head() {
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
    // Rounding in the factors acts like a relative change in each state's rates, and these changes
    // may add up over the states.
    curve.error = 2 * rounding() + 2 * kEpsilon * chain_.size();
    found_.tally.steps = steps_.taken();
    return chances;
  }

  // Returns the function that makes a solver for each shift: a direct solver if `factors` is true,
  // and otherwise an iterative one. `chain` is `chain_`, or the chain of a whole stride.
  Solvers solvers_of(const SparseChain& chain, bool factors) {
    const bool is_original = &chain == &chain_;
    if (factors) {
      const auto plan = is_original ? plan_ : elimination_of(chain, budget_);
      return [this, plan](double shift) { return factored(plan, shift, budget_); };
    }
    const auto sweep = is_original ? sweep_ : gauss_seidel_plan(chain, budget_);
    return [this, &chain, sweep](double shift) {
      return iterative_solver(chain, sweep, shift, budget_);
    };
  }

  // Tries to complete the curve and the moments by solves. Returns false if that fails, and then
  // records the cause and when to try again.
  bool try_to_finish_by_solves() {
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
      const SolveLimits limits{aim_.tolerance, per_stride / per_solve, aim_.most_work / per_solve};
      add_windows(found_.curve, end_head(), distributions_in_stride(chain_, stride), solvers,
                  fundamental, limits, found_.tally, budget_);
      if (stride > 1) {
        fundamental = in_single_steps(chain_, power, stride, std::move(fundamental));
      }
      found_.moments = std::make_shared<Moments>(chain_, found_.curve.at_zero, fundamental);
    } catch (const TooMuchWork& cause) {
      obstacle_ = factors || may_factor_ ? cause.what() : obstacle_ + ", and " + cause.what();
      ++failures_;
      if (failures_ >= kMostFailures || !factors) {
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
  // The strongly connected components. They are empty until order_if_due computes them.
  Components components_;
  double work_before_ordering_ = 0;
  std::shared_ptr<const Elimination> plan_;
  // The plan of the iterative solves' preconditioner. It is null until try_iterating computes it.
  std::shared_ptr<const Elimination> sweep_;
  double work_per_iterative_solve_ = kInfinity;
  // Solves are not tried again before this many steps. It is 0 until their first try.
  double retry_at_ = 0;
  int failures_ = 0;
  bool may_factor_ = true;
  bool may_iterate_ = true;
  // The reason why solves cannot be used, for the message of TooMuchWork.
  std::string obstacle_ = "its factors fill in";
};

// Computes the law by steps or solves. On a TimeUp, leaves a partial result that is marked as
// stopped.
void by_steps_or_solves(const SparseChain& chain, const Aim& aim, Survival& found, Budget& budget) {
  MethodChoice choice(chain, aim, found, budget);
  try {
    choice.run();
  } catch (const TimeUp&) {
    choice.stop();
  }
}

// Computes the law of a chain with long delays, or returns false if the renewal equation does not
// suit the chain. The renewal equation must follow the law to its end, whereas steps and solves end
// once the chain has mixed. So those are tried first, with a share of the renewal equation's work.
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
    // A run that was stopped early has computed no moments.
    if (!found.moments) {
      found.moments = moments;
    }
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

// The widest level of the search is about the size of the largest front, and a factorization costs
// about the cube of that size.
double work_before_ordering(const SparseChain& chain, const Components& components,
                            Budget& budget) {
  States widths(chain.size(), 0);
  for (const State depth : breadth_first(chain.transitions, chain.initial, budget).second) {
    if (depth > 0) {
      ++widths[depth];
    }
  }
  const double width =
      std::min(*std::max_element(widths.begin(), widths.end()), components.largest);
  return std::min(width * width * width, kMostWorkBeforeOrdering * real(chain.entries()));
}

double factorization_work(const Elimination& plan) {
  return plan.products / kProductsPerWork + 4 * plan.entries + 200 * real(count(plan.fronts));
}

std::shared_ptr<Moments> moments_if_quick(const SparseChain& chain, double at_zero,
                                          double most_work, Budget& budget) {
  const auto plan = std::make_shared<const Elimination>(chain, strong_components(chain, budget),
                                                        kMostFactorEntries, budget);
  if (factorization_work(*plan) > most_work) {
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
  bool is_done = false;
  if (chain.is_discrete() && !aim.is_relative) {
    is_done = by_renewal(shortest, aim, found, budget);
  }
  if (!is_done) {
    by_steps_or_solves(shortest, aim, found, budget);
  }
  if (found.moments) {
    found.moments->set_unit(found.curve.unit);
  }
}

}  // namespace sstiep
