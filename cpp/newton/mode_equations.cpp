// Let A have the simple eigenvalues mu_k, with right and left eigenvectors x_k and y_k, y_k x_k
// = 1. Then d mu_k = y_k dA x_k. The residue at mu_k is g_k h_k, with g_k = c x_k and h_k = y_k b.
// The first-order change of the eigenvectors gives
//
//   d(g_k h_k) = h_k (u_k dA + dc) x_k + g_k y_k (dA w_k + db),
//   u_k = sum_l g_l y_l / (mu_k - mu_l),   w_k = sum_l h_l x_l / (mu_k - mu_l),   l != k.
//
// So every gradient is a sum of a few matrices of rank one, and a step costs one eigendecomposition
// and one Gram matrix. Friedland, Nocedal and Overton (1987) analyse this for symmetric matrices.
#include "newton/mode_equations.hpp"

#include "linalg/factorizations.hpp"
#include "newton/value_equations.hpp"
#include "search/similarity.hpp"

namespace sstiep {
namespace {

// The time of an eigendecomposition, as a number of matrix products. A block triangular matrix,
// which is known by its empty corner, takes no longer than a symmetric one.
constexpr double kSymmetricProducts = 8;
constexpr double kGeneralProducts = 60;
constexpr double kFollowingProducts = 15;
// From this order on, the eigenvectors are followed after a step that changes no entry by more than
// this.
constexpr Index kFollowedFrom = 16;
constexpr double kShortStep = 0.02;

// Returns the rows of complex vectors, each multiplied by its factor if there are any, and with
// `last` in a further column. A pair's two rows hold the real and the imaginary part of its upper
// vector.
Matrix bordered_rows(const ComplexVector& values, const Matrix& rows, double last,
                     const ComplexVector& factors) {
  const Index n = rows.rows();
  Matrix result(n, n + 1);
  result.leftCols(n) = rows;
  for (Index k = 0; k < n; ++k) {
    result(k, n) = values(k).imag() < 0 ? 0 : last;
  }
  if (factors.size() == 0) {
    return result;
  }
  Vector own_factors = factors.real();
  const Indices uppers = indices_where(n, [&](Index k) { return values(k).imag() > 0; });
  for (const Index k : uppers) {
    own_factors.segment(k, 2).setOnes();
  }
  for (Index j = 0; j <= n; ++j) {
    result.col(j).array() *= own_factors.array();
    for (const Index k : uppers) {
      const double real_part = result(k, j);
      result(k, j) = factors(k).real() * real_part - factors(k).imag() * result(k + 1, j);
      result(k + 1, j) = factors(k).real() * result(k + 1, j) + factors(k).imag() * real_part;
    }
  }
  return result;
}

// Returns the sum over l != k of weights_l rows_l / (values_k - values_l), as row k.
Matrix resolvent_rows(const ComplexVector& values, const ComplexVector& weights, const Matrix& rows,
                      Control& control) {
  const auto share = [&](Index k, Index l) {
    const Complex gap = values(k) - values(l);
    return k == l ? 0 : weights(l) * std::conj(gap) / std::norm(gap);
  };
  return combined_rows(values, share, rows, control);
}

// Appends the terms for the real and imaginary parts of complex gradients left_k^T right_k.
void add_complex_term(const ComplexVector& values, Index first, Matrix left, Matrix right,
                      std::vector<GradientTerm>& terms) {
  if (is_real(values)) {
    terms.push_back({first, std::move(left), std::move(right)});
    return;
  }
  const Index n = values.size();
  Indices real_rows = first_indices(n);
  Indices imaginary_rows = real_rows;
  Indices other_rows = real_rows;
  Vector signs = Vector::Zero(n);
  for (const Index k : indices_where(n, [&](Index k) { return values(k).imag() > 0; })) {
    real_rows[k + 1] = k;
    imaginary_rows[k] = k + 1;
    std::swap(other_rows[k], other_rows[k + 1]);
    signs.segment(k, 2) << -1, 1;
  }
  terms.push_back({first, gathered_rows(left, real_rows), right});
  terms.push_back({first, signs.asDiagonal() * gathered_rows(left, imaginary_rows),
                   gathered_rows(right, other_rows)});
}

class ModeEquations : public EntryEquations {
 public:
  ModeEquations(NewtonPoint& x, const FreeEntries& pattern, Equations equations,
                const WantedModes& wanted, double& work, Control& control)
      : x_(x),
        pattern_(pattern),
        wanted_(wanted),
        n_(x.order()),
        has_values_(equations != Equations::kResidues),
        has_residues_(equations != Equations::kValues),
        residue_unit_(largest_size(magnitudes(wanted.residues))),
        work_(work),
        control_(control) {
    for (const FreeEntry& entry : pattern) {
      moves_matrix_ = moves_matrix_ || (entry.row < n_ && entry.column < n_);
      is_symmetric_ = is_symmetric_ || entry.is_mirrored;
    }
  }

  std::optional<Vector> residuals_at(const Vector& entries) override {
    const double change = set_entries(entries);
    if (change > 0 && x_.has_modes()) {
      if (!is_symmetric_ &&
          follow_modes(x_.modes, x_.A(), wanted_.values, change, work_, control_)) {
        match(x_.modes, wanted_.values);
      } else {
        x_.modes = {};
      }
    }
    if (!x_.has_modes() && !decompose(x_, is_symmetric_, wanted_.values, work_, control_)) {
      return std::nullopt;
    }
    if (has_residues_ && !has_same_pairs(x_.modes.values, wanted_.values)) {
      return std::nullopt;
    }
    Vector residuals(has_values_ && has_residues_ ? 2 * n_ : n_);
    if (has_values_) {
      residuals.head(n_) = value_residuals(x_.modes.values, wanted_.values);
    }
    if (has_residues_) {
      residuals.tail(n_) = residue_residuals();
    }
    work_ += product_work(n_);
    return residuals.allFinite() ? std::optional(std::move(residuals)) : std::nullopt;
  }

  std::vector<GradientTerm> gradients() override {
    std::vector<GradientTerm> terms;
    if (has_values_) {
      terms = value_gradients(x_.modes, wanted_.values);
    }
    if (has_residues_) {
      add_residue_terms(x_.modes, terms);
    }
    return terms;
  }

 private:
  // Returns the largest change of an entry of A.
  double set_entries(const Vector& entries) {
    double change = 0;
    for (Index k = 0; k < count(pattern_); ++k) {
      const auto [i, j, is_mirrored] = pattern_[k];
      if (i < n_ && j < n_) {
        change = std::max(change, std::abs(x_.B(i, j) - entries(k)));
      }
      x_.B(i, j) = entries(k);
      if (is_mirrored) {
        x_.B(j, i) = entries(k);
      }
    }
    return change;
  }

  Vector residue_residuals() const {
    const Decomposition& modes = x_.modes;
    const ComplexVector errors =
        modes.outputs(x_.c()).cwiseProduct(modes.inputs(x_.b())) - wanted_.residues;
    Vector residuals(n_);
    for (Index k = 0; k < n_; ++k) {
      residuals(k) = modes.values(k).imag() < 0 ? errors(k - 1).imag() : errors(k).real();
    }
    return residuals / residue_unit_;
  }

  void add_residue_terms(const Decomposition& modes, std::vector<GradientTerm>& terms) const {
    const auto& [values, y, x] = modes;
    const ComplexVector g = modes.outputs(x_.c());
    const ComplexVector h = modes.inputs(x_.b());
    const Matrix u = moves_matrix_ ? resolvent_rows(values, g, y, control_) : Matrix::Zero(n_, n_);
    const Matrix w = moves_matrix_ ? resolvent_rows(values, h, x, control_) : Matrix::Zero(n_, n_);
    const Index first = has_values_ ? n_ : 0;
    add_complex_term(values, first, bordered_rows(values, u, 1, h / residue_unit_),
                     bordered_rows(values, x, 0, {}), terms);
    add_complex_term(values, first, bordered_rows(values, y, 0, g / residue_unit_),
                     bordered_rows(values, w, 1, {}), terms);
  }

  NewtonPoint& x_;
  const FreeEntries& pattern_;
  const WantedModes& wanted_;
  Index n_;
  bool has_values_;
  bool has_residues_;
  bool moves_matrix_ = false;
  bool is_symmetric_ = false;
  double residue_unit_;
  double& work_;
  Control& control_;
};

}  // namespace

Decomposition counted_decomposition(const Matrix& A, bool is_symmetric, double& work,
                                    Control& control) {
  control.poll();
  const Index third = A.rows() / 3;
  const bool is_triangular = A.bottomLeftCorner(third, third).isZero(0);
  work += (is_symmetric || is_triangular ? kSymmetricProducts : kGeneralProducts) *
          product_work(A.rows());
  return decomposed(A, is_symmetric, control);
}

bool follow_modes(Decomposition& modes, const Matrix& A, const ComplexVector& wanted, double change,
                  double& work, Control& control) {
  if (change > kShortStep || A.rows() < kFollowedFrom || !has_same_pairs(modes.values, wanted)) {
    return false;
  }
  work += kFollowingProducts * product_work(A.rows());
  return modes.follow(A, control);
}

bool decompose(NewtonPoint& x, bool is_symmetric, const ComplexVector& wanted, double& work,
               Control& control) {
  try {
    Decomposition modes = counted_decomposition(x.A(), is_symmetric, work, control);
    match(modes, wanted);
    x.modes = std::move(modes);
  } catch (const FactorizationFailed&) {
    return false;
  }
  return true;
}

double fit_modes(NewtonPoint& x, const FreeEntries& pattern, Equations equations,
                 const WantedModes& wanted, const DescentLimits& limits, Control& control) {
  Vector entries(count(pattern));
  for (Index k = 0; k < count(pattern); ++k) {
    entries(k) = x.B(pattern[k].row, pattern[k].column);
  }
  ModeEquations system(x, pattern, equations, wanted, limits.work, control);
  return descend_on_entries(system, pattern, entries, limits, control);
}

}  // namespace sstiep
