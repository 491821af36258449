#include "chains/powers.hpp"

#include "runtime/budget.hpp"

namespace sstiep {
namespace {

constexpr Index kPointsPerDoubling = 16;
// Two laws of order n are compared at every step up to 2 n, which determines them, and at this many
// further consecutive steps.
constexpr Index kSpareTerms = 32;
// Two laws of order n are compared over this many time constants of the slowest mode, since
// exp(-40) is below rounding, and over 2 n more to allow for a multiple pole.
constexpr Index kDecays = 40;
// Matrix and vector entries below this size are set to 0, because their products would be subnormal
// and slow.
constexpr double kFlushedBelow = 1e-150;
// For a matrix whose norm is at most 2^-20, the Taylor series of exp to degree 3 is exact to
// rounding.
constexpr int kShortHalvings = 20;
constexpr double kMostSteps = 1e300;
// Eigen's matrix-vector product is slow to start. Up to these numbers of states, plain loops and
// the product of the inner loops are faster.
constexpr Index kPlainLoopsUpTo = 7;
constexpr Index kInnerLoopsUpTo = 32;

// Sets the entries whose size is below kFlushedBelow to 0.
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
      if (n <= kInnerLoopsUpTo) {
        control.multiply(step, columns.middleCols(filled - 2, 1), Matrix::Map(next, n, 1));
      } else {
        Vector::Map(next, n).noalias() = step * Vector::Map(next - n, n);
      }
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
    // Multiplying by A once changes the parity of the exponent k in A^k start. Even increments
    // alone would miss half of a law of period 2.
    append(A);
    for (Index point = 0; point < kPointsPerDoubling; ++point) {
      append(stride);
    }
  }
  return columns;
}

Vector grid_sums(const ComplexVector& weights, const ComplexVector& poles, Grid grid) {
  // Each term is a real part in the first column, and an imaginary part in the second.
  using Terms = Eigen::Array<double, Eigen::Dynamic, 2>;
  const auto as_terms = [](const ComplexVector& z) {
    Terms terms(z.size(), 2);
    terms << z.real(), z.imag();
    return terms;
  };
  const auto multiply = [](Terms& x, const Terms& y) {
    double sum = 0;
    for (Index k = 0; k < x.rows(); ++k) {
      const double real_part = x(k, 0) * y(k, 0) - x(k, 1) * y(k, 1);
      const double imaginary_part = x(k, 0) * y(k, 1) + x(k, 1) * y(k, 0);
      const bool is_flushed = std::abs(real_part) + std::abs(imaginary_part) < kFlushedBelow;
      x(k, 0) = is_flushed ? 0 : real_part;
      x(k, 1) = is_flushed ? 0 : imaginary_part;
      sum += x(k, 0);
    }
    return sum;
  };
  Vector sums(point_count(grid));
  Terms terms = as_terms(weights);
  const Terms step = as_terms(poles);
  Terms stride = step;
  Index filled = 0;
  sums(filled++) = terms.col(0).sum();
  while (filled <= grid.head) {
    sums(filled++) = multiply(terms, step);
  }
  for (Index doubling = 0; doubling < grid.doublings; ++doubling) {
    multiply(stride, stride);
    sums(filled++) = multiply(terms, step);
    for (Index point = 0; point < kPointsPerDoubling; ++point) {
      sums(filled++) = multiply(terms, stride);
    }
  }
  return sums;
}

Matrix propagated(const Vector& initial, const Matrix& generator, const Vector& times,
                  bool continuous, Control& control) {
  Matrix states = initial.transpose().replicate(times.size(), 1);
  // `change` is the transition matrix over a span of time, minus I. The span starts as `unit`, and
  // doubles with each squaring.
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
