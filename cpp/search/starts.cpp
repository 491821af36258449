#include "search/starts.hpp"

#include <algorithm>

#include "chains/real_form.hpp"
#include "linalg/hessenberg.hpp"
#include "linalg/lu.hpp"
#include "search/gauss_newton_search.hpp"
#include "search/rotation_search.hpp"

namespace sstiep {
namespace {

// When a realization is scaled by a diagonal similarity, each scale factor is at least this
// fraction of the largest one. Stronger scaling would spoil the conditioning.
constexpr double kLeastScale = 0.05;
// Two unit vectors this close differ only by rounding, so their difference defines no reflection.
constexpr double kSameDirection = 1e-12;
// A search for a nonnegative realization has succeeded once no entry is below minus this fraction
// of the largest modulus of an entry at the start.
constexpr double kFewRoundings = 2e-15;

double one_if_zero(double scale) { return scale == 0 ? 1 : scale; }

}  // namespace

Realization randomly_rotated(const Realization& x, Random& random, Control& control) {
  const Index n = x.b.size();
  Matrix noise(n, n);
  std::generate_n(noise.data(), noise.size(), [&] { return random.uniform(-1, 1); });
  Hessenberg form;
  form.reduce(noise, Vector::Ones(n), control);
  return rotated(x, form.Q.transpose() * (form.Q(0, 0) < 0 ? -1 : 1), control);
}

Realization balanced_modes(const Eigen::VectorXcd& poles, const Eigen::VectorXcd& residues) {
  const Index n = poles.size();
  Indices order = first_indices(n);
  std::stable_sort(order.begin(), order.end(), [&](Index i, Index j) {
    return std::pair(-poles(i).real(), std::abs(poles(i).imag())) <
           std::pair(-poles(j).real(), std::abs(poles(j).imag()));
  });
  Realization x{Vector::Zero(n), Matrix::Zero(n, n), Vector::Zero(n), std::nullopt};
  // The row of each pole in `left`. An upper pole has the real part of its eigenvector there, and
  // its conjugate has the imaginary part.
  const ConjugatePairs pairs(poles);
  const Indices rows = pairs.real_row_of_each();
  x.left = Matrix::Zero(n, n);
  Index k = 0;
  for (const Index i : order) {
    const std::complex<double> pole = poles(i);
    if (pole.imag() == 0 && k < n) {
      (*x.left)(rows[i], k) = 1;
      x.A(k, k) = pole.real();
      x.b(k) = std::sqrt(std::abs(residues(i)));
      x.c(k) = residues(i).real() > 0 ? x.b(k) : -x.b(k);
      ++k;
    } else if (pole.imag() > 0 && k + 1 < n) {
      const std::complex<double> root = std::sqrt(2.0 * residues(i));
      x.A.block<2, 2>(k, k) << pole.real(), -pole.imag(), pole.imag(), pole.real();
      x.b.segment<2>(k) << root.real(), root.imag();
      x.c.segment<2>(k) << root.real(), -root.imag();
      (*x.left)(rows[i], k) = 1;
      (*x.left)(rows[i] + count(pairs.above), k + 1) = 1;
      k += 2;
    }
  }
  return x;
}

Realization hessenberg_start(const Realization& x, bool from_exit, Control& control) {
  const Vector& first = from_exit ? x.b : x.c;
  Hessenberg form;
  form.reduce(from_exit ? x.A : Matrix(x.A.transpose()), first, control);
  double sign = form.Q.col(0).dot(first) < 0 ? -1 : 1;
  for (Index k = 0; k < first.size(); ++k) {
    if (k > 0 && form.H(k, k - 1) < 0) {
      sign = -sign;
    }
    form.Q.col(k) *= sign;
  }
  return rotated(x, form.Q, control);
}

Realization unit_gauge(Realization x, bool keeps_signs) {
  const Index n = x.b.size();
  Vector d = solve_linear(Matrix::Identity(n, n) - x.A, x.b);
  if (keeps_signs) {
    const Vector scales = d.cwiseMax(kLeastScale * d.cwiseAbs().maxCoeff());
    x.c.array() *= scales.array();
    x.A.array().rowwise() *= scales.transpose().array();
    x.A.array().colwise() /= scales.array();
    x.b.array() /= scales.array();
    d.array() /= scales.array();
    if (x.left) {
      x.left->array().rowwise() *= scales.transpose().array();
    }
  }
  Vector normal = d.array() / d.norm() - 1 / std::sqrt(real(n));
  if (normal.norm() < kSameDirection) {
    return x;
  }
  normal *= std::sqrt(2.0) / normal.norm();
  const auto reflect_rows = [&](Matrix& M) { M -= Vector(M * normal) * normal.transpose(); };
  x.c -= normal.dot(x.c) * normal;
  x.b -= normal.dot(x.b) * normal;
  reflect_rows(x.A);
  x.A -= normal * Vector(x.A.transpose() * normal).transpose();
  if (x.left) {
    reflect_rows(*x.left);
  }
  return x;
}

const char* name_of(SearchStage stage) {
  if (stage == SearchStage::kRotations) {
    return "rotations";
  }
  return stage == SearchStage::kMultipliers ? "multipliers" : "Gauss-Newton";
}

void search_by(SearchStage stage, SearchState& state, const SearchLimits& limits,
               Control& control) {
  if (stage == SearchStage::kRotations) {
    rotation_search(state, limits, control);
  } else if (stage == SearchStage::kMultipliers) {
    multiplier_search(state, limits, control);
  } else {
    gauss_newton_search(state, limits, control);
  }
}

StageEnd run_stage(SearchStage stage, Realization x, double work,
                   std::function<bool(double)> after_step, Control& control) {
  if (stage != SearchStage::kRotations) {
    x = unit_gauge(std::move(x), true);
  }
  const Index n = x.b.size();
  StageEnd end;
  SearchState state{Matrix::Zero(n + 1, n + 1), Matrix::Identity(n, n), SearchGoal::nonnegative(n)};
  if (stage != SearchStage::kRotations) {
    state.goal.right.setConstant(n, 1 / std::sqrt(real(n)));
  }
  // The search works on A, b and c scaled to unit size. A similarity does not change a multiple of
  // I, so the size of A is measured after its mean diagonal is subtracted.
  const Matrix centred = x.A - x.A.trace() / real(n) * state.M;
  Matrix gram = Matrix::Zero(n, n);
  add_product(centred.transpose(), centred, gram);
  const double spread = one_if_zero(std::sqrt(gram.norm()));
  state.B.topRows(n) << x.A / spread, x.b / x.b.norm();
  state.B.row(n).head(n) = x.c / x.c.norm();
  if (!state.B.allFinite()) {
    end.x = std::move(x);
    return end;
  }
  try {
    search_by(stage, state,
              {work, kFewRoundings * state.B.cwiseAbs().maxCoeff(), std::move(after_step)},
              control);
  } catch (const TimeUp&) {
    end.is_timed_out = true;
  }
  end.x = {state.B.row(n).head(n) * x.c.norm(), state.B.topLeftCorner(n, n) * spread,
           state.B.col(n).head(n) * x.b.norm(), std::nullopt};
  if (x.left) {
    end.x.left = Matrix::Zero(x.left->rows(), n);
    add_product(*x.left, state.M, *end.x.left);
  }
  end.shortfall = -state.B.minCoeff();
  end.steps = state.steps;
  end.work = state.work;
  return end;
}

}  // namespace sstiep
