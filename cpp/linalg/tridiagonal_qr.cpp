// The implicit symmetric QR iteration with Wilkinson's shift (Golub and Van Loan, section 8.3).
// Each sweep chases a bulge down the matrix by plane rotations. Eigen's own version would be
// compiled without wide registers, and applying the rotations to Q is most of the work.
#include "linalg/tridiagonal_qr.hpp"

namespace sstiep {
namespace {

constexpr Index kMostSweepsPerValue = 30;

void rotate_columns(double cosine, double sine, double* __restrict first, double* __restrict second,
                    Index size) {
  for (Index i = 0; i < size; ++i) {
    const double x = first[i];
    first[i] = cosine * x + sine * second[i];
    second[i] = cosine * second[i] - sine * x;
  }
}

// Makes one sweep over the rows from `first` to `last`, between which no subdiagonal entry is 0.
void sweep(Index first, Index last, Vector& d, Vector& e, Matrix& Q) {
  const double half_gap = (d(last - 1) - d(last)) / 2;
  const double coupling = e(last - 1) * e(last - 1);
  const double shift =
      d(last) -
      coupling / (half_gap + std::copysign(std::sqrt(half_gap * half_gap + coupling), half_gap));
  double kept = d(first) - shift;
  double bulge = e(first);
  for (Index k = first; k < last; ++k) {
    const double length = std::sqrt(kept * kept + bulge * bulge);
    const double cosine = length > 0 ? kept / length : 1;
    const double sine = length > 0 ? bulge / length : 0;
    if (k > first) {
      e(k - 1) = length;
    }
    const double turn = sine * (d(k + 1) - d(k)) + 2 * cosine * e(k);
    d(k) += sine * turn;
    d(k + 1) -= sine * turn;
    e(k) = cosine * turn - e(k);
    kept = e(k);
    if (k + 1 < last) {
      bulge = sine * e(k + 1);
      e(k + 1) *= cosine;
    }
    rotate_columns(cosine, sine, &Q(0, k), &Q(0, k + 1), Q.rows());
  }
}

}  // namespace

bool diagonalize_tridiagonal(Vector& diagonal, Vector subdiagonal, Matrix& Q) {
  const auto is_negligible = [&](Index k) { return std::abs(subdiagonal(k)) <= kEpsilon / 2; };
  Index sweeps_left = kMostSweepsPerValue * diagonal.size();
  for (Index last = diagonal.size() - 1; last > 0;) {
    if (is_negligible(last - 1)) {
      --last;
      continue;
    }
    if (sweeps_left-- == 0) {
      return false;
    }
    Index first = last - 1;
    while (first > 0 && !is_negligible(first - 1)) {
      --first;
    }
    sweep(first, last, diagonal, subdiagonal, Q);
  }
  return true;
}

}  // namespace sstiep
