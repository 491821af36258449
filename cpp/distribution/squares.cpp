#include "distribution/squares.hpp"

#include <algorithm>

#include "chains/resolvent.hpp"

namespace sstiep {
namespace {

// Transition probabilities below this are set to 0, as subnormal numbers are slow and inaccurate.
constexpr double kSubnormal = 1e-307;
// Two powers of the chain's matrix count as equal if all entries agree to this relative tolerance,
// which exceeds the rounding error of one product.
constexpr double kUnchangedEntry = 1e-13;
// If less than this share of the surviving mass is absorbed over a span of time, the loss is too
// small to change any entry of the transition matrix.
constexpr double kUnseenShare = 1e-17;
// Each repeated square of the chain's matrix is compared with this many earlier ones, to detect
// that they cycle. That covers every chain with a period of up to 18.
constexpr Index kLongestCycle = 12;
// The exponential of the generator is squared up from a short time. That time is at most
// 1 / (uniformization rate), divided by this number times the number of states.
constexpr Index kShortUnitsPerState = 8;
// With fewer columns than this, matrix-vector products are faster than one matrix product.
constexpr Index kFewColumns = 4;

// Returns the transition matrix and the probabilities of absorption over twice the span of time
// over which they are `to` and `absorbed`.
Jump doubled(const Matrix& to, const Vector& absorbed, Control& control) {
  Jump twice{control.product(to, to), absorbed + to.transpose() * absorbed};
  for (Index i = 0; i < twice.to.cols(); ++i) {
    auto column = twice.to.col(i);
    // Squaring doubles any error in a column's sum. The sum must be 1 - absorbed, which is accurate
    // while absorbed < 0.5, so the column's largest entry is corrected to match.
    if (twice.absorbed(i) < 0.5) {
      *std::max_element(column.begin(), column.end()) += 1 - twice.absorbed(i) - column.sum();
    }
    std::replace_if(column.begin(), column.end(), [](double x) { return x < kSubnormal; }, 0.0);
  }
  return twice;
}

// Returns a continuous chain's transition matrix and probabilities of absorption over the time
// 1 / (uniformization rate), by repeatedly squaring those over a much shorter time.
Jump over_one_unit(const Uniformized& chain, Control& control) {
  const double mean = std::ldexp(1.0, -chain.halvings());
  Vector poisson(kShortTerms);
  poisson(0) = std::exp(-mean);
  Jump jump{Matrix::Zero(chain.size(), chain.size()), Vector::Zero(chain.size())};
  Vector absorbed = jump.absorbed;
  for (Index k = 1; k < kShortTerms; ++k) {
    poisson(k) = poisson(k - 1) * mean / real(k);
    absorbed = chain.step.absorbed + chain.step.to.transpose() * absorbed;
    jump.absorbed += poisson(k) * absorbed;
  }
  // The powers of the uniformized matrix, weighted by Poisson probabilities, are summed by Horner's
  // rule.
  for (Index k = kShortTerms - 1; k >= 0; --k) {
    jump.to.diagonal().array() += poisson(k);
    if (k > 0) {
      jump.to = control.product(jump.to, chain.step.to);
    }
  }
  for (int k = 0; k < chain.halvings(); ++k) {
    jump = doubled(jump.to, jump.absorbed, control);
  }
  return jump;
}

bool is_unchanged(const Matrix& earlier, const Matrix& later) {
  return std::equal(
      earlier.data(), earlier.data() + earlier.size(), later.data(),
      [](double a, double b) { return std::abs(a - b) <= kUnchangedEntry * std::max(a, b); });
}

// `levels` holds the repeated squares of a chain's matrix. Returns the least c for which the last
// of them equals the one c squarings earlier, or 0 if there is none. A slow exchange between two
// parts of the chain is never mistaken for a cycle, since its entries double with each squaring.
Index cycle_of(const std::vector<Level>& levels) {
  for (Index cycle = 1; cycle < count(levels) && cycle <= kLongestCycle; ++cycle) {
    if (is_unchanged(*levels[count(levels) - 1 - cycle].to, *levels.back().to)) {
      return cycle;
    }
  }
  return 0;
}

}  // namespace

std::vector<Level> doublings(Jump first, bool (*is_last)(const Level&), double most_entries,
                             Control& control) {
  std::vector<Level> levels;
  double entries = 0;
  const auto add = [&](Jump jump) {
    entries += real(jump.to.size());
    if (entries > most_entries) {
      throw TooMuchWork("its time scales are too far apart for so many states");
    }
    levels.push_back(
        {std::make_shared<const Matrix>(std::move(jump.to)), std::move(jump.absorbed)});
  };
  add(std::move(first));
  for (Index cycle = 0; !is_last(levels.back()) && count(levels) < kMostLevels;) {
    const Matrix& to = *levels.back().to;
    const Vector& absorbed = levels.back().absorbed;
    // If the repeated squares recur every `cycle` squarings, and absorption is too small to change
    // them, the earlier matrix is reused instead of squaring again.
    if (cycle > 0) {
      control.poll();
      const Vector later = to.transpose() * absorbed;
      if ((later.array() <= kUnseenShare * to.colwise().sum().transpose().array()).all()) {
        levels.push_back({levels[count(levels) - cycle].to, absorbed + later, true});
        continue;
      }
    }
    add(doubled(to, absorbed, control));
    cycle = cycle_of(levels);
  }
  return levels;
}

Uniformized::Uniformized(Vector alpha, const Matrix& A, const Vector& exits, bool continuous,
                         double at_zero)
    : initial(std::move(alpha)),
      continuous(continuous),
      at_zero(at_zero),
      rate(continuous ? -A.diagonal().minCoeff() : 1),
      step{A.transpose() / rate, exits / rate} {
  step.to.diagonal().array() += continuous ? 1 : 0;
}

int Uniformized::halvings() const {
  return static_cast<int>(std::ceil(std::log2(real(kShortUnitsPerState * size()))));
}

Squares::Squares(const Uniformized& chain, double most_entries, Control& control)
    : jumps_(doublings(
          chain.continuous ? over_one_unit(chain, control) : chain.step,
          [](const Level& level) { return !(level.to->maxCoeff() > 0); }, most_entries, control)) {}

void Squares::jump(Index level, const Indices& sources, const Indices& targets, Walks& walks,
                   Control& control) const {
  const Level& jump = jumps_[level];
  Matrix before(walks.states.rows(), count(sources));
  for (Index k = 0; k < count(sources); ++k) {
    before.col(k) = walks.states.col(sources[k]);
    walks.absorbed(targets[k]) = walks.absorbed(sources[k]) + before.col(k).dot(jump.absorbed);
  }
  const bool is_batch = count(sources) >= kFewColumns;
  const Matrix after = is_batch ? control.product(*jump.to, before) : Matrix();
  for (Index k = 0; k < count(sources); ++k) {
    if (is_batch) {
      walks.states.col(targets[k]) = after.col(k);
    } else {
      walks.states.col(targets[k]).noalias() = *jump.to * before.col(k);
    }
  }
}

Walks Squares::advance(const Vector& initial, Vector times, Control& control) const {
  const Index size = times.size();
  Walks walks{Matrix::Zero(initial.size(), size), Vector::Zero(size), Indices(size, 0)};
  walks.states.col(0) = initial;
  times = times.cwiseMin(std::ldexp(1.0, static_cast<int>(levels()) - 1));
  Indices sources;
  Indices targets;
  // The binary digits of the times are handled from the highest down. Times that agree in the
  // digits so far are adjacent and share a column of state probabilities. Those of them that have
  // the digit 2^level advance by that time together, into a new column.
  for (int level = std::ilogb(std::max(times(size - 1), 1.0)); level >= 0; --level) {
    const double length = std::ldexp(1.0, level);
    for (Index m = 0; m < size; ++m) {
      if (times(m) >= length) {
        times(m) -= length;
        if (sources.empty() || sources.back() != walks.column[m]) {
          sources.push_back(walks.column[m]);
          targets.push_back(m);
        }
        walks.column[m] = targets.back();
      }
    }
    jump(level, sources, targets, walks, control);
    sources.clear();
    targets.clear();
  }
  return walks;
}

}  // namespace sstiep
