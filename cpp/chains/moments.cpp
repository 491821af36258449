#include "chains/moments.hpp"

namespace sstiep {
namespace {

// 2 to this power, times even the least positive double, overflows.
constexpr Index kOverflowingOrder = 2100;
// A discrete chain's lifetime can have a tiny variance only if its mean is at most this times the
// number of states.
constexpr double kNarrowMean = 2;
// If E[X^2] / E[X]^2 is below this ratio, computing the variance as E[X^2] - E[X]^2 loses digits.
constexpr double kNarrowSecondMoment = 1.001;
// With rates above this value or below its reciprocal, products in the LU factors may overflow.
constexpr double kWidestRate = 1e30;
// A solve that overflows is repeated with its right side divided by a power of 2. The exponent
// grows in steps of kScalingStep, up to kLargestScaling.
constexpr int kScalingStep = 200;
constexpr int kLargestScaling = 1000;
// To avoid cancellation, a discrete law's moments are recomputed about its rounded mean if that
// costs at most kAffordableWork, in matrix entries times steps. If the variance is tiny beside the
// squared mean, it may cost up to kMostNarrowWork.
constexpr double kAffordableWork = 1e7;
constexpr double kMostNarrowWork = 1e11;

// A double with a separate, wide exponent, so that intermediate results cannot overflow.
class Extended {
 public:
  Extended(double value = 0, Index exponent = 0) {
    int own = 0;
    mantissa_ = std::frexp(value, &own);
    if (value == 0) {
      exponent_ = -kInfiniteExponent;
    } else if (std::isfinite(value)) {
      exponent_ = exponent + own;
    } else {
      exponent_ = exponent + kInfiniteExponent;
    }
  }

  Extended operator*(Extended other) const {
    return {mantissa_ * other.mantissa_, exponent_ + other.exponent_};
  }
  Extended operator+(Extended other) const {
    const Index larger = std::max(exponent_, other.exponent_);
    return {in_units(larger) + other.in_units(larger), larger};
  }

  // Returns the value divided by 2^unit, as a double.
  double in_units(Index unit = 0) const {
    return std::ldexp(mantissa_, static_cast<int>(std::clamp<Index>(
                                     exponent_ - unit, -kOverflowingOrder, kOverflowingOrder)));
  }
  Index exponent() const { return mantissa_ == 0 ? 0 : exponent_; }

 private:
  // The exponent that stands for infinity. Its negative is the exponent of 0.
  static constexpr Index kInfiniteExponent = 1'000'000'000'000;

  double mantissa_;
  Index exponent_;
};

double inner(const Numbers& a, const Numbers& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// Overwrites `column` with solver(column) / 2^exponent, and returns the exponent. The exponent is 0
// unless the solve overflows, as a fast rate times a long mean may. Returns nullopt if the solve
// overflows at every scale that is tried.
std::optional<int> solve_in_range(const Solver& solver, Numbers& column, Budget& budget) {
  const Numbers given = column;
  for (int exponent = 0; exponent <= kLargestScaling; exponent += kScalingStep) {
    const double scale = std::ldexp(1.0, -exponent);
    std::transform(given.begin(), given.end(), column.begin(), [=](double x) { return scale * x; });
    solver(column.data(), budget);
    if (std::all_of(column.begin(), column.end(), [](double x) { return std::isfinite(x); })) {
      return exponent;
    }
  }
  return std::nullopt;
}

}  // namespace

Solver factored(std::shared_ptr<const Elimination> plan, double shift, Budget& budget) {
  const auto factors = std::make_shared<const Resolvent<double>>(std::move(plan), shift, budget);
  return [factors](double* column, Budget& own) {
    factors->apply(column, own);
    return 0.0;
  };
}

// Returns a solver that multiplies by (-T)^-1. If the rates are extreme, only I - P is factorized,
// where -T = D (I - P), the diagonal matrix D has the states' total rates of leaving, and P has the
// jump probabilities.
Solver fundamental_of(const SparseChain& chain, Budget& budget) {
  Numbers leaving(chain.size());
  for (State i = 0; i < chain.size(); ++i) {
    leaving[i] = chain.leaving(i);
  }
  const auto [slowest, fastest] = std::minmax_element(leaving.begin(), leaving.end());
  if (*slowest == 0 || (*slowest > 1 / kWidestRate && *fastest < kWidestRate)) {
    return factored(elimination_of(chain, budget), 0, budget);
  }
  SparseChain jumps = chain;
  for (State i = 0; i < chain.size(); ++i) {
    jumps.exit[i] /= leaving[i];
    for (State k = jumps.transitions.begin[i]; k < jumps.transitions.begin[i + 1]; ++k) {
      jumps.transitions.rate[k] /= leaving[i];
    }
  }
  return [leaving, solver = factored(elimination_of(jumps, budget), 0, budget)](double* column,
                                                                                Budget& own) {
    std::transform(column, column + leaving.size(), leaving.begin(), column, std::divides<>());
    return solver(column, own);
  };
}

// Calls visit(k, E[X^k]) for k = 1, 2, ..., until `visit` returns false or a solve overflows. X is
// the chain's lifetime from the initial vector `initial`, not multiplied by the factor that
// set_unit sets.
template <class Visit>
void Moments::for_moments(const Numbers& initial, Budget& budget, const Visit& visit) const {
  Numbers column(chain_.size(), 1);
  Extended factor = 1;
  // In discrete time, entry j - 1 is the binomial moment E[binomial(X, j)].
  std::vector<Extended> binomial;
  // In discrete time, entry j is the number of surjections from k items onto j items, where k is
  // the order of the moment being computed.
  std::vector<Extended> surjections{1};
  for (Index k = 1;; ++k) {
    const std::optional<int> exponent = solve_in_range(fundamental_, column, budget);
    if (!exponent) {
      visit(k, Extended(kInfinity));
      return;
    }
    const double size = *std::max_element(column.begin(), column.end());
    for (double& entry : column) {
      entry /= size > 0 ? size : 1;
    }
    factor = factor * Extended(size, *exponent) * (chain_.is_discrete() ? 1 : real(k));
    Extended moment = factor * inner(initial, column);
    if (chain_.is_discrete()) {
      binomial.push_back(moment);
      surjections.emplace_back();
      moment = 0;
      for (Index j = k; j >= 1; --j) {
        surjections[j] = (surjections[j - 1] + surjections[j]) * real(j);
        moment = moment + surjections[j] * binomial[j - 1];
      }
      surjections[0] = 0;
      column = stepped(chain_, column, /*is_row=*/false);
    }
    if (!visit(k, moment)) {
      return;
    }
  }
}

double Moments::raw(Index order, Budget& budget) const {
  order = chain_.is_discrete() ? std::min(order, kOverflowingOrder) : order;
  double last = 0;
  for_moments(chain_.initial, budget, [&](Index k, Extended moment) {
    last = moment.in_units();
    // E[X^k]^(1/k) never decreases in k, so once a moment overflows, all higher moments do.
    return k < order && last < kInfinity;
  });
  return last * std::pow(unit_, real(order));
}

std::array<double, 4> Moments::shape(Budget& budget) const {
  std::array<Extended, 4> moments{kInfinity, kInfinity, kInfinity, kInfinity};
  const auto keep = [&](Index k, Extended moment) {
    moments[k - 1] = moment;
    return k < count(moments);
  };
  for_moments(chain_.initial, budget, keep);
  const double mean = moments[0].in_units();
  if (mean == kInfinity) {
    return {kInfinity, kInfinity, std::nan(""), std::nan("")};
  }
  const bool is_narrow = moments[1].in_units() < kNarrowSecondMoment * mean * mean;
  // A discrete law may have nearly all its mass on one step, and its central moments would then
  // cancel. So the moments are recomputed about the whole number that is nearest to the mean.
  if (chain_.is_discrete() && mean <= kNarrowMean * chain_.size() &&
      mean * real(chain_.entries()) <= (is_narrow ? kMostNarrowWork : kAffordableWork)) {
    Numbers state = chain_.initial;
    // Entry j is P(X = j), for each j up to the rounded mean.
    Numbers before{at_zero_};
    while (count(before) <= std::lround(mean)) {
      budget.spend(chain_.entries());
      before.push_back(inner(state, chain_.exit));
      state = stepped(chain_, state, /*is_row=*/true);
    }
    for_moments(state, budget, keep);
    for (Index k = 0; k < count(moments); ++k) {
      for (Index j = 0; j < count(before); ++j) {
        moments[k] = moments[k] + before[j] * std::pow(real(j + 1 - count(before)), real(k + 1));
      }
    }
  }
  // The moments are scaled by a power of 2 near sqrt(E[X^2]), so that their products stay in range.
  const Index unit = moments[1].exponent() / 2;
  const double m = moments[0].in_units(unit);
  const double second = moments[1].in_units(2 * unit);
  const double third = moments[2].in_units(3 * unit);
  const double fourth = moments[3].in_units(4 * unit);
  const double variance = std::max(second - m * m, 0.0);
  return {
      Extended(variance, 2 * unit).in_units() * unit_ * unit_,
      Extended(std::sqrt(variance), unit).in_units() * unit_,
      (third - 3 * m * second + 2 * m * m * m) / variance / std::sqrt(variance),
      (fourth - 4 * m * third + 6 * m * m * second - 3 * m * m * m * m) / variance / variance - 3};
}

}  // namespace sstiep
