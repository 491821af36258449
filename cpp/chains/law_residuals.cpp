#include "chains/law_residuals.hpp"

#include <algorithm>

#include "linalg/lu.hpp"

namespace sstiep {
namespace {

// The uniformization rate is raised by this factor, so that errors in the poles cannot make the
// diagonal of I + T / rate negative.
constexpr double kUniformMargin = 1.01;
// The largest z - 1 at which two laws' generating functions are compared. It is no round number, so
// that no pole is likely to lie on a point of comparison.
constexpr double kFirstPoint = 1.37;
// Each z - 1 at which generating functions are compared is smaller than the last by this factor.
constexpr double kPointRatio = 4;
// Generating functions are compared at values of z - 1 down to about the law's slowest decay rate
// divided by this number.
constexpr double kBelowSlowest = 16;

// Returns the largest absolute value of an entry, or NaN if any entry is NaN.
template <class Values>
double largest_size(const Values& values) {
  return values.cwiseAbs().template maxCoeff<Eigen::PropagateNaN>();
}

}  // namespace

// Returns a uniformization rate that is large enough for every subgenerator T with the eigenvalues
// `poles`. Each -T_jj is at least the slowest decay rate, and the -T_jj add up to the sum of the
// poles' decay rates. Together these facts bound the largest -T_jj.
double safe_rate(const Eigen::VectorXcd& poles) {
  const Eigen::ArrayXd decay = -poles.real();
  const Eigen::ArrayXd sizes = poles.cwiseAbs();
  const double largest_diagonal = decay.sum() - real(poles.size() - 1) * decay.minCoeff();
  return kUniformMargin * std::max(largest_diagonal, (sizes * (sizes / decay)).maxCoeff());
}

double rounding_reach(const Vector& c, const Matrix& twin, const Vector& u, const Matrix& columns,
                      Grid grid, Control& control) {
  const Vector moved = grid_powers(twin, u, grid, control).transpose() * c;
  const Vector own = columns.transpose() * c;
  const Matrix sizes = columns.cwiseAbs();
  return largest_size(moved - own) +
         kEpsilon * largest_size(Vector(sizes.transpose() * Vector(c.cwiseAbs())));
}

std::array<double, 4> law_residuals(const Vector& alpha, const Matrix& A, const Vector& survival,
                                    Grid grid, Control& control) {
  const Vector found = grid_powers(A, Vector::Ones(A.rows()), grid, control).transpose() * alpha;
  return {std::max(0.0, -A.minCoeff()), std::max(0.0, A.rowwise().sum().maxCoeff() - 1),
          alpha.minCoeff() >= 0 ? std::abs(alpha.sum() - 1) : kInfinity,
          largest_size(found - survival)};
}

Vector transform_points(double slowest) {
  const double steps = std::log(kBelowSlowest / std::max(slowest, 1e-300)) / std::log(kPointRatio);
  Vector points(static_cast<Index>(std::ceil(std::max(0.0, steps))) + 1);
  for (Index k = 0; k < points.size(); ++k) {
    points(k) = k == 0 ? kFirstPoint : points(k - 1) / kPointRatio;
  }
  return points;
}

Vector transfer_values(const Vector& c, const Matrix& A, const Vector& b, const Vector& points,
                       Control& control) {
  return points.unaryExpr([&](double z) {
    control.poll();
    return c.dot(solve_linear(z * Matrix::Identity(A.rows(), A.cols()) - A, b));
  });
}

double pair_transform_error(const Vector& given_alpha, const Matrix& given_A, double mass,
                            double rate, const Vector& points, const Vector& alpha, const Matrix& A,
                            Control& control) {
  const auto less_identity = [](Matrix M) {
    M.diagonal().array() -= 1;
    return M;
  };
  const Vector exits = (1 - A.rowwise().sum().array()).max(0.0);
  const Eigen::ArrayXd found = transfer_values(alpha, less_identity(A), exits, points, control);
  const Vector shifts = points * (rate > 0 ? rate : 1);
  const Eigen::ArrayXd wanted =
      transfer_values(given_alpha, rate > 0 ? given_A : less_identity(given_A),
                      Vector::Ones(given_alpha.size()), shifts, control);
  return largest_size((mass * (1 - found) - shifts.array() * wanted).matrix());
}

}  // namespace sstiep
