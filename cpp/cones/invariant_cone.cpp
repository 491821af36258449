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

#include "cones/cholesky.hpp"
#include "cones/nonnegative_fit.hpp"

namespace sstiep {
namespace {

constexpr double kExactMisfit = 1e-14;
constexpr double kLeastRayDamping = 1e-15;  // the normal equations resolve no less
constexpr double kMostRayDamping = 1e6;     // no step then moves a ray
constexpr double kRayDampingGrowth = 6;
constexpr double kRayDampingShrink = 4;
constexpr double kStiffness = 1e3;  // keeps a ray from shrinking, which would shrink its residual
constexpr Index kRayStepsPerReview = 8;
constexpr double kLeastRayProgress =
    0.8;                             // of the misfit between reviews; else a restart is better
constexpr Index kWorkPerFit = 2000;  // for its allocations

struct Point {
  Matrix rays;
  std::vector<NonnegativeFit> fits;  // of each ray's image, and then of b
  double squared_misfit = 0;
};

Point evaluated(const Sequence& sequence, Matrix rays, const Point* near, Budget& budget) {
  rays.colwise().normalize();
  Point point{std::move(rays), {}, 0};
  const Index m = point.rays.cols();
  for (Index j = 0; j <= m; ++j) {
    budget.spend(kWorkPerFit);
    const Vector image = j < m ? Vector(sequence.step.lazyProduct(point.rays.col(j))) : sequence.b;
    const Indices guess = near != nullptr ? near->fits[j].used : Indices();
    point.fits.push_back(nonnegative_fit(point.rays, image, guess, budget));
    point.squared_misfit += point.fits.back().residual.squaredNorm();
    if (j < m) {
      point.squared_misfit += std::pow(std::min(sequence.c.dot(point.rays.col(j)), 0.0), 2);
    }
  }
  return point;
}

// The Gauss-Newton model, over the rays' entries column by column.
struct ConeModel {
  ConeModel(const Sequence& sequence, const Point& point)
      : n(point.rays.rows()),
        hessian(Matrix::Zero(point.rays.size(), point.rays.size())),
        descent(Vector::Zero(point.rays.size())) {
    const Index m = point.rays.cols();
    for (Index j = 0; j <= m; ++j) {
      if (count(point.fits[j].used) < n) {
        add_fit(point.fits[j], j < m ? j : -1, sequence.step);
      }
    }
    for (Index j = 0; j < m; ++j) {
      const Vector ray = point.rays.col(j);
      block(j, j) += kStiffness * ray.lazyProduct(ray.transpose());
      if (const double seen = sequence.c.dot(ray); seen < 0) {
        block(j, j) += sequence.c.lazyProduct(sequence.c.transpose());
        descent.segment(j * n, n) -= seen * sequence.c;
      }
    }
  }

  Eigen::Block<Matrix> block(Index i, Index j) { return hessian.block(i * n, j * n, n, n); }

  // `own` is the ray whose image was fitted, or -1 for b.
  void add_fit(const NonnegativeFit& fit, Index own, const Matrix& step) {
    const Matrix span = fit.basis.leftCols(count(fit.used));
    const Matrix off = Matrix::Identity(n, n) - span.lazyProduct(span.transpose());
    for (const Index k : fit.used) {
      if (k != own) {
        descent.segment(k * n, n) += fit.weights(k) * fit.residual;
        for (const Index l : fit.used) {
          block(k, l) += (l == own ? 0 : fit.weights(k) * fit.weights(l)) * off;
        }
      }
    }
    if (own < 0) {
      return;
    }
    const Matrix moved = off.lazyProduct(step) - fit.weights(own) * off;
    const Matrix transposed = moved.transpose();
    descent.segment(own * n, n) -= transposed.lazyProduct(fit.residual);
    block(own, own) += transposed.lazyProduct(moved);
    for (const Index k : fit.used) {
      if (k != own) {
        block(k, own) -= fit.weights(k) * moved;
        block(own, k) -= fit.weights(k) * transposed;
      }
    }
  }

  Index n;
  Matrix hessian;
  Vector descent;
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
  return {std::move(point.rays), std::move(weights), std::sqrt(point.squared_misfit)};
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
        squares(gone) += nonnegative_fit(others, image, {}, budget).residual.squaredNorm();
      }
    }
  }
  return squares.cwiseSqrt();
}

}  // namespace sstiep
