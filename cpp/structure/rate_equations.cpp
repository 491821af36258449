// With u = alpha (s I - G)^-1 and v = (s I - G)^-1 exits, a rate from i to j changes F(s) at the
// rate u_i (v_j - v_i), since it also lowers the diagonal. For an exit, v_j is 1.
//
// A mode with a tiny weight hardly shows in F, so nothing would guide it to its place. But if there
// is a state for each pole, det(s I - G) is known too, and shows all the poles alike. With R = (s I
// - G)^-1, a rate from i to j changes its logarithm at the rate R_ii - R_ji. On rings of 12 states,
// these further equations make ten times as many starts succeed.
//
// Detailed balance holds if around every cycle the rates have the same product in both directions
// (Kolmogorov's criterion). In the logarithms, these equations are linear.
#include "structure/rate_equations.hpp"

namespace sstiep {
namespace {

// Poles within this share of their size count as one multiple pole, whose points lie on one arc.
constexpr double kClusterWidth = 1e-3;

// The weight of the equations for the determinant, beside those for the transform.
constexpr double kPoleWeight = 0.3;
// The direction in which the points of further states lie.
constexpr Complex kFurtherRay{0.28, 0.96};

using Cycle = std::vector<std::pair<Index, Index>>;

// Returns the cycles that each further two-way move closes in a spanning forest.
std::vector<Cycle> fundamental_cycles(const Structure& structure) {
  const Index n = structure.size();
  Indices parents(n, -1);
  Indices depths(n, -1);
  for (Index root = 0; root < n; ++root) {
    const Tree tree = depths[root] < 0 ? tree_within(structure, root, n) : Tree();
    for (Index k = 0; k < count(tree.states); ++k) {
      parents[tree.states[k]] = k > 0 ? tree.states[tree.parents[k]] : -1;
      depths[tree.states[k]] = k > 0 ? depths[parents[tree.states[k]]] + 1 : 0;
    }
  }
  std::vector<Cycle> cycles;
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < j; ++i) {
      if (!structure.allows(i, j) || parents[i] == j || parents[j] == i) {
        continue;
      }
      Cycle& cycle = cycles.emplace_back(Cycle{{i, j}});
      for (Index from = j, to = i; from != to;) {
        if (depths[from] > depths[to]) {
          cycle.emplace_back(from, parents[from]);
          from = parents[from];
        } else {
          cycle.emplace_back(parents[to], to);
          to = parents[to];
        }
      }
    }
  }
  return cycles;
}

std::vector<FourValues> in_groups(const ComplexVector& values) {
  std::vector<FourValues> groups(rounded_up(values.size(), 4) / 4);
  for (Index e = 0; e < 4 * count(groups); ++e) {
    const Complex value = values(std::min(e, values.size() - 1));
    groups[e / 4].real(e % 4) = value.real();
    groups[e / 4].imag(e % 4) = value.imag();
  }
  return groups;
}

}  // namespace

ComplexVector test_points(const ScaledLaw& problem, double share, double least) {
  const ComplexVector& poles = problem.poles;
  const Vector sizes = magnitudes(poles);
  ComplexVector points(problem.size());
  for (Index k = 0; k < poles.size(); ++k) {
    double gap = sizes(k);
    Index rank = 0;
    Index copies = 0;
    for (Index l = 0; l < poles.size(); ++l) {
      const double distance = magnitude(poles(k) - poles(l));
      const bool is_copy = distance <= kClusterWidth * sizes(k);
      gap = is_copy ? gap : std::min(gap, distance);
      copies += is_copy ? 1 : 0;
      rank += is_copy && l < k ? 1 : 0;
    }
    const double away = std::max(share * sizes(k), (copies > 1 ? 0.3 : least) * gap);
    // The point of a lower pole lies to the right of the upper one, since the mirror image of the
    // upper one's point would tell nothing new. The points of a multiple pole fan out.
    const double direction = poles(k).imag() < 0 ? 0 : kPi / 2;
    const double fan = poles(k).imag() == 0 ? kPi : kPi / 2;
    const double angle = direction + fan * (real(rank + 1) / real(copies + 1) - 0.5);
    points(k) = Complex(poles(k).real(), std::abs(poles(k).imag())) + std::polar(away, angle);
  }
  // Further states have modes of their own, which must cancel at whatever time scale.
  const Index extra = problem.size() - poles.size();
  const Vector distances =
      geometric_points(least_entry(sizes) / 2, 2 * largest_entry(sizes), extra + 2);
  for (Index k = 0; k < extra; ++k) {
    points(poles.size() + k) = distances(k + 1) * kFurtherRay;
  }
  return points;
}

RateEquations::RateEquations(const ScaledLaw& problem, const Unknowns& unknowns)
    : problem_(problem), unknowns_(unknowns), n_(problem.size()), resolvents_(problem.structure) {
  if (problem.structure.reversible) {
    cycles_ = fundamental_cycles(problem.structure);
  }
}

void RateEquations::set_points(const ComplexVector& points, bool has_poles) {
  has_poles_ = has_poles;
  points_ = in_groups(points);
  wanted_ = in_groups(problem_.transform_at(points).cwiseInverse());
  found_.resize(group_count());
  left_.resize(group_count() * (n_ + 1));
  right_.resize(left_.size());
  inverses_.resize(has_poles ? group_count() * n_ * n_ : 0);
}

// Writes the real parts to the group's rows from `first_row` on, and the imaginary parts n rows
// later.
void RateEquations::store(const FourValues& values, Index group, Index first_row,
                          double* column) const {
  for (Index e = 4 * group; e < std::min(4 * group + 4, n_); ++e) {
    column[first_row + e] = values.real(e % 4);
    column[first_row + n_ + e] = values.imag(e % 4);
  }
}

Vector RateEquations::residuals_at(const Vector& values) {
  values_ = values;
  mechanism_ = unknowns_.mechanism(values);
  Vector residuals = Vector::Zero(first_cycle_row() + count(cycles_));
  for (Index g = 0; g < group_count(); ++g) {
    FourValues* left = &left_[g * (n_ + 1)];
    FourValues* right = &right_[g * (n_ + 1)];
    resolvents_.solve(mechanism_, points_[g], left, right);
    left[n_] = right[n_] = {Quartet::Ones()};
    FourValues transform;
    for (Index i = 0; i < n_; ++i) {
      transform.real += mechanism_(n_, i) * right[i].real;
      transform.imag += mechanism_(n_, i) * right[i].imag;
    }
    found_[g] = transform.reciprocal();
    store((transform * wanted_[g]).logarithm(), g, 0, residuals.data());
    if (has_poles_) {
      resolvents_.invert_on_pattern(&inverses_[g * n_ * n_]);
      store(resolvents_.log_determinant_over(points_[g], problem_.poles), g, 2 * n_,
            residuals.data());
    }
  }
  residuals.segment(2 * n_, first_cycle_row() - 2 * n_) *= kPoleWeight;
  for (Index c = 0; c < count(cycles_); ++c) {
    for (const auto& [i, j] : cycles_[c]) {
      residuals(first_cycle_row() + c) += std::log(mechanism_(i, j) / mechanism_(j, i));
    }
  }
  return residuals;
}

void RateEquations::add_cycle_slopes(Matrix& J) const {
  const auto add = [&](Index c, Index i, Index j, double sign) {
    for (Index k = unknowns_.rows[i].first; k < unknowns_.rows[i].end; ++k) {
      if (unknowns_.columns[k] == j && values_(k) > 0) {
        J(first_cycle_row() + c, k) += sign / values_(k);
      }
    }
  };
  for (Index c = 0; c < count(cycles_); ++c) {
    for (const auto& [i, j] : cycles_[c]) {
      add(c, i, j, 1);
      add(c, j, i, -1);
    }
  }
}

Matrix RateEquations::jacobian(double least) const {
  Matrix J = Matrix::Zero(first_cycle_row() + count(cycles_), unknowns_.size());
  for (Index g = 0; g < group_count(); ++g) {
    const FourValues* right = &right_[g * (n_ + 1)];
    for (Index i = 0; i <= n_; ++i) {
      const FourValues factor = left_[g * (n_ + 1) + i] * found_[g];
      for (Index k = unknowns_.rows[i].first; k < unknowns_.rows[i].end; ++k) {
        const Index j = unknowns_.columns[k];
        store(factor * (i < n_ ? right[j] - right[i] : right[j]), g, 0, &J(0, k));
        if (has_poles_ && i < n_) {
          const FourValues* inverse = &inverses_[(g * n_ + i) * n_];
          store(j < n_ ? inverse[i] - inverse[j] : inverse[i], g, 2 * n_, &J(0, k));
        }
      }
    }
  }
  J.middleRows(2 * n_, first_cycle_row() - 2 * n_) *= kPoleWeight;
  add_cycle_slopes(J);
  // A share of a budget grows at the cost of all the shares of its row.
  Vector mean(J.rows());
  for (const auto& [first, end, budget] : unknowns_.rows) {
    mean.setZero();
    for (Index k = first; k < end && !std::isnan(budget); ++k) {
      mean += (end - first > 1 ? values_(k) / budget : 1) * J.col(k);
    }
    for (Index k = first; k < end; ++k) {
      J.col(k) = std::max(values_(k), least) * (J.col(k) - mean);
    }
  }
  return J;
}

double RateEquations::work() const {
  const double equations = real(first_cycle_row() + count(cycles_));
  return 4 * real(group_count()) * resolvents_.work() + 40 * equations * real(unknowns_.size()) +
         1e4;
}

}  // namespace sstiep
