// Seven realizations (c, A, b) of a law with three real poles. If the law has any nonnegative
// realization of order 3, then one of the seven is nonnegative. docs/methods/third-order.md derives
// them, in the notation used here. To prove that none is nonnegative, the proof kernel evaluates
// them again in interval arithmetic.
#include <algorithm>

#include "forms/closed_forms.hpp"

namespace sstiep {
namespace {

using Triple = std::array<double, 3>;

struct ThirdOrderForm {
  Form name;
  Triple c;
  // The entries of the 3 x 3 matrix A of the realization (c, A, b), row by row.
  std::array<double, 9> A;
  Triple b;
};

// Returns up to seven three-state realizations (c, A, b) with c A^k b = sum_i r_i lam_i^k, for
// descending poles `lam`. They may have negative entries, and a NaN where a formula divides by
// zero. The seventh, Form::kCycle, is left out if it would have a negative diagonal entry.
std::vector<ThirdOrderForm> seven_forms(const Triple& lam, const Triple& r) {
  const double top = lam[0];
  const double middle = lam[1];
  const double bottom = lam[2];
  const double h1 = r[0] + r[1] + r[2];
  const double h2 = r[0] * top + r[1] * middle + r[2] * bottom;
  const double h3 = r[0] * top * top + r[1] * middle * middle + r[2] * bottom * bottom;
  const double e1 = top + middle + bottom;
  const double e2 = top * (middle + bottom) + middle * bottom;
  const auto q = [&](double z) { return (z - top) * (z - middle) * (z - bottom); };
  const auto quotient = [](double x, double y) { return y != 0 ? x / y : std::nan(""); };

  // Returns the realization with A = [a11 a12 a13; 1 a22 a23; 0 1 a33] and b = (1, 0, 0), in which
  // c and A's last column follow from the poles and residues. If has_a13 or has_a23 is false, that
  // entry is known to be 0 and is set so, because its formula would give a rounding error.
  const auto hessenberg = [&](Form name, double a11, double a22, double a12, bool has_a13,
                              bool has_a23) {
    const double a33 = e1 - a11 - a22;
    const double a13 = has_a13 ? (a33 - a11) * a12 - q(a11) : 0;
    const double a23 = has_a23 ? a11 * a22 + (a11 + a22) * a33 - e2 - a12 : 0;
    const Triple c{h1, h2 - a11 * h1, h3 - (a11 + a22) * h2 + (a11 * a22 - a12) * h1};
    return ThirdOrderForm{name, c, {a11, a12, a13, 1, a22, a23, 0, 1, a33}, {1, 0, 0}};
  };
  const auto path = [&](Form name, double a11) {
    return hessenberg(name, a11, 0, quotient(q(a11), e1 - 2 * a11), false, true);
  };
  const double ratio = quotient(h2, h1);
  std::vector<ThirdOrderForm> forms{
      hessenberg(Form::kBidiagonal, bottom, middle, 0, true, false),
      hessenberg(Form::kCompanion, 0, 0, 0, true, true),
      hessenberg(Form::kSeries, 0, middle + bottom, -middle * bottom, false, false),
      path(Form::kPathZero, 0),
      {Form::kSplit,
       {r[1], h1 - r[1], h2 - middle * r[1]},
       {middle, 0, 0, 0, 0, -top * bottom, 0, 1, top + bottom},
       {1, 1, 0}},
      path(Form::kPath, h2 > middle * h1 ? middle : ratio),
      hessenberg(Form::kCycle, ratio, (e1 - ratio) / 2, 0, true, true)};
  if (h2 > e1 * h1) {
    // Drop the last realization, Form::kCycle, because its matrix has a negative diagonal entry.
    forms.pop_back();
  }
  return forms;
}

// Returns the matrix whose row i is the left eigenvector of form.A for lam(i). `middle` is the
// second largest pole.
Matrix left_eigenvectors(const ThirdOrderForm& form, const Vector& lam, double middle) {
  Matrix left(3, 3);
  for (Index i = 0; i < 3; ++i) {
    const double z = lam(i);
    if (form.name != Form::kSplit) {
      left.row(i) << 1, z - form.A[0], (z - form.A[0]) * (z - form.A[4]) - form.A[1];
    } else if (z == middle) {
      left.row(i) << 1, 0, 0;
    } else {
      left.row(i) << 0, 1, z;
    }
  }
  return left;
}

}  // namespace

bool any_third_order_form(const Vector& lam, const Vector& beta, double slack,
                          const FormVisitor& visit) {
  Triple poles{lam(0), lam(1), lam(2)};
  std::sort(poles.rbegin(), poles.rend());
  Triple r{};
  for (Index i = 0; i < 3; ++i) {
    const Index descending_rank = (lam.array() > lam(i)).count();
    r[descending_rank] = (1 - lam(i)) * beta(i);
  }
  if (r[0] < 0) {
    return false;
  }
  // The entries of each candidate realization (c, A, b) are computed from products of poles, so the
  // tolerances for negative entries scale with powers of the largest pole.
  const double top = std::abs(poles[0]);
  const double least = -slack * (r[0] + std::abs(r[1]) + std::abs(r[2]));
  const auto is_allowed = [&](double entry) { return entry >= -slack * top * top * top; };
  for (const ThirdOrderForm& form : seven_forms(poles, r)) {
    if (form.c[0] >= least && form.c[1] >= least * top && form.c[2] >= least * top * top &&
        std::all_of(form.A.begin(), form.A.end(), is_allowed)) {
      std::optional<Chain> chain = scale_to_chain(
          Vector::Map(form.c.data(), 3), Matrix::Map(form.A.data(), 3, 3).transpose(),
          Vector::Map(form.b.data(), 3), left_eigenvectors(form, lam, poles[1]));
      if (chain && visit(form.name, *chain)) {
        return true;
      }
    }
  }
  return false;
}

}  // namespace sstiep
