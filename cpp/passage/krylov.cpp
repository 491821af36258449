#include "passage/krylov.hpp"

#include "linalg/lu.hpp"
#include "runtime/pages.hpp"

namespace sstiep {
namespace {

constexpr Index kMostVectors = 64;
constexpr Index kFewestVectors = 32;  // of the most, where memory is short
constexpr double kBasisEntries = 1e8;
constexpr Index kIntervals = 16;  // of a piece
constexpr Index kTerms = 14;      // of its polynomials
constexpr double kMisfitMargin = 4;
constexpr Index kProbes = 200;
constexpr double kResolved = 3e-11;  // a misfit, relative to the vector
constexpr double kLeastNorm = 0.1;   // of G, over c; it may round to 0
constexpr double kQuadratureMargin = 2;
constexpr double kFirstWidth = 1.0 / 16;  // over the norm of G
constexpr int kSeriesTerms = 10;          // 16^-10 / 10! < 1e-18
constexpr double kStiffest = 1e12;        // the norm of H^-1
constexpr double kLongEnough = 30;        // times 1 / shift; a new shift then serves better
constexpr double kLastSurvival = 1e-10;
constexpr double kDeepestSurvival = 1e-14;  // while it is free, the tail is followed this far
constexpr Index kMostPieces = 2000;
constexpr double kLostDigits = 0.01;  // of a vector's norm; it is then orthogonalized again

Matrix product_of(const View& left, const View& right) {
  Matrix product = Matrix::Zero(left.rows, right.columns);
  add_product(left, right, product);
  return product;
}

struct Fitting {
  Matrix coefficients;  // of the Chebyshev series, from the values on a piece's grid
  Matrix differences;   // scaled, so that they bound the misfit
};

// Of the degrees below `terms`, at points that are evenly spaced from -1 to 1.
Matrix chebyshev_values(Index intervals, Index terms) {
  return Matrix::NullaryExpr(intervals + 1, terms, [&](Index i, Index k) {
    return std::cos(real(k) * std::acos(real(2 * i) / real(intervals) - 1));
  });
}

// The differences are scaled by what the fit makes of the first degree that it lacks.
Fitting make_fitting() {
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

const Fitting& fitting() {
  static const Fitting made = make_fitting();
  return made;
}

// The first value is taken out, so that rounding is relative to the change.
Matrix polynomials(const Matrix& values) {
  const Matrix changes = values.colwise() - values.col(0);
  Matrix found = product_of(fitting().coefficients, changes.transpose());
  found.row(0) += values.col(0).transpose();
  return found;
}

// exp(G h) - I, or (I + G)^h - I, for widths h that double. Without the I, slow modes keep their
// digits beside fast ones.
class Increments {
 public:
  Increments(const Matrix& G, double least_norm, bool is_discrete) {
    const double norm = std::max(G.cwiseAbs().colwise().sum().maxCoeff(), least_norm);
    first_ = std::exp2(std::floor(std::log2(kFirstWidth / norm)));
    first_ = is_discrete ? std::max(first_, 1.0) : first_;
    Matrix term = first_ * G;
    levels_.push_back(term);
    for (int k = 1; k < kSeriesTerms && !(is_discrete && k >= first_); ++k) {
      term = product_of(term, Matrix(G * ((first_ - (is_discrete ? k : 0)) / (k + 1))));
      levels_[0] += term;
    }
  }

  double width(Index level) const { return std::ldexp(first_, static_cast<int>(level)); }

  // From w, over the grid of one piece.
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

// The sizes at which the small system is tried. Each try costs a few of its products.
Index next_size(Index m) { return m + 1 + m / 6; }

}  // namespace

Krylov::Krylov(Matrix starts, bool is_discrete, Budget& budget)
    : starts_(std::move(starts)), is_discrete_(is_discrete), budget_(budget) {
  const auto affordable = static_cast<Index>(kBasisEntries / real(starts_.rows()));
  const Index size = std::clamp(affordable, kFewestVectors, kMostVectors) + 1;
  basis_.resize(starts_.rows(), size);
  prefer_large_pages(basis_.data(), basis_.size());
  outputs_.resize(starts_.cols(), size);
  largest_.resize(size);
  noise_.resize(size);
}

// Finds column m of H, and vector m + 1.
void Krylov::extend(Index m, const Shifted& shifted) {
  outputs_.col(m).noalias() = starts_.transpose() * basis_.col(m);
  auto next = basis_.col(m + 1);
  next = shifted.scale * basis_.col(m);
  const double rounding = kEpsilon * (8 + std::sqrt(real(next.size())) / 4);
  noise_(m) = (rounding + shifted.solver(next.data(), budget_)) * largest_(m);
  ++solves_;
  const auto known = basis_.leftCols(m + 1);
  double norm = next.norm();
  for (int pass = 0; pass < 2; ++pass) {
    budget_.spend(2 * known.size());
    const Vector parts = known.transpose() * next;
    next.noalias() -= known * parts;
    hessenberg_.col(m).head(m + 1) += parts;
    const double before = std::exchange(norm, next.norm());
    if (kLostDigits * before < norm) {
      break;
    }
  }
  hessenberg_(m + 1, m) = norm;
  next *= norm > 0 ? 1 / norm : 0;
  largest_(m + 1) = next.cwiseAbs().maxCoeff();
}

Window Krylov::follow(Index m, double norm, const Shifted& shifted, double allowed) const {
  Window found;
  const Matrix H = hessenberg_.topLeftCorner(m, m);
  const Matrix inverse = inverse_of(H);
  Vector w = norm * inverse.col(0);
  const Index stride = starts_.cols();
  Vector sizes = noise_.head(m);  // of the columns of f e_m' + F
  sizes(m - 1) += hessenberg_(m, m - 1) * largest_(m);
  sizes *= real(stride);  // the survival function sums so many entries
  double spent = sizes.dot(w.cwiseAbs());
  if (!(2 * spent < allowed && inverse.cwiseAbs().maxCoeff() < kStiffest)) {
    return found;
  }
  const Matrix identity = Matrix::Identity(m, m);
  const Matrix G = shifted.shift * identity - shifted.scale * inverse;
  // H times its computed inverse misses I by about this, which is a defect too.
  const Vector inexact = real(stride) * kEpsilon * inverse.cwiseAbs().transpose() *
                         (H.cwiseAbs().transpose() * largest_.head(m));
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
    const Matrix rough = product_of(grid, fitting().differences);
    const double misfit =
        largest_.head(m).dot(product_of(H, rough).cwiseAbs().rowwise().maxCoeff());
    if (level > 0 && !(misfit <= kResolved * largest_.head(m).dot((H * w).cwiseAbs()))) {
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
    const double own_misfit = product_of(survival, rough).cwiseAbs().maxCoeff();
    if (!(error + own_misfit <= allowed) || is_noise || !(kIntervals * width < kInfinity)) {
      break;
    }
    spent += more;
    found.error = std::max(found.error, error);
    found.misfit = std::max(found.misfit, own_misfit);
    found.pieces.push_back({found.length, kIntervals * width, polynomials(product_of(point, grid)),
                            polynomials(alive)});
    found.length += kIntervals * width;
    found.is_last = left <= kDeepestSurvival;
    w = grid.col(kIntervals);
    level += std::exchange(may_widen, true) && 2 * kIntervals * width <= found.length ? 1 : 0;
  }
  found.is_last = found.length > 0 && survival.row(0).dot(w) <= kLastSurvival;
  if (found.is_last && m == 1) {
    found.error += std::abs(survival(0, 0) * w(0));  // what was left when the bound ended
    found.is_exponential = true;
    found.pieces.clear();
    found.length = 0;
    w = first;
  }
  found.weights = hessenberg_.topLeftCorner(m + 1, m) * w;  // M V w, which is the smoother
  found.point = point * w;
  found.survival = survival * w;
  return found;
}

Window Krylov::window(const Vector& v, const Shifted& shifted, Index most_vectors, double allowed) {
  const double norm = v.norm();
  hessenberg_.setZero(basis_.cols(), basis_.cols());
  basis_.col(0) = v / norm;
  largest_(0) = basis_.col(0).cwiseAbs().maxCoeff();
  Window best;
  for (Index m = 1, tried_at = 1; m <= most_vectors; ++m) {
    extend(m - 1, shifted);
    const bool is_invariant = hessenberg_(m, m - 1) <= kEpsilon;
    if (m < tried_at && m < most_vectors && !is_invariant) {
      continue;
    }
    tried_at = next_size(m);
    if (Window found = follow(m, norm, shifted, allowed);
        found.is_last || found.length > best.length) {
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
