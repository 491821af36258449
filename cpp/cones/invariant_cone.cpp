// Searches for a nonnegative realization of the sequence c step^k b, where `step` is n x n. If W
// has N columns with step W = W A, b = W e and c W >= 0, for some A, e >= 0, then (c W, A, e) is
// such a realization, of order N (Ohta, Maeda and Kodama, 1984). The columns of W are the rays of a
// cone. A has N - n eigenvalues beyond those of `step`. They do not appear in the sequence, so they
// may take any values that suit the rays.
//
// For given rays, each column of A is a nonnegative least-squares fit. So the misfit, which is the
// norm of the errors in the three conditions, is a function of the rays alone. Levenberg-Marquardt
// minimizes it by variable projection, with Kaufman's Jacobian (1975). The residual of ray j
// changes by P_j (step dW_j - dW A_j), where P_j projects onto the orthogonal complement of the
// rays with a positive weight in column j of A.
#include "cones/invariant_cone.hpp"

#include <algorithm>

#include "cones/nonnegative_fit.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/loops.hpp"

namespace sstiep {
namespace {

// The search for an invariant cone ends once the norm of the errors in the cone's defining
// conditions is this small, because such errors are only rounding.
constexpr double kExactMisfit = 1e-14;
// The least Levenberg-Marquardt damping for moving a cone's rays. A smaller damping would be lost
// in the rounding of the normal equations.
constexpr double kLeastRayDamping = 1e-15;
// At this Levenberg-Marquardt damping a step hardly moves the cone's rays, so the search for an
// invariant cone gives up.
constexpr double kMostRayDamping = 1e6;
constexpr double kRayDampingGrowth = 6;
constexpr double kRayDampingShrink = 4;
// The weight of a least-squares penalty on changing the length of a cone's ray in one step. Without
// the penalty, a step could reduce a ray's residual just by shrinking the ray.
constexpr double kRayLengthPenalty = 1e3;
// Each time that the search for an invariant cone has taken this many Levenberg-Marquardt steps, it
// checks that the norm of its residual is still falling fast enough.
constexpr Index kRayStepsPerReview = 8;
// In kRayStepsPerReview steps of the search for an invariant cone, the norm of the residual must
// fall to this share of its value. Otherwise the search stops, because a restart is more promising.
constexpr double kLeastRayProgress = 0.8;
// The operations charged to the work budget for the memory allocations of one nonnegative
// least-squares solve.
constexpr Index kWorkPerFit = 2000;

// An iterate of the search for an invariant cone: the cone's rays, and the nonnegative
// least-squares fits that measure how far the cone is from being invariant.
struct Point {
  Matrix rays;
  Matrix images;                     // the columns sequence.step * rays, and then sequence.b
  std::vector<NonnegativeFit> fits;  // the nonnegative fit of each column of `images` by the rays
  double squared_misfit = 0;
};

// Returns the rays scaled to length 1, with the nonnegative least-squares fits by them of
// sequence.b and of sequence.step times each ray. If the iterate `previous` is not null, its fits
// serve as guesses. The fitting then stops as soon as the summed squared error reaches that of
// `previous`, since the new point will be rejected.
Point evaluated(const Sequence& sequence, Matrix rays, const Point* previous, Budget& budget) {
  const Index n = rays.rows();
  const Index m = rays.cols();
  Point point{{}, Matrix::Zero(n, m + 1), {}, 0};
  for (Index j = 0; j < m; ++j) {
    double* ray = &rays(0, j);
    const double length = std::sqrt(inner_product(ray, ray, n));
    for (Index i = 0; i < n; ++i) {
      ray[i] /= length;
      add_multiple(ray[i], &sequence.step(0, i), &point.images(0, j), n);
    }
    const double negative_output = std::min(inner_product(sequence.c.data(), ray, n), 0.0);
    point.squared_misfit += negative_output * negative_output;
  }
  point.images.col(m) = sequence.b;
  point.rays = std::move(rays);
  point.fits.reserve(m + 1);
  budget.spend((m + 1) * kWorkPerFit);
  const Indices none;
  Vector image(n);
  for (Index j = 0;
       j <= m && (previous == nullptr || point.squared_misfit < previous->squared_misfit); ++j) {
    image = point.images.col(j);
    const Indices& guess = previous != nullptr ? previous->fits[j].used : none;
    point.fits.push_back(nonnegative_fit(point.rays, image, guess, budget));
    point.squared_misfit += point.fits.back().misfit * point.fits.back().misfit;
  }
  return point;
}

// The normal equations of a Gauss-Newton step that moves a cone's rays toward invariance. The
// unknowns are the entries of the rays, ray by ray. Each ray's image is fitted by a nonnegative
// combination of the rays. The fit's residual is orthogonal to the rays that it uses, and each of
// the few directions in that orthogonal complement gives one row of the Jacobian.
struct ConeModel {
  ConeModel(const Sequence& sequence, const Point& point)
      : n(point.rays.rows()),
        hessian(Matrix::Zero(point.rays.size(), point.rays.size())),
        descent(Vector::Zero(point.rays.size())),
        basis(n, n),
        jacobian_row(n, point.rays.cols()) {
    const Index m = point.rays.cols();
    for (Index j = 0; j <= m; ++j) {
      if (count(point.fits[j].used) < n) {
        add_fit(point, j, sequence.step);
      }
    }
    // Each ray adds a row to the Jacobian that penalizes a change of the ray's length, and another
    // row if the ray violates sequence.c . ray >= 0.
    Indices own(1);
    for (Index j = 0; j < m; ++j) {
      own[0] = j;
      jacobian_row.col(j) = std::sqrt(kRayLengthPenalty) * point.rays.col(j);
      add_row(own, 0);
      if (const double output = sequence.c.dot(point.rays.col(j)); output < 0) {
        jacobian_row.col(j) = sequence.c;
        add_row(own, output);
      }
    }
  }

  // Adds one row of the Jacobian to the normal equations. For each index k in `rays`, column k of
  // jacobian_row must hold the derivatives of `residual` with respect to ray k.
  void add_row(const Indices& rays, double residual) {
    for (const Index k : rays) {
      add_multiple(-residual, &jacobian_row(0, k), &descent(k * n), n);
      for (const Index l : rays) {
        if (l < k) {
          continue;
        }
        for (Index i = 0; i < n; ++i) {
          add_multiple(jacobian_row(i, k), &jacobian_row(0, l), &hessian(l * n, k * n + i), n);
        }
      }
    }
  }

  // Makes column k of `basis` a unit vector that is orthogonal to the columns before it.
  void orthonormalize(Index k) {
    orthogonalize_column(basis, k);
    const double* column = &basis(0, k);
    basis.col(k) /= std::sqrt(inner_product(column, column, n));
  }

  // Adds to the normal equations the Jacobian's rows for one residual: that of approximating column
  // `own` of point.images by a nonnegative combination of the rays.
  void add_fit(const Point& point, Index own, const Matrix& step) {
    const NonnegativeFit& fit = point.fits[own];
    const bool is_ray = own < point.rays.cols();
    // The indices of the rays on which this fit's residual depends: those with a positive weight in
    // the fit, and the ray whose image under `step` is fitted.
    Indices moving = fit.used;
    if (is_ray && !(fit.weights(own) > 0)) {
      moving.push_back(own);
    }
    for (Index k = 0; k < n; ++k) {
      if (k < count(fit.used)) {
        basis.col(k) = point.rays.col(fit.used[k]);
        orthonormalize(k);
        continue;
      }
      // Extend the basis by the coordinate axis that is farthest from its span.
      Index farthest_axis = 0;
      basis.leftCols(k).rowwise().squaredNorm().minCoeff(&farthest_axis);
      basis.col(k) = Vector::Unit(n, farthest_axis);
      orthonormalize(k);
      const double* direction = &basis(0, k);
      for (const Index j : moving) {
        jacobian_row.col(j) = -fit.weights(j) * basis.col(k);
      }
      if (is_ray) {
        for (Index i = 0; i < n; ++i) {
          jacobian_row(i, own) += inner_product(direction, &step(0, i), n);
        }
      }
      add_row(moving, inner_product(direction, &point.images(0, own), n));
    }
  }

  Index n;
  Matrix hessian;       // J^T J for the Jacobian J; only the lower triangle is valid
  Vector descent;       // -J^T times the residuals
  Matrix basis;         // workspace: an orthonormal basis that first spans the rays used in a fit
  Matrix jacobian_row;  // one row of the Jacobian, reshaped to have a column for each ray
};

// Moves the rays of `point` by one Levenberg-Marquardt step that lowers point.squared_misfit, and
// updates `damping`. Returns false if no damping gives such a step, or if the budget ends first.
bool descend(const Sequence& sequence, Point& point, double& damping, Budget& budget) {
  const ConeModel model(sequence, point);
  const Index size = point.rays.size();
  while (damping < kMostRayDamping && !budget.exhausted()) {
    budget.spend(size * size * (size / 6 + model.n));
    const std::optional<Vector> change = solve_damped(model.hessian, damping, model.descent);
    if (!change) {
      damping *= kRayDampingGrowth;
      continue;
    }
    const Eigen::Map<const Matrix> by_ray(change->data(), model.n, point.rays.cols());
    Point moved = evaluated(sequence, point.rays + by_ray, &point, budget);
    if (moved.squared_misfit < point.squared_misfit) {
      point = std::move(moved);
      damping = std::max(damping / kRayDampingShrink, kLeastRayDamping);
      return true;
    }
    damping *= kRayDampingGrowth;
  }
  return false;
}

}  // namespace

Cone invariant_cone(const Sequence& sequence, const Matrix& rays, Budget& budget) {
  Point point = evaluated(sequence, rays, nullptr, budget);
  double damping = std::max(std::sqrt(point.squared_misfit), kLeastRayDamping);
  double reviewed = kInfinity;
  for (Index step = 1; std::sqrt(point.squared_misfit) > kExactMisfit; ++step) {
    if (!descend(sequence, point, damping, budget)) {
      break;
    }
    if (step % kRayStepsPerReview == 0) {
      if (std::sqrt(point.squared_misfit) > kLeastRayProgress * reviewed) {
        break;
      }
      reviewed = std::sqrt(point.squared_misfit);
    }
  }
  Matrix weights(rays.cols(), rays.cols() + 1);
  for (Index j = 0; j < weights.cols(); ++j) {
    weights.col(j) = point.fits[j].weights;
  }
  // Rays that have collapsed into a subspace can get a falsely small least-squares residual, with
  // weights so large that their terms cancel. So the residual is computed again from the weights.
  const double actual = (point.rays.lazyProduct(weights) - point.images).norm();
  const double misfit = std::max(std::sqrt(point.squared_misfit), actual);
  return {std::move(point.rays), std::move(weights), misfit};
}

Vector misfits_without(const Sequence& sequence, const Matrix& rays, Budget& budget) {
  const Index m = rays.cols();
  const Point whole = evaluated(sequence, rays, nullptr, budget);
  Vector squares = Vector::Zero(m);
  for (Index removed = 0; removed < m; ++removed) {
    Matrix others = whole.rays;
    others.col(removed).setZero();
    for (Index j = 0; j <= m; ++j) {
      if (j != removed && whole.fits[j].weights(removed) > 0) {
        const Vector image = whole.rays.lazyProduct(whole.fits[j].weights);
        squares(removed) += std::pow(nonnegative_fit(others, image, {}, budget).misfit, 2);
      }
    }
  }
  return squares.cwiseSqrt();
}

}  // namespace sstiep
