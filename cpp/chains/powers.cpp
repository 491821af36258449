#include "chains/powers.hpp"

namespace sstiep {
namespace {

constexpr double kFlushedBelow = 1e-150;  // products of smaller numbers are subnormal, and slow
constexpr Index kEntriesPerPoll = 1'000'000;

template <class Values>
void flush(Values&& values) {
  values = (values.array().abs() < kFlushedBelow).select(0, values);
}

}  // namespace

Matrix grid_powers(const Matrix& A, const Vector& start, Index head, Index doublings, Index points,
                   Control& control) {
  Matrix columns(start.size(), 1 + head + doublings * (points + 1));
  columns.col(0) = start;
  Index filled = 1;
  const auto append = [&](const Matrix& step) {
    columns.col(filled).noalias() = step * columns.col(filled - 1);
    flush(columns.col(filled));
    if (++filled % (1 + kEntriesPerPoll / A.size()) == 0) {
      control.poll();
    }
  };
  while (filled <= head) {
    append(A);
  }
  Matrix stride = A;
  for (Index doubling = 0; doubling < doublings; ++doubling) {
    stride = control.product(stride, stride);
    flush(stride);
    append(A);  // even strides alone would miss half of a periodic law
    for (Index point = 0; point < points; ++point) {
      append(stride);
    }
  }
  return columns;
}

}  // namespace sstiep
