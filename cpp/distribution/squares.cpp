#include "distribution/squares.hpp"

#include <algorithm>

namespace sstiep {
namespace {

constexpr double kSubnormal = 1e-307;  // smaller numbers are slow, and have lost their accuracy
constexpr Index kShortUnitsPerState = 8;
constexpr Index kFewColumns = 4;  // fewer are not worth gathering for a matrix product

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
  for (Index k = kShortTerms - 1; k >= 0; --k) {  // Horner's rule
    jump.to.diagonal().array() += poisson(k);
    if (k > 0) {
      jump.to = control.product(jump.to, chain.step.to);
    }
  }
  for (int k = 0; k < chain.halvings(); ++k) {
    jump = doubled(jump, control);
  }
  return jump;
}

}  // namespace

Jump doubled(const Jump& jump, Control& control) {
  Jump twice{control.product(jump.to, jump.to),
             jump.absorbed + jump.to.transpose() * jump.absorbed};
  for (Index i = 0; i < twice.to.cols(); ++i) {
    auto column = twice.to.col(i);
    // Squaring doubles any error in a column's total, but `absorbed` knows the total accurately.
    if (twice.absorbed(i) < 0.5) {
      *std::max_element(column.begin(), column.end()) += 1 - twice.absorbed(i) - column.sum();
    }
    std::replace_if(column.begin(), column.end(), [](double x) { return x < kSubnormal; }, 0.0);
  }
  return twice;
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

Squares::Squares(const Uniformized& chain, Control& control) {
  jumps_.push_back(chain.continuous ? over_one_unit(chain, control) : chain.step);
  while (jumps_.back().to.maxCoeff() > 0 && levels() < kMostLevels) {
    jumps_.push_back(doubled(jumps_.back(), control));
  }
}

void Squares::jump(Index level, const Indices& sources, const Indices& targets, Walks& walks,
                   Control& control) const {
  const Jump& jump = jumps_[level];
  Matrix before(walks.states.rows(), count(sources));
  for (Index k = 0; k < count(sources); ++k) {
    before.col(k) = walks.states.col(sources[k]);
    walks.absorbed(targets[k]) = walks.absorbed(sources[k]) + before.col(k).dot(jump.absorbed);
  }
  const bool is_batch = count(sources) >= kFewColumns;
  const Matrix after = is_batch ? control.product(jump.to, before) : Matrix();
  for (Index k = 0; k < count(sources); ++k) {
    if (is_batch) {
      walks.states.col(targets[k]) = after.col(k);
    } else {
      walks.states.col(targets[k]).noalias() = jump.to * before.col(k);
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
  // Times with one column are adjacent, and the later ones among them jump, to a column of theirs.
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
