// Newton's method from an earlier answer. The new eigenvalues are first tried under the old
// eigenvectors, which costs one matrix product. Only if that makes an entry of a sparse matrix
// negative do its entries take Newton's steps. Those are the shortest that solve the equations, so
// no entry jumps.
#include "linalg/factorizations.hpp"
#include "newton/method.hpp"

namespace sstiep {
namespace {

// Newton's method cannot follow the eigenvalues of a start whose condition is worse than this.
constexpr double kWorstStartCondition = 1e9;
// A computed entry up to this size stands for 0, and so does a difference between two entries.
constexpr double kEntryNoise = 1e-13;
// The steps of Newton's method toward the nearest two numbers with a given product.
constexpr int kProductSteps = 5;
// A matrix is dense if half its entries are positive, and half this many more in each row.
constexpr Index kMostSparsePerRow = 30;
// Entries that are 0 cannot move. So a start that fails gets this share of a random matrix.
constexpr double kOpeningShare = 3e-3;

// Scales the states of a reversible chain so that its matrix is symmetric, and returns true.
// Returns false, and changes nothing, for any other matrix.
bool symmetrize(NewtonPoint& x) {
  const Index n = x.order();
  const Decomposition& modes = x.modes;
  const Index top = place_of_largest(modes.values.real());
  const Vector units = modes.right.row(top).cwiseQuotient(modes.left.row(top)).cwiseSqrt();
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < j; ++i) {
      const double ratio = units(j) / units(i);
      if (!(std::abs(x.B(i, j) * ratio - x.B(j, i) / ratio) <= 1e3 * kEntryNoise)) {
        return false;
      }
    }
  }
  scale_states(x, units / units.mean());
  const Matrix A = x.A();
  x.B.topLeftCorner(n, n) = (A + A.transpose()) / 2;
  return true;
}

}  // namespace

std::optional<NewtonPoint> NewtonMethod::point_of(const WarmStart& start) {
  const Index n = start.x.A.rows();
  NewtonPoint x = without_border(start.x.A.cwiseMax(0) / scale_);
  if (problem_.residues.size() > 0) {
    // A change of b rescales the states of the chain, and so moves its whole matrix. Making b large
    // leaves more of the change to c.
    x.B.col(n).head(n) = start.x.b.cwiseMax(0) / start.x.b.mean();
    x.B.row(n).head(n) = start.x.c.cwiseMax(0) * (kBorderEntry / start.x.c.mean());
  }
  try {
    x.modes = start.P ? from_left_eigenvectors(start.values / scale_, *start.P)
                      : decomposed(x.A(), /*is_symmetric=*/false, control_);
    match(x.modes, wanted_.values);
  } catch (const FactorizationFailed&) {
    return std::nullopt;
  }
  const bool is_usable =
      x.B.allFinite() && largest_entry(x.modes.conditions()) <= kWorstStartCondition;
  return is_usable ? std::optional(std::move(x)) : std::nullopt;
}

// Gives the matrix the wanted eigenvalues under its present eigenvectors. Returns false, and
// changes nothing, if that makes an entry negative, unless `may_be_negative`.
bool NewtonMethod::keep_eigenvectors(NewtonPoint& x, bool may_be_negative) {
  Decomposition modes = x.modes;
  const Matrix A = modes.move_values(wanted_.values, control_);
  if (!may_be_negative && !(least_entry(A) >= -kEntryNoise)) {
    return false;
  }
  x.B.topLeftCorner(x.order(), x.order()) = (A.array().abs() > kEntryNoise).select(A, 0);
  x.modes = std::move(modes);
  return true;
}

// Gives the point the wanted residues by a small change of b and c, which may become negative.
// Each residue is a product g h of two coordinates of c and b, so each mode is a problem of its
// own.
void NewtonMethod::move_residues(NewtonPoint& x) {
  const Decomposition& modes = x.modes;
  ComplexVector g = modes.outputs(x.c());
  ComplexVector h = modes.inputs(x.b());
  scale_residues_like(x);
  for (Index k = 0; k < g.size(); ++k) {
    // A change of g by this times that of h moves c as much as b, for their sizes.
    const double ratio = modes.right.row(k).norm() / modes.left.row(k).norm() * kBorderEntry;
    const Complex wanted = wanted_.residues(k);
    for (int step = 0; step < kProductSteps; ++step) {
      const Complex shift =
          (wanted - g(k) * h(k)) / (ratio * ratio * std::norm(h(k)) + std::norm(g(k)));
      std::tie(g(k), h(k)) =
          std::pair(g(k) + ratio * ratio * shift * std::conj(h(k)), h(k) + shift * std::conj(g(k)));
    }
    if (ratio * std::abs(h(k)) > std::abs(g(k))) {
      g(k) = wanted / h(k);
    } else {
      h(k) = wanted / g(k);
    }
  }
  x.B.row(x.order()).head(x.order()) = modes.sum_of(g, modes.left);
  x.B.col(x.order()).head(x.order()) = modes.sum_of(h, modes.right);
}

bool NewtonMethod::move_to_wanted_modes(NewtonPoint& x, bool may_turn_negative) {
  const Index n = x.order();
  if (!x.has_modes() &&
      !decompose(x, /*is_symmetric=*/false, wanted_.values, limits_.work, control_)) {
    return false;
  }
  const bool is_dense = 2 * (x.B.array() > 0).count() > n * n + kMostSparsePerRow * n;
  const bool may_be_negative = is_dense && may_turn_negative;
  if (keep_eigenvectors(x, may_be_negative)) {
    if (may_be_negative && problem_.residues.size() > 0) {
      move_residues(x);
      return true;
    }
    return fit_residues(x);
  }
  const bool is_symmetric = is_real(wanted_.values) && symmetrize(x);
  return fit(x, matrix_pattern(x, is_symmetric), Equations::kValues) && fit_residues(x);
}

std::optional<Realization> NewtonMethod::continued_from(const WarmStart& start,
                                                        bool may_turn_negative) {
  rescale(0);
  const std::optional<NewtonPoint> first = point_of(start);
  if (!first) {
    return std::nullopt;
  }
  NewtonPoint x = *first;
  if (move_to_wanted_modes(x, may_turn_negative)) {
    return answer_of(x);
  }
  NewtonPoint opening = without_border(random_start(wanted_.values, StartShape::kSparse, random_));
  add_random_border(opening);
  x = {first->B + kOpeningShare * opening.B};
  return move_to_wanted_modes(x, may_turn_negative) ? std::optional(answer_of(x)) : std::nullopt;
}

}  // namespace sstiep
