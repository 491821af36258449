#include "chains/powers.hpp"

#include "runtime/budget.hpp"

namespace sstiep {
namespace {

constexpr Index kPointsPerDoubling = 16;
constexpr Index kSpareTerms = 32;  // checked one by one, beyond the 2 order that determine a law
constexpr Index kDecays =
    40;  // exp(-40) is below rounding; a multiple pole takes up to 2 order more
constexpr double kFlushedBelow = 1e-150;  // products of smaller numbers are subnormal, and slow
constexpr int kShortHalvings = 20;        // exp(x) is its first terms, to rounding, after so many
constexpr double kMostSteps = 1e300;
constexpr Index kPlainLoopsUpTo = 7;  // states; Eigen's product takes longer to start

template <class Values>
void flush(Values&& values) {
  values = (values.array().abs() < kFlushedBelow).select(0, values);
}

}  // namespace

Grid grid_for(Index order, double radius) {
  const double horizon = real(2 * order + kDecays) / std::max(1e-16, 1 - radius);
  const double doublings = std::ceil(std::log2(horizon / real(kPointsPerDoubling)));
  return {2 * order + kSpareTerms, static_cast<Index>(std::max(1.0, doublings))};
}

Index point_count(Grid grid) { return 1 + grid.head + grid.doublings * (kPointsPerDoubling + 1); }

Matrix grid_powers(const Matrix& A, const Vector& start, Grid grid, Control& control) {
  Matrix columns(start.size(), point_count(grid));
  columns.col(0) = start;
  const Index n = start.size();
  Budget budget(control);
  Index filled = 1;
  const auto append = [&](const Matrix& step) {
    double* next = &columns(0, filled++);
    if (n > kPlainLoopsUpTo) {
      Vector::Map(next, n).noalias() = step * Vector::Map(next - n, n);
      flush(Vector::Map(next, n));
      budget.spend(n * n);
      return;
    }
    for (Index i = 0; i < n; ++i) {
      double sum = 0;
      for (Index j = 0; j < n; ++j) {
        sum += step(i, j) * next[j - n];
      }
      next[i] = std::abs(sum) < kFlushedBelow ? 0 : sum;
    }
  };
  while (filled <= grid.head) {
    append(A);
  }
  Matrix stride = A;
  for (Index doubling = 0; doubling < grid.doublings; ++doubling) {
    stride = control.product(stride, stride);
    flush(stride);
    append(A);  // even strides alone would miss half of a periodic law
    for (Index point = 0; point < kPointsPerDoubling; ++point) {
      append(stride);
    }
  }
  return columns;
}

Matrix propagated(const Vector& initial, const Matrix& generator, const Vector& times,
                  bool continuous, Control& control) {
  Matrix states = initial.transpose().replicate(times.size(), 1);
  Matrix change = generator;
  double unit = 1;
  if (continuous) {
    unit = std::ldexp(1.0, -kShortHalvings) /
           std::max(generator.cwiseAbs().rowwise().sum().maxCoeff(), 1.0);
    const Matrix step = generator * unit;
    const Matrix square = control.product(step, step);
    change = step + square / 2 + control.product(square, step) / 6;
    const Vector rest = times.unaryExpr([&](double time) { return std::fmod(time, unit); });
    const Matrix halfway = states + rest.asDiagonal() * control.product(states, generator) / 2;
    states += rest.asDiagonal() * control.product(halfway, generator);
  }
  Vector steps = (times / unit).array().min(kMostSteps).floor();
  while ((steps.array() > 0).any()) {
    const Matrix moved = control.product(states, change);
    for (Index k = 0; k < steps.size(); ++k) {
      if (std::fmod(steps(k), 2) == 1) {
        states.row(k) += moved.row(k);
      }
      steps(k) = std::floor(steps(k) / 2);
    }
    change = 2 * change + control.product(change, change);
  }
  return states;
}

}  // namespace sstiep
