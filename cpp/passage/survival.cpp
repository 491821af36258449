#include "passage/survival.hpp"

#include "passage/delays.hpp"
#include "passage/iterative.hpp"

namespace sstiep {
namespace {

// The chain takes at least this many steps between two computations of the bounds on its hazard.
constexpr Index kFewestSteps = 16;
// The steps between two computations of the bounds on the hazard are at least the steps taken so
// far divided by this number.
constexpr Index kStepsPerBracket = 24;
// The computation gives up after this many steps, since each step's probabilities are stored.
constexpr Index kLongestHead = 30'000'000;
// The chain is stepped until the lifetime's moment of order kHighestMoment has this relative
// accuracy.
constexpr double kMomentTolerance = 1e-8;
constexpr int kHighestMoment = 4;
// The hazard per step in a uniformized law's geometric tail is capped at this value, since every
// state of the uniformized chain has a self-loop.
constexpr double kLargestHazard = 0.99;
// While ending the law with a geometric tail would leave an error above this, the bounds on the
// hazard have hardly begun to converge, and forecasts of the remaining steps are not trusted.
constexpr double kClosingError = 0.1;

// The measured cost of finding the strongly connected components, in sparse multiply-adds for each
// transition and state of the chain.
constexpr double kWorkPerSearched = 100;
// The measured cost of finding a fill-reducing order, in sparse multiply-adds, is this times the
// number of transitions and states, times log2 of the largest strongly connected component's size.
constexpr double kWorkPerOrdered = 20;
// This many multiplications in a factorization cost as much as one sparse multiply-add.
constexpr double kProductsPerWork = 5;
// The measured cost of orthogonalizing one Krylov vector, in sparse multiply-adds per state.
constexpr double kWorkPerOrthogonalized = 20;
// The measured cost, in sparse multiply-adds, of each operation that an iterative solve counts in
// its Budget.
constexpr double kWorkPerSwept = 3;
// Computing one law by shift-and-invert Krylov methods usually takes kFactorizations factorizations
// and kSolves linear solves.
constexpr double kFactorizations = 2;
constexpr double kSolves = 50;

// The result of work_before_ordering, the cost of stepping a chain before its states are ordered
// for elimination, is capped at this many sparse multiply-adds for each transition and state.
constexpr double kMostWorkBeforeOrdering = 2000;
// Before Krylov solves take over, stepping the chain gets this share of their forecast cost, since
// a later start needs fewer solves.
constexpr double kHeadShare = 0.1;
// The remaining cost of stepping the chain is taken to be at least the cost so far divided by this
// number, since a forecast that keeps promising an early end has been wrong.
constexpr double kSpentPerLeft = 4;
// An iterative linear solve is tried, to measure its cost, only after this many steps of the chain.
constexpr double kStepsPerTrial = 4000;
// Stepping the chain counts as hopeless if the lower and upper bounds on its hazard have not begun
// to converge after this share of the work limit.
constexpr double kLateShare = 1.0 / 16;
// After Krylov solves have failed to complete the law, they are tried again once the number of
// steps that the chain has taken has grown by this factor.
constexpr double kStepsUntilRetry = 3;
// Once this many attempts to complete the law by Krylov solves have failed, iterative linear
// solvers are given up, and so are direct ones if the latest attempt used them.
constexpr int kMostFailures = 5;
// Krylov solves can follow a discrete law d steps at a time only if it is smooth at that spacing,
// as measured by tenth differences divided by 2^10. Those of the states' survival probabilities
// must be below kRoughSurvival. A d is preferred if those of the states' probabilities of
// absorption at the next step, relative to the largest such probability, are below kRoughEnding
// too.
constexpr double kRoughSurvival = 1e-12;
constexpr double kRoughEnding = 1e-6;
// Krylov solves follow a discrete law d steps at a time. The candidates for d are the first
// kNearPeriods multiples of the chain's period, up to kLongestSolvedStride.
constexpr Index kNearPeriods = 4;
constexpr Index kLongestSolvedStride = 64;

// The Markov renewal equation, which skips over fixed delays, is used only if one of its steps is
// cheaper than one step of the whole chain by this factor.
constexpr double kLeastSaving = 2;
// The renewal equation is forecast to run for this many mean lifetimes, after which an exponential
// tail is below the tolerance.
constexpr double kMeansToTheEnd = 20;
// The Markov renewal equation for a chain with long delays is used only if its forecast cost is at
// most this many sparse multiply-adds, which is about a minute.
constexpr double kMostRenewalWork = 1e11;
// The cost of the Markov renewal equation is forecast from the mean lifetime. The factorization
// that gives this mean may cost at most this many sparse multiply-adds.
constexpr double kMostMeanWork = 2e10;
// Before the Markov renewal equation is used, plain steps and Krylov solves are tried with this
// share of its forecast cost, up to kLongestTrial sparse multiply-adds.
constexpr double kTrialShare = 0.25;
constexpr double kLongestTrial = 2e9;

// Turns a `solver` for I - P^d into a solver for I - P, where P is the chain's matrix and d is
// `stride`. It uses (I - P)^-1 = (I + P + ... + P^(d-1)) (I - P^d)^-1. The result keeps `power`,
// the chain of P^d, alive because `solver` may refer to it.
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

// Computes a chain's lifetime law by stepping the chain, and switches to Krylov solves if they are
// forecast to be cheaper. In its methods, `spent` is the cost of the steps so far, and `left` is
// the forecast cost of the steps that are still needed.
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
      // If the distribution function is already within the tolerance, only the moments still need
      // work.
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

  // Makes a usable lifetime law in `found_` from what has been computed so far, and marks it as
  // stopped early.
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
  // Returns the error of the law at which stepping the chain may end: the requested tolerance, plus
  // an allowance for rounding.
  double target_error() const { return aim_.tolerance + rounding() / 4; }
  // Returns the probability of having survived until the step at which the hazard was last bounded.
  double alive() const { return steps_.sequence().survival[bracket_.begin]; }
  // Returns (upper - lower) / lower for the latest bounds on the hazard.
  double spread() const { return (bracket_.most - bracket_.least) / bracket_.least; }

  // Returns a bound on the absolute error of the survival function if a geometric tail began now.
  // For hazards a <= c, the difference (1 - a)^j - (1 - c)^j is at most (c - a) / a for every j.
  double tail_error() const { return alive() * std::fmin(spread(), 1) + bracket_.dropped; }

  // Returns the largest ratio of error to tolerance among the survival function, the mean and the
  // moment of order kHighestMoment, if a geometric tail began now. If aim_.is_relative, the error
  // is the relative one of the tail's hazard instead. Stepping may end when the result is at most
  // 1.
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

  // Sets the resulting lifetime law, found_.curve, to the probabilities recorded up to the step at
  // which the hazard was last bounded, followed by a geometric tail.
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

  // Sets the resulting law to the probabilities recorded step by step plus a geometric tail, and
  // sets up its moments. They come from factorizing the chain by `plan`, or from that law itself if
  // `plan` is null.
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

  // Returns whether to give up on the law: stepping the chain has exceeded the limit on work or on
  // steps, or it is forecast to exceed the work limit and Krylov solves are impossible or have
  // failed.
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

  // Returns the forecast cost of completing the law by Krylov methods with direct linear solves, or
  // infinity if direct solves are ruled out.
  double factored_work() const {
    if (!may_factor_) {
      return kInfinity;
    }
    return kFactorizations * factorization_work(*plan_) +
           kSolves * (plan_->entries / 2 + kWorkPerOrthogonalized * chain_.size());
  }
  // Returns the forecast cost of completing the law by Krylov methods with iterative linear solves,
  // or infinity if those are ruled out or their cost has not been measured.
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

  // Finds the chain's strongly connected components, and later its elimination order, each once
  // stepping the chain has cost enough to justify it. Also makes `stride_`, the number of steps
  // over which the hazard is bounded, a multiple of the chain's period.
  void order_if_due(double spent, double left) {
    // `due` estimates the total cost of stepping the chain. If only a small share of the mass has
    // been absorbed yet, that cost is probably about the cost so far divided by that share.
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

  // Returns whether to stop stepping the chain and complete its law by Krylov solves. To learn what
  // solves cost, it may first order the states for elimination, or try an iterative solve.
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

  // Measures how irregular the law is, by tenth differences in time, `stride` steps apart and
  // divided by 2^10. Returns the largest such difference of any state's survival probability, and
  // the largest of any state's probability of absorption at the next step, relative to the largest
  // such probability. This advances the chain by 10 * stride steps.
  std::pair<double, double> roughness(Index stride) {
    const Numbers binomial{1, -10, 45, -120, 210, -252, 210, -120, 45, -10, 1};
    Numbers weights(stride * (count(binomial) - 1) + 1, 0);
    for (Index k = 0; k < count(binomial); ++k) {
      weights[stride * k] = binomial[k] / 1024;
    }
    const Eigen::Array2d largest = steps_.weighted(weights).abs().rowwise().maxCoeff();
    return {largest(0), largest(1) / steps_.weighted({1}).row(1).maxCoeff()};
  }

  // Returns a number of steps d such that the law at every d-th step is smooth enough for Krylov
  // solves, or 0 if there is none. A chain with few self-loops may be nearly periodic, so small
  // multiples of its period are tried. The states' survival probabilities must be smooth. A d that
  // also makes their probabilities of absorption at the next step smooth is preferred, because if
  // absorption is rare, only these show the near period.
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

  // Stores the steps taken so far as the first part of the resulting law, for Krylov solves to
  // continue. Returns each state's probabilities, at the end of that part, of having survived (row
  // 0) and of being absorbed at the next step (row 1). In continuous time the part ends at a time
  // late enough that its Poisson weights fall on uniformized steps not yet passed.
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
    // Rounding in the LU factors acts like a relative change in each state's rates, and these
    // changes may add up over the states.
    curve.error = 2 * rounding() + 2 * kEpsilon * chain_.size();
    found_.tally.steps = steps_.taken();
    return chances;
  }

  // Returns a function that maps a shift to a solver for shift I - T, where T belongs to `chain`.
  // The solver is direct if `factors` is true, and otherwise iterative. `chain` is `chain_`, or the
  // chain that takes several of its steps at once.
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

  // Tries to complete the lifetime law and its moments by Krylov solves, and returns whether that
  // succeeded. On failure it records the cause, and the step at which to try again.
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
  // The elimination order and sparsity pattern of the Gauss-Seidel preconditioner for iterative
  // solves. It is null until try_iterating computes it.
  std::shared_ptr<const Elimination> sweep_;
  double work_per_iterative_solve_ = kInfinity;
  // Krylov solves are not tried again until the chain has taken this many steps. It is 0 until
  // their first try.
  double retry_at_ = 0;
  int failures_ = 0;
  bool may_factor_ = true;
  bool may_iterate_ = true;
  // The reason why solves cannot be used, for the message of TooMuchWork.
  std::string obstacle_ = "its factors fill in";
};

// Computes the chain's lifetime law into `found`, by stepping the chain or by Krylov solves. If the
// exception TimeUp interrupts it, leaves a partial result with found.is_stopped set.
void by_steps_or_solves(const SparseChain& chain, const Aim& aim, Survival& found, Budget& budget) {
  MethodChoice choice(chain, aim, found, budget);
  try {
    choice.run();
  } catch (const TimeUp&) {
    choice.stop();
  }
}

// Computes the lifetime law of a discrete chain with long fixed delays into `found`, and returns
// true. Returns false if the Markov renewal equation would save too little or cost too much. That
// equation must follow the law to its end, whereas plain steps and Krylov solves end once the chain
// has mixed. So those are tried first, with a share of the equation's forecast cost.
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
    // If the time limit or the caller stopped the computation of the law early, it has set no
    // moments.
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

// Returns the work that stepping the chain may take before its states are ordered for elimination.
// The widest level of a breadth-first search is about the size of the largest dense frontal matrix,
// and a factorization costs about the cube of that size.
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
