// Zeros and fixed entries are simply no unknowns. The equations are, in this order:
//
//   the eigenvalues, each at its wanted value;
//   the row sums, (B u)_i / u_i = total;
//   the stationary distribution, (u B)_j / u_j = total, unless B is symmetric;
//   the fixed entries B_ij u_j / u_i of A, if u is unknown;
//   y_k B x_l = 0 for the eigenvectors of a repeated value.
//
// The last are always met, and only restrict the step. Without them, Newton's method converges
// slowly to a repeated eigenvalue (Friedland, Nocedal and Overton, 1987).
//
// If only the dominant values are given, each other eigenvalue is wanted where it is, and so has no
// equation. Only one that would dominate a given value is wanted further inside.
#include "structure/spectrum_equations.hpp"

#include "linalg/factorizations.hpp"
#include "newton/mode_equations.hpp"
#include "newton/value_equations.hpp"
#include "search/similarity.hpp"
#include "structure/relocation.hpp"

namespace sstiep {
namespace {

// The unknown of a diagonal entry that may be negative stays at this value. The entry itself is set
// from its row, so the value only says how freely a step may count on changing it.
constexpr double kDiagonalUnknown = 16;
// The equations of a repeated value would only hold the step back until its copies are this near.
constexpr double kNearlyRepeated = 1e-2;
// Given values are one repeated value if they differ by no more than this.
constexpr double kRepeatedWithin = 1e-13;
// The most equations for repeated values, for each state. The isospectral search needs none.
constexpr Index kRepeatsPerState = 4;

// Removes from `values` the one of this kind that is nearest to `target`, and returns it. Of a
// pair, `values` holds only the upper value.
std::optional<Complex> take_nearest(std::vector<Complex>& values, Complex target, bool is_pair) {
  const auto distance = [&](Complex value) {
    return (value.imag() > 0) == is_pair ? std::norm(value - target) : kInfinity;
  };
  const auto nearest = std::min_element(values.begin(), values.end(), [&](Complex a, Complex b) {
    return distance(a) < distance(b);
  });
  if (nearest == values.end() || distance(*nearest) == kInfinity) {
    return std::nullopt;
  }
  const Complex value = *nearest;
  values.erase(nearest);
  return value;
}

// Removes from `values` the one or two that should move to a given value or pair.
void take_for(std::vector<Complex>& values, Complex given) {
  if (given.imag() > 0 && take_nearest(values, given, /*is_pair=*/true)) {
    return;
  }
  for (int k = 0; k < (given.imag() > 0 ? 2 : 1); ++k) {
    if (!take_nearest(values, given, /*is_pair=*/false)) {
      values.emplace_back(take_nearest(values, given, /*is_pair=*/true).value_or(0).real());
    }
  }
}

GradientTerm zero_term(Index first, Index equations, Index n) {
  return {first, Matrix::Zero(equations, n + 1), Matrix::Zero(equations, n + 1)};
}

}  // namespace

SpectrumEquations::SpectrumEquations(const ScaledSpectrum& problem, const SpectrumPoint& start,
                                     const EquationOptions& options, double& work, Control& control)
    : problem_(problem),
      structure_(problem.structure),
      n_(problem.size()),
      options_(options),
      is_symmetric_(options.is_symmetric),
      is_u_unknown_(is_symmetric_ && !problem.has_stationary()),
      has_column_sums_(!is_symmetric_ && problem.has_stationary()),
      work_(work),
      control_(control),
      B_(start.B),
      u_(start.u),
      wanted_(problem.values),
      places_of_given_(first_indices(problem.values.size())) {
  for (Index j = 0; j < n_; ++j) {
    for (Index i = 0; i < n_; ++i) {
      const bool is_equation = is_u_unknown_ && i != j && structure_.fixed(i, j) > 0;
      if (is_equation) {
        fixed_moves_.push_back({i, j});
      }
      if ((structure_.is_free(i, j) || is_equation) && (i <= j || !is_symmetric_)) {
        pattern_.push_back({i, j, is_symmetric_ && i != j});
      }
    }
  }
  for (Index i = 0; i < n_ && is_u_unknown_; ++i) {
    pattern_.push_back({i, n_});
  }
  const ComplexVector& values = problem.values;
  for (Index k = 0; k < values.size(); ++k) {
    for (Index l = k + 1; l < values.size() && values(l).imag() == 0 &&
                          values(l).real() - values(k).real() <= kRepeatedWithin;
         ++l) {
      repeats_.emplace_back(k, l);
      if (!is_symmetric_) {
        repeats_.emplace_back(l, k);
      }
    }
  }
  if (count(repeats_) > kRepeatsPerState * n_) {
    repeats_.clear();
  }
}

Vector SpectrumEquations::entries() const {
  Vector entries(count(pattern_));
  for (Index k = 0; k < count(pattern_); ++k) {
    const auto [i, j, is_mirrored] = pattern_[k];
    if (j == n_) {
      entries(k) = options_.stiffness * u_(i);
    } else {
      entries(k) = i == j && structure_.continuous ? kDiagonalUnknown : B_(i, j);
    }
  }
  return entries;
}

void SpectrumEquations::thin_out(Index per_row) {
  if (count(pattern_) <= per_row * n_) {
    return;
  }
  const Vector sizes = entries();
  Indices in_row(n_ + 1, 0);
  Indices in_column(n_ + 1, 0);
  FreeEntries kept;
  for (const Index k : ascending_order(-sizes)) {
    const auto [i, j, is_mirrored] = pattern_[k];
    if (i == j || j == n_ || in_row[i] < per_row || in_column[j] < per_row) {
      ++in_row[i];
      ++in_column[j];
      kept.push_back(pattern_[k]);
    }
  }
  pattern_ = std::move(kept);
}

void SpectrumEquations::set_entries(const Vector& entries) {
  for (Index k = 0; k < count(pattern_); ++k) {
    const auto [i, j, is_mirrored] = pattern_[k];
    if (j == n_) {
      u_(i) = entries(k) / options_.stiffness;
      continue;
    }
    B_(i, j) = entries(k);
    if (is_mirrored) {
      B_(j, i) = entries(k);
    }
  }
  if (!structure_.continuous) {
    return;
  }
  const Vector diagonal = B_.diagonal();
  B_.diagonal().setZero();
  const Vector leaving = times(B_, u_);
  for (Index i = 0; i < n_; ++i) {
    B_(i, i) = structure_.is_free(i, i) ? -leaving(i) / u_(i) : diagonal(i);
  }
}

void SpectrumEquations::complete_wanted_values(const ComplexVector& found) {
  const ComplexVector& given = problem_.values;
  std::vector<Complex> others;
  std::copy_if(found.begin(), found.end(), std::back_inserter(others),
               [](Complex value) { return value.imag() >= 0; });
  for (const Index k : ascending_order(-magnitudes(given))) {
    if (given(k).imag() >= 0) {
      take_for(others, given(k));
    }
  }
  const double limit = problem_.least_dominance();
  const double inside = limit - options_.gap * std::abs(limit);
  ComplexVector all(n_);
  Index size = given.size();
  all.head(size) = given;
  for (Complex value : others) {
    if (const double dominance = problem_.dominance(value); dominance > (limit + inside) / 2) {
      value = structure_.continuous ? Complex(inside, value.imag()) : value * (inside / dominance);
    }
    all(size++) = value;
    if (value.imag() > 0) {
      all(size++) = std::conj(value);
    }
  }
  all.tail(n_ - size).setZero();  // A pair that has shrunk to 0 has become one real value.
  const Indices order = paired_order(all);
  wanted_ = gathered(all, order);
  for (Index k = 0; k < n_; ++k) {
    if (order[k] < given.size()) {
      places_of_given_[order[k]] = k;
    }
  }
}

// `change` is the largest change of an entry since the last decomposition.
bool SpectrumEquations::decompose(double change) {
  try {
    const bool is_followed = modes_.values.size() > 0 && !is_symmetric_ &&
                             follow_modes(modes_, B_, wanted_, change, work_, control_);
    if (!is_followed) {
      modes_ = counted_decomposition(B_, is_symmetric_, work_, control_);
    }
    if (problem_.is_partial()) {
      complete_wanted_values(modes_.values);
    }
    match(modes_, wanted_);
  } catch (const FactorizationFailed&) {
    modes_ = {};
    return false;
  }
  return true;
}

std::optional<Vector> SpectrumEquations::residuals_at(const Vector& entries) {
  const Matrix before = B_;
  set_entries(entries);
  if (!decompose(largest_size(Matrix(B_ - before)))) {
    return std::nullopt;
  }
  const Index sums = has_column_sums_ ? 2 * n_ : n_;
  Vector residuals = Vector::Zero(n_ + sums + count(fixed_moves_) + count(repeats_));
  residuals.head(n_) = value_residuals(modes_.values, wanted_);
  residuals.segment(n_, n_) = times(B_, u_).cwiseQuotient(u_).array() - problem_.total;
  if (has_column_sums_) {
    residuals.segment(2 * n_, n_) = row_times(u_, B_).cwiseQuotient(u_).array() - problem_.total;
  }
  for (Index e = 0; e < count(fixed_moves_); ++e) {
    const auto [i, j, is_mirrored] = fixed_moves_[e];
    residuals(n_ + sums + e) = B_(i, j) * u_(j) / u_(i) - structure_.fixed(i, j);
  }
  work_ += product_work(n_);
  return residuals.allFinite() ? std::optional(std::move(residuals)) : std::nullopt;
}

void SpectrumEquations::add_sum_terms(Index first, std::vector<GradientTerm>& terms) const {
  GradientTerm rows = zero_term(first, n_, n_);
  for (Index j = 0; j < n_; ++j) {
    rows.left(j, j) = 1 / u_(j);
    rows.right.col(j).setConstant(u_(j));
  }
  if (has_column_sums_) {
    terms.push_back({first + n_, rows.right, rows.left});
  }
  terms.push_back(std::move(rows));
  if (is_u_unknown_) {
    GradientTerm& in_u = terms.emplace_back(zero_term(first, n_, n_));
    const Vector sums = times(B_, u_).cwiseQuotient(u_);
    for (Index j = 0; j < n_; ++j) {
      in_u.left.col(j) = B_.col(j).cwiseQuotient(u_);
      in_u.left(j, j) -= sums(j) / u_(j);
    }
    in_u.right.col(n_).setConstant(1 / options_.stiffness);
  }
}

void SpectrumEquations::add_fixed_terms(Index first, std::vector<GradientTerm>& terms) const {
  GradientTerm in_entry = zero_term(first, count(fixed_moves_), n_);
  GradientTerm in_u = in_entry;
  for (Index e = 0; e < count(fixed_moves_); ++e) {
    const auto [i, j, is_mirrored] = fixed_moves_[e];
    in_entry.left(e, i) = 1 / u_(i);
    in_entry.right(e, j) = u_(j);
    in_u.left(e, j) = B_(i, j) / u_(i);
    in_u.left(e, i) = -B_(i, j) * u_(j) / (u_(i) * u_(i));
    in_u.right(e, n_) = 1 / options_.stiffness;
  }
  terms.push_back(std::move(in_entry));
  terms.push_back(std::move(in_u));
}

void SpectrumEquations::add_repeat_terms(Index first, std::vector<GradientTerm>& terms) const {
  GradientTerm& term = terms.emplace_back(zero_term(first, count(repeats_), n_));
  for (Index e = 0; e < count(repeats_); ++e) {
    const Index k = places_of_given_[repeats_[e].first];
    const Index l = places_of_given_[repeats_[e].second];
    if (magnitude(modes_.values(k) - modes_.values(l)) < kNearlyRepeated) {
      term.left.row(e).head(n_) = modes_.left.row(k);
      term.right.row(e).head(n_) = modes_.right.row(l);
    }
  }
}

std::vector<GradientTerm> SpectrumEquations::gradients() {
  std::vector<GradientTerm> terms = value_gradients(modes_, wanted_);
  if (problem_.is_partial()) {
    Vector has_equation = (modes_.values.array() != wanted_.array()).cast<double>();
    for (const Index k : places_of_given_) {
      has_equation(k) = 1;
    }
    for (GradientTerm& term : terms) {
      for (Index j = 0; j < n_; ++j) {
        term.left.col(j).array() *= has_equation.array();
      }
    }
  }
  add_sum_terms(n_, terms);
  const Index first = has_column_sums_ ? 3 * n_ : 2 * n_;
  if (!fixed_moves_.empty()) {
    add_fixed_terms(first, terms);
  }
  if (!repeats_.empty()) {
    add_repeat_terms(first + count(fixed_moves_), terms);
  }
  return terms;
}

bool SpectrumEquations::relocate() {
  const Index moved = relocate_stuck_modes(B_, modes_, wanted_, problem_);
  work_ += real(3 * moved) * product_work(n_);
  if (moved > 0) {
    modes_ = {};
  }
  return moved > 0;
}

SpectrumPoint SpectrumEquations::point() const { return {B_, u_, wanted_, modes_.left}; }

}  // namespace sstiep
