// If W has N columns with step W = W A, b = W e and c W >= 0, for some A, e >= 0, then (c W, A, e)
// is a nonnegative realization of order N (Ohta, Maeda and Kodama, 1984). The N - n poles that A
// has beyond the law's are unseen, and are free to be whatever the rays need.
//
// For given rays, each column of A is a nonnegative least-squares fit. So the misfit is a function
// of the rays alone, and Levenberg-Marquardt minimizes it by variable projection, with Kaufman's
// Jacobian (1975): the residual of ray j changes by P_j (step dW_j - dW A_j), where P_j projects
// off the rays that its fit uses.
#include "cones/invariant_cone.hpp"

#include <algorithm>

#include "cones/nonnegative_fit.hpp"
#include "linalg/cholesky.hpp"

namespace sstiep {
namespace {

constexpr double kExactMisfit = 1e-14;
constexpr double kLeastRayDamping = 1e-15;  // the normal equations resolve no less
constexpr double kMostRayDamping = 1e6;     // no step then moves a ray
constexpr double kRayDampingGrowth = 6;
constexpr double kRayDampingShrink = 4;
constexpr double kStiffness = 1e3;  // keeps a ray from shrinking, which would shrink its residual
constexpr Index kRayStepsPerReview = 8;
constexpr double kLeastRayProgress = 0.8;  // between reviews; else a restart is better
constexpr Index kWorkPerFit = 2000;        // for its allocations

struct Point {
  Matrix rays;
  Matrix images;                     // of each ray, and then b
  std::vector<NonnegativeFit> fits;  // of each image
  double squared_misfit = 0;
};

// It stops once the squared misfit has reached that of `near`.
Point evaluated(const Sequence& sequence, Matrix rays, const Point* near, Budget& budget) {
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
    const double unseen = std::min(inner_product(sequence.c.data(), ray, n), 0.0);
    point.squared_misfit += unseen * unseen;
  }
  point.images.col(m) = sequence.b;
  point.rays = std::move(rays);
  point.fits.reserve(m + 1);
  budget.spend((m + 1) * kWorkPerFit);
  const Indices none;
  Vector image(n);
  for (Index j = 0; j <= m && (near == nullptr || point.squared_misfit < near->squared_misfit);
       ++j) {
    image = point.images.col(j);
    const Indices& guess = near != nullptr ? near->fits[j].used : none;
    point.fits.push_back(nonnegative_fit(point.rays, image, guess, budget));
    point.squared_misfit += point.fits.back().misfit * point.fits.back().misfit;
  }
  return point;
}

// The Gauss-Newton model, over the rays' entries column by column. A fit's residual lies in the
// few directions that its rays do not span, and each of those is one row of the Jacobian.
struct ConeModel {
  ConeModel(const Sequence& sequence, const Point& point)
      : n(point.rays.rows()),
        hessian(Matrix::Zero(point.rays.size(), point.rays.size())),
        descent(Vector::Zero(point.rays.size())),
        basis(n, n),
        row(n, point.rays.cols()) {
    const Index m = point.rays.cols();
    for (Index j = 0; j <= m; ++j) {
      if (count(point.fits[j].used) < n) {
        add_fit(point, j, sequence.step);
      }
    }
    Indices own(1);
    for (Index j = 0; j < m; ++j) {
      own[0] = j;
      row.col(j) = std::sqrt(kStiffness) * point.rays.col(j);
      add_row(own, 0);
      if (const double seen = sequence.c.dot(point.rays.col(j)); seen < 0) {
        row.col(j) = sequence.c;
        add_row(own, seen);
      }
    }
  }

  // `row` has the derivatives of `residual` by these rays.
  void add_row(const Indices& rays, double residual) {
    for (const Index k : rays) {
      add_multiple(-residual, &row(0, k), &descent(k * n), n);
      for (const Index l : rays) {
        for (Index i = 0; i < n && l >= k; ++i) {
          add_multiple(row(i, k), &row(0, l), &hessian(l * n, k * n + i), n);
        }
      }
    }
  }

  // Makes column k of the basis orthogonal to those before it. Twice is enough (Kahan).
  void orthonormalize(Index k) {
    double* column = &basis(0, k);
    for (Index pass = 0; pass < 2 * k; ++pass) {
      reflect(&basis(0, pass % k), column, n);
    }
    basis.col(k) /= std::sqrt(inner_product(column, column, n));
  }

  void add_fit(const Point& point, Index own, const Matrix& step) {
    const NonnegativeFit& fit = point.fits[own];
    const bool is_ray = own < point.rays.cols();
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
      Index freest = 0;
      basis.leftCols(k).rowwise().squaredNorm().minCoeff(&freest);
      basis.col(k) = Vector::Unit(n, freest);
      orthonormalize(k);
      const double* direction = &basis(0, k);
      for (const Index j : moving) {
        row.col(j) = -fit.weights(j) * basis.col(k);
      }
      for (Index i = 0; i < n && is_ray; ++i) {
        row(i, own) += inner_product(direction, &step(0, i), n);
      }
      add_row(moving, inner_product(direction, &point.images(0, own), n));
    }
  }

  Index n;
  Matrix hessian;  // its lower triangle
  Vector descent;
  Matrix basis;
  Matrix row;
};

// Takes one step that lowers the misfit, if any damping gives one.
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
  // Rays that have collapsed into a plane seem to fit, by weights so large that they cancel.
  const double actual = (point.rays.lazyProduct(weights) - point.images).norm();
  const double misfit = std::max(std::sqrt(point.squared_misfit), actual);
  return {std::move(point.rays), std::move(weights), misfit};
}

Vector misfits_without(const Sequence& sequence, const Matrix& rays, Budget& budget) {
  const Index m = rays.cols();
  const Point whole = evaluated(sequence, rays, nullptr, budget);
  Vector squares = Vector::Zero(m);
  for (Index gone = 0; gone < m; ++gone) {
    Matrix others = whole.rays;
    others.col(gone).setZero();
    for (Index j = 0; j <= m; ++j) {
      if (j != gone && whole.fits[j].weights(gone) > 0) {
        const Vector image = whole.rays.lazyProduct(whole.fits[j].weights);
        squares(gone) += std::pow(nonnegative_fit(others, image, {}, budget).misfit, 2);
      }
    }
  }
  return squares.cwiseSqrt();
}

}  // namespace sstiep
