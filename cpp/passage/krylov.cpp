#include "passage/krylov.hpp"

#include "linalg/lu.hpp"
#include "runtime/pages.hpp"

namespace sstiep {
namespace {

// The limit on the dimension of the Krylov space is kMostVectors. It is lowered, but not below
// kFewestVectors, if the basis would have more than kBasisEntries entries.
constexpr Index kMostVectors = 64;
constexpr Index kFewestVectors = 32;
constexpr double kBasisEntries = 1e8;
// Each span of time that gets its own Chebyshev series is sampled on a grid of this many equal
// intervals.
constexpr Index kIntervals = 16;
// Each Chebyshev series that is fitted to the law on a span of time has this many terms.
constexpr Index kTerms = 14;
// The safety factor on the estimated error of a polynomial fit.
constexpr double kMisfitMargin = 4;
// The error estimate of the Chebyshev fit is calibrated on a fine grid with this many intervals.
constexpr Index kProbes = 200;
// A span of time is short enough for one Chebyshev series if such a series fits the states'
// survival probabilities on it to this relative error.
constexpr double kResolved = 3e-11;
// When the first time step is chosen, the norm of the generator projected onto the Krylov space is
// taken to be at least this times Shifted::scale, because the projection may round to 0.
constexpr double kLeastNorm = 0.1;
// The safety factor on the numerical integral of the defect y' - T y, which bounds the error of a
// Krylov approximation y to the solution of y' = T y.
constexpr double kQuadratureMargin = 2;
// The shortest time step in a Krylov space is at most this divided by the norm of the projected
// generator. In discrete time it is at least 1.
constexpr double kFirstWidth = 1.0 / 16;
// The Taylor series of exp(G h), for a time step h with norm(G h) <= 1/16, has this many terms:
// 16^-10 / 10! < 1e-18.
constexpr int kSeriesTerms = 10;
// A Krylov space is not used if the inverse of its Hessenberg matrix has an entry this large.
constexpr double kLargestInverseEntry = 1e12;
// The Krylov basis stops growing once it is accurate over a time of this number divided by the
// shift of the shift-and-invert operator. A new shift then serves better than more vectors.
constexpr double kLongEnough = 30;
// Once the survival function is at most this, no further Krylov space is built, and a geometric or
// exponential tail completes the law.
constexpr double kLastSurvival = 1e-10;
// As long as its error bound allows, the solution in one Krylov space is continued until the
// survival function is this small.
constexpr double kDeepestSurvival = 1e-14;
constexpr Index kMostPieces = 2000;
// A vector is orthogonalized a second time if the first pass leaves at most this share of its norm.
constexpr double kReorthogonalizeBelow = 0.01;

// The fixed matrices that fit a Chebyshev series to values at kIntervals + 1 evenly spaced times.
struct PieceFit {
  // This matrix times a column of values gives the least-squares Chebyshev coefficients.
  Matrix coefficients;
  // A row of evenly spaced function values times this matrix gives their finite differences of
  // order kTerms, scaled to bound the error of the Chebyshev series that is fitted to them.
  Matrix differences;
};

// Returns the Chebyshev polynomials of the degrees below `terms`, one in each column, at
// intervals + 1 evenly spaced points from -1 to 1.
Matrix chebyshev_values(Index intervals, Index terms) {
  return Matrix::NullaryExpr(intervals + 1, terms, [&](Index i, Index k) {
    return std::cos(real(k) * std::acos(real(2 * i) / real(intervals) - 1));
  });
}

// Returns the matrices that give the least-squares Chebyshev coefficients of evenly spaced values,
// and an error estimate from their finite differences. The estimate is calibrated by the fit's
// error on the Chebyshev polynomial of degree kTerms, the lowest degree that the series lacks.
PieceFit make_piece_fit() {
  const Matrix on_grid = chebyshev_values(kIntervals, kTerms + 1);
  const Matrix values = on_grid.leftCols(kTerms);
  Matrix inverse =
      product_of(inverse_of(product_of(values.transpose(), values)), values.transpose());
  inverse +=
      product_of(Matrix(Matrix::Identity(kTerms, kTerms) - product_of(inverse, values)), inverse);
  Matrix differences = Matrix::Identity(kIntervals + 1, kIntervals + 1);
  for (Index k = 0; k < kTerms; ++k) {
    const Index left = differences.cols() - 1;
    differences = Matrix(differences.rightCols(left) - differences.leftCols(left));
  }
  const Matrix between = chebyshev_values(kProbes, kTerms + 1);
  const Matrix misfit =
      product_of(between.leftCols(kTerms), product_of(inverse, on_grid.rightCols(1))) -
      between.col(kTerms);
  const double shown = std::abs(differences.col(0).dot(on_grid.col(kTerms)));
  return {inverse, kMisfitMargin * misfit.cwiseAbs().maxCoeff() / shown * differences};
}

const PieceFit& piece_fit() {
  static const PieceFit made = make_piece_fit();
  return made;
}

// Returns a column of least-squares Chebyshev coefficients for each row of `values`, which samples
// a function at evenly spaced times. Each row's first value is subtracted before the fit, so that
// rounding is relative to the change in the row.
Matrix fitted_coefficients(const Matrix& values) {
  const Matrix changes = values.colwise() - values.col(0);
  Matrix found = product_of(piece_fit().coefficients, changes.transpose());
  found.row(0) += values.col(0).transpose();
  return found;
}

// The matrices exp(G h) - I, or in discrete time (I + G)^h - I, of a small dense generator G, for
// time steps h that double from level to level. Leaving out I preserves the digits of slow modes
// beside fast ones.
class Increments {
 public:
  Increments(const Matrix& G, double least_norm, bool is_discrete) {
    const double norm = std::max(G.cwiseAbs().colwise().sum().maxCoeff(), least_norm);
    first_ = std::exp2(std::floor(std::log2(kFirstWidth / norm)));
    first_ = is_discrete ? std::max(first_, 1.0) : first_;
    Matrix term = first_ * G;
    levels_.push_back(term);
    for (int k = 1; k < kSeriesTerms; ++k) {
      if (is_discrete && k >= first_) {
        // The binomial series of (I + G)^h has no further terms.
        break;
      }
      term = product_of(term, Matrix(G * ((first_ - (is_discrete ? k : 0)) / (k + 1))));
      levels_[0] += term;
    }
  }

  double width(Index level) const { return std::ldexp(first_, static_cast<int>(level)); }

  // Returns a matrix whose column k is the vector w advanced by k time steps of length
  // width(level), for k = 0, ..., kIntervals. A step h multiplies by exp(G h) or (I + G)^h, for the
  // generator G that the constructor was given.
  Matrix grid(const Vector& w, Index level) {
    while (count(levels_) <= level) {
      levels_.emplace_back(2 * levels_.back() + product_of(levels_.back(), levels_.back()));
    }
    Matrix values(w.size(), kIntervals + 1);
    values.col(0) = w;
    for (Index k = 0; k < kIntervals; ++k) {
      values.col(k + 1).noalias() = levels_[level] * values.col(k);
      values.col(k + 1) += values.col(k);
    }
    return values;
  }

 private:
  double first_;
  std::vector<Matrix> levels_;
};

// Returns the next dimension after m at which to try how long a time the Krylov space covers. Not
// every dimension is tried, since each try costs several products of m-by-m matrices.
Index next_size(Index m) { return m + 1 + m / 6; }

}  // namespace

Krylov::Krylov(Matrix starts, bool is_discrete, Budget& budget)
    : starts_(std::move(starts)), is_discrete_(is_discrete), budget_(budget) {
  const auto affordable = static_cast<Index>(kBasisEntries / real(starts_.rows()));
  const Index size = std::clamp(affordable, kFewestVectors, kMostVectors) + 1;
  basis_.resize(starts_.rows(), size);
  prefer_large_pages(basis_.data(), basis_.size());
  outputs_.resize(starts_.cols(), size);
  largest_entries_.resize(size);
  solver_errors_.resize(size);
}

// Takes one step of the Arnoldi process, which computes column m of the Hessenberg matrix and basis
// vector m + 1.
void Krylov::extend(Index m, const Shifted& shifted) {
  outputs_.col(m).noalias() = starts_.transpose() * basis_.col(m);
  auto next = basis_.col(m + 1);
  next = shifted.scale * basis_.col(m);
  const double rounding = kEpsilon * (8 + std::sqrt(real(next.size())) / 4);
  solver_errors_(m) = (rounding + shifted.solver(next.data(), budget_)) * largest_entries_(m);
  ++solves_;
  const auto known = basis_.leftCols(m + 1);
  double norm = next.norm();
  for (int pass = 0; pass < 2; ++pass) {
    budget_.spend(2 * known.size());
    const Vector parts = known.transpose() * next;
    next.noalias() -= known * parts;
    hessenberg_.col(m).head(m + 1) += parts;
    const double before = std::exchange(norm, next.norm());
    if (kReorthogonalizeBelow * before < norm) {
      break;
    }
  }
  hessenberg_(m + 1, m) = norm;
  next *= norm > 0 ? 1 / norm : 0;
  largest_entries_(m + 1) = next.cwiseAbs().maxCoeff();
}

// Solves the chain's evolution in the space of the first m Krylov vectors, for as long a time as
// the error bound stays within `allowed`, and returns the lifetime law over that time. `norm` is
// the Euclidean norm of the vector from which the Arnoldi process started.
Window Krylov::integrate(Index m, double norm, const Shifted& shifted, double allowed) const {
  Window found;
  const Matrix H = hessenberg_.topLeftCorner(m, m);
  const Matrix inverse = inverse_of(H);
  Vector w = norm * inverse.col(0);
  const Index stride = starts_.cols();
  // `sizes` bounds the maximum norm of each column of the Arnoldi residual M V - V H, for the
  // operator M, the basis V and the Hessenberg matrix H. It includes the linear solver's error.
  Vector sizes = solver_errors_.head(m);
  sizes(m - 1) += hessenberg_(m, m - 1) * largest_entries_(m);
  // When `stride` steps are taken at a time, the survival function is a sum of `stride` terms, and
  // each term has the error that `sizes` bounds.
  sizes *= real(stride);
  double spent = sizes.dot(w.cwiseAbs());
  if (!(2 * spent < allowed && inverse.cwiseAbs().maxCoeff() < kLargestInverseEntry)) {
    return found;
  }
  const Matrix identity = Matrix::Identity(m, m);
  const Matrix G = shifted.shift * identity - shifted.scale * inverse;
  // The Hessenberg matrix H times its computed inverse differs from I by rounding. `inexact`
  // estimates, for each Krylov coordinate, what this adds to the defect y' - T y of the solution y.
  const Vector inexact = real(stride) * kEpsilon * inverse.cwiseAbs().transpose() *
                         (H.cwiseAbs().transpose() * largest_entries_.head(m));
  const Matrix parts = product_of(outputs_.leftCols(m), H);
  const Matrix point = shifted.scale * outputs_.leftCols(m) - shifted.shift * parts;
  Matrix survival = parts.colwise().sum().replicate(stride, 1);
  for (Index r = 1; r < stride; ++r) {
    survival.row(r) = survival.row(r - 1) - point.row(r - 1);
  }
  const Vector first = w;

  Increments increments(G, kLeastNorm * shifted.scale, is_discrete_);
  Index level = 0;
  bool may_widen = true;
  while (count(found.pieces) < kMostPieces && !found.is_last) {
    budget_.spend(4 * kIntervals * m * m);
    const Matrix grid = increments.grid(w, level);
    const Matrix rough = product_of(grid, piece_fit().differences);
    const double misfit =
        largest_entries_.head(m).dot(product_of(H, rough).cwiseAbs().rowwise().maxCoeff());
    if (level > 0 && !(misfit <= kResolved * largest_entries_.head(m).dot((H * w).cwiseAbs()))) {
      --level;
      may_widen = false;
      continue;
    }
    const double width = increments.width(level);
    const Vector defects = product_of(inverse, grid).cwiseAbs().rowwise().sum() +
                           kIntervals * product_of(inverse, rough).cwiseAbs().rowwise().maxCoeff();
    const double more = kQuadratureMargin * shifted.scale * width *
                        (sizes.dot(defects) + inexact.dot(grid.cwiseAbs().rowwise().sum()));
    const double error = spent + more + sizes.dot(grid.cwiseAbs().rowwise().maxCoeff());
    const Matrix alive = product_of(survival, grid);
    const double left = alive.col(kIntervals).minCoeff();
    const bool is_noise = alive(0, 0) <= kLastSurvival && !(left > 0 && left < alive(0, 0));
    const double survival_misfit = product_of(survival, rough).cwiseAbs().maxCoeff();
    if (!(error + survival_misfit <= allowed) || is_noise || !(kIntervals * width < kInfinity)) {
      break;
    }
    spent += more;
    found.error = std::max(found.error, error);
    found.misfit = std::max(found.misfit, survival_misfit);
    found.pieces.push_back({found.length, kIntervals * width,
                            fitted_coefficients(product_of(point, grid)),
                            fitted_coefficients(alive)});
    found.length += kIntervals * width;
    found.is_last = left <= kDeepestSurvival;
    w = grid.col(kIntervals);
    if (may_widen && 2 * kIntervals * width <= found.length) {
      ++level;
    }
    may_widen = true;
  }
  found.is_last = found.length > 0 && survival.row(0).dot(w) <= kLastSurvival;
  if (found.is_last && m == 1) {
    // With one Krylov vector the rest of the law is a single exponential, and needs no Chebyshev
    // series. The error bound does not cover the mass that survives beyond the time integrated, so
    // that mass counts as error.
    found.error += std::abs(survival(0, 0) * w(0));
    found.is_exponential = true;
    found.pieces.clear();
    found.length = 0;
    w = first;
  }
  // The next Krylov space starts from M V w, for the shift-and-invert operator M, the basis V and
  // the final coordinates w. That vector is smoother than its projection V H w onto the basis.
  found.weights = hessenberg_.topLeftCorner(m + 1, m) * w;
  found.point = point * w;
  found.survival = survival * w;
  return found;
}

Window Krylov::window(const Vector& v, const Shifted& shifted, Index most_vectors, double allowed) {
  const double norm = v.norm();
  hessenberg_.setZero(basis_.cols(), basis_.cols());
  basis_.col(0) = v / norm;
  largest_entries_(0) = basis_.col(0).cwiseAbs().maxCoeff();
  Window best;
  for (Index m = 1, tried_at = 1; m <= most_vectors; ++m) {
    extend(m - 1, shifted);
    const bool is_invariant = hessenberg_(m, m - 1) <= kEpsilon;
    if (m < tried_at && m < most_vectors && !is_invariant) {
      continue;
    }
    tried_at = next_size(m);
    Window found = integrate(m, norm, shifted, allowed);
    if (found.is_last || found.length > best.length) {
      best = std::move(found);
    }
    if (best.is_last || is_invariant || best.length * shifted.shift >= kLongEnough) {
      break;
    }
  }
  return best;
}

Vector Krylov::end_of(const Window& window) const {
  return basis_.leftCols(window.weights.size()) * window.weights;
}

}  // namespace sstiep
