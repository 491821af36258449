#include "chains/moments.hpp"

namespace sstiep {
namespace {

constexpr Index kOverflowingOrder = 2100;  // 2^order times the least positive double
constexpr double kNarrowMean = 2;  // steps for each state; a longer law's variance is not tiny
constexpr double kNarrowSecondMoment = 1.001;  // over the mean's square
constexpr double kWidestRate =
    1e30;  // or its reciprocal; beyond, products in the factors may overflow
constexpr int kScalingStep = 200;  // binary digits
constexpr int kLargestScaling = 1000;
constexpr double kAffordableWork = 1e7;
constexpr double kMostNarrowWork = 1e11;

// A double with an exponent of its own, so that only a final value can overflow.
class Extended {
 public:
  Extended(double value = 0, Index exponent = 0) {
    int own = 0;
    mantissa_ = std::frexp(value, &own);
    exponent_ = value == 0 ? -kBeyondAny : exponent + (std::isfinite(value) ? own : kBeyondAny);
  }

  Extended operator*(Extended other) const {
    return {mantissa_ * other.mantissa_, exponent_ + other.exponent_};
  }
  Extended operator+(Extended other) const {
    const Index larger = std::max(exponent_, other.exponent_);
    return {in_units(larger) + other.in_units(larger), larger};
  }

  // The value over 2^unit.
  double in_units(Index unit = 0) const {
    return std::ldexp(mantissa_, static_cast<int>(std::clamp<Index>(
                                     exponent_ - unit, -kOverflowingOrder, kOverflowingOrder)));
  }
  Index exponent() const { return mantissa_ == 0 ? 0 : exponent_; }

 private:
  static constexpr Index kBeyondAny = 1'000'000'000'000;

  double mantissa_;
  Index exponent_;
};

double inner(const Numbers& a, const Numbers& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// Replaces a column by its solution over 2^exponent, and returns the exponent. That is 0 unless the
// solve overflows, as a fast rate times a long mean may. Returns nothing if no scale prevents that.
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

// With the rates of leaving D and the chances P of the jumps, -T is D (I - P).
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

// Calls visit(k, E[X^k]) for k = 1, 2, ..., until it returns false.
template <class Visit>
void Moments::for_moments(const Numbers& initial, Budget& budget, const Visit& visit) const {
  Numbers column(chain_.size(), 1);
  Extended factor = 1;
  std::vector<Extended> binomial;
  std::vector<Extended> onto{1};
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
      onto.emplace_back();
      moment = 0;
      for (Index j = k; j >= 1; --j) {
        onto[j] = (onto[j - 1] + onto[j]) * real(j);
        moment = moment + onto[j] * binomial[j - 1];
      }
      onto[0] = 0;
      column = stepped(chain_, column, false);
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
    return k < order && last < kInfinity;  // E[X^k]^(1/k) never falls
  });
  return last * std::pow(unit_, real(order));
}

std::array<double, 4> Moments::shape(Budget& budget) const {
  std::array<Extended, 4> about{kInfinity, kInfinity, kInfinity, kInfinity};
  const auto keep = [&](Index k, Extended moment) {
    about[k - 1] = moment;
    return k < count(about);
  };
  for_moments(chain_.initial, budget, keep);
  const double mean = about[0].in_units();
  if (mean == kInfinity) {
    return {kInfinity, kInfinity, std::nan(""), std::nan("")};
  }
  const bool is_narrow = about[1].in_units() < kNarrowSecondMoment * mean * mean;
  // A law may sit on one step almost surely, so the moments are taken about the nearest.
  if (chain_.is_discrete() && mean <= kNarrowMean * chain_.size() &&
      mean * real(chain_.entries()) <= (is_narrow ? kMostNarrowWork : kAffordableWork)) {
    Numbers state = chain_.initial;
    Numbers before{at_zero_};
    while (count(before) <= std::lround(mean)) {
      budget.spend(chain_.entries());
      before.push_back(inner(state, chain_.exit));
      state = stepped(chain_, state, true);
    }
    for_moments(state, budget, keep);
    for (Index k = 0; k < count(about); ++k) {
      for (Index j = 0; j < count(before); ++j) {
        about[k] = about[k] + before[j] * std::pow(real(j + 1 - count(before)), real(k + 1));
      }
    }
  }
  const Index unit = about[1].exponent() / 2;
  const double m = about[0].in_units(unit);
  const double second = about[1].in_units(2 * unit);
  const double third = about[2].in_units(3 * unit);
  const double fourth = about[3].in_units(4 * unit);
  const double variance = std::max(second - m * m, 0.0);
  return {
      Extended(variance, 2 * unit).in_units() * unit_ * unit_,
      Extended(std::sqrt(variance), unit).in_units() * unit_,
      (third - 3 * m * second + 2 * m * m * m) / variance / std::sqrt(variance),
      (fourth - 4 * m * third + 6 * m * m * second - 3 * m * m * m * m) / variance / variance - 3};
}

}  // namespace sstiep
