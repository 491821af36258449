// Inverse scaling and squaring (Higham, Functions of Matrices, chapter 11). Square roots bring the
// matrix near to I. There, log P = 2 artanh Z with Z = (P + I)^-1 (P - I), whose series is short.
#include "roots/principal.hpp"

#include "chains/realization.hpp"
#include "linalg/lu.hpp"
#include "roots/period_map.hpp"

namespace sstiep {
namespace {

// The series is used up to this norm of Z. A square root costs about as much as 20 of its terms.
constexpr double kMostSeriesNorm = 0.6;
constexpr int kMostSquareRoots = 12;
// Until it is near, a step of a square root only halves the largest entry of the inverse.
constexpr int kMostSquareRootSteps = 40;
// From this distance on, the quadratic convergence needs one more step.
constexpr double kLastRootStep = 1e-8;

// The product form of Denman and Beavers's iteration, in which M tends to I.
std::optional<Matrix> square_root(const Matrix& P, Control& control) {
  Matrix root = P;
  Matrix M = P;
  for (int step = 0; step < kMostSquareRootSteps; ++step) {
    const double distance = infinity_norm(shifted(M, -1));
    if (!std::isfinite(distance)) {
      break;
    }
    Matrix inverse = inverse_of(M);
    flush_tiny_entries(inverse);
    root = control.product(root, shifted(inverse, 1)) / 2;
    flush_tiny_entries(root);
    if (distance < kLastRootStep) {
      return root;
    }
    M = shifted((M + inverse) / 4, 0.5);
  }
  return std::nullopt;
}

// Returns artanh Z. The terms are summed four at a time, so that each four cost one product.
Matrix artanh_series(const Matrix& Z, Control& control) {
  const double terms = std::log(kEpsilon / 4) / std::log(infinity_norm(Z)) / 2;
  std::array<Matrix, 4> even{control.product(Z, Z)};
  for (Index k = 1; k < count(even); ++k) {
    flush_tiny_entries(even[k - 1]);
    even[k] = control.product(even[k - 1], even[0]);
  }
  flush_tiny_entries(even[3]);
  Matrix sum;
  for (auto block = static_cast<Index>(terms / 4); block >= 0; --block) {
    const double first = real(8 * block + 1);
    Matrix next = even[0] / (first + 2) + even[1] / (first + 4) + even[2] / (first + 6);
    next.diagonal().array() += 1 / first;
    if (sum.size() > 0) {
      control.multiply(even[3], sum, next, Control::Keep::kSum);
    }
    flush_tiny_entries(next);
    sum = std::move(next);
  }
  return control.product(Z, sum);
}

}  // namespace

std::optional<Matrix> principal_logarithm(const Matrix& P, Control& control) {
  std::optional<Matrix> root = P;
  for (int roots = 0; root && roots <= kMostSquareRoots; ++roots) {
    Matrix Z = solve_for_columns(shifted(*root, 1), shifted(*root, -1));
    flush_tiny_entries(Z);
    if (infinity_norm(Z) <= kMostSeriesNorm) {
      return std::ldexp(2.0, roots) * artanh_series(Z, control);
    }
    root = square_root(*root, control);
  }
  return std::nullopt;
}

}  // namespace sstiep
