#include "structure/spectrum_similarity.hpp"

#include "linalg/factorizations.hpp"
#include "linalg/hessenberg.hpp"
#include "search/schedule.hpp"

namespace sstiep {
namespace {

// The floor of an entry that may be negative. The matrix has about the size 1.
constexpr double kNoFloor = -1e3;
// The search aims at the first error of an entry, relative to u_i u_j. A point with the second goes
// on to the fast test.
constexpr double kAimedMiss = 2e-15;
constexpr double kAcceptedMiss = 1e-12;
// The rotations get the work of so many matrix products. If entries are fixed, they only prepare
// the start, and get the second number.
constexpr double kRotatingProducts = 1000;
constexpr double kPreparingProducts = 100;
// The matrix is divided by the spread of its eigenvalues, but by no less than this.
constexpr double kLeastSpread = 0.02;
// From this ratio of the entries of u on, a start follows their sizes.
constexpr double kUnevenWeights = 1.5;

// Returns the rows of an orthogonal matrix whose first row is the unit vector u. Where u is uneven,
// the earlier rows lie mostly on the states with large weights, and so can take large eigenvalues
// without making the entries between light states negative.
Matrix random_basis(const Vector& u, Attempts& attempts) {
  const Index n = u.size();
  Matrix noise(n, n);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i <= j; ++i) {
      noise(i, j) = noise(j, i) = attempts.random().uniform(-1, 1) * u(i) * u(j);
    }
  }
  Hessenberg form;
  form.reduce(noise, u, attempts.control());
  Matrix basis = form.Q.transpose();
  basis.row(0) = u;
  if (largest_entry(u) < kUnevenWeights * least_entry(u)) {
    return basis;
  }
  const Eigensystem rest =
      symmetric_eigensystem(form.H.bottomRightCorner(n - 1, n - 1), attempts.control());
  const Matrix turns =
      gathered_rows(rest.vectors.transpose(), ascending_order(-magnitudes(rest.values)));
  basis.bottomRows(n - 1) = attempts.control().product(turns, basis.bottomRows(n - 1));
  return basis;
}

// Returns the distance of each value from the mean of all but the largest, and 0 for the largest.
Vector deviations_of(const ComplexVector& values, double total) {
  const double centre = (values.real().sum() - total) / real(values.size() - 1);
  Vector deviations = magnitudes(values.array() - centre);
  deviations(std::find(values.begin(), values.end(), Complex(total)) - values.begin()) = 0;
  return deviations;
}

// Returns a normal matrix with these values, whose largest one has the eigenvector u.
SpectrumPoint normal_point(const ScaledSpectrum& problem, const ComplexVector& values,
                           Attempts& attempts) {
  const Index n = problem.size();
  const Vector u = problem.weights();
  const Matrix basis = random_basis(u.normalized(), attempts);
  Vector keys = -deviations_of(values, problem.total);
  keys(std::find(values.begin(), values.end(), Complex(problem.total)) - values.begin()) =
      -kInfinity;
  Matrix left(n, n);
  Matrix moved(n, n);
  Index row = 0;
  for (const Index k : ascending_order(keys)) {
    const double x = values(k).real();
    const double y = values(k).imag();
    if (y == 0) {
      left.row(k) = basis.row(row++);
      moved.row(k) = x * left.row(k);
    } else if (y > 0) {
      left.row(k) = basis.row(row++);
      left.row(k + 1) = basis.row(row++);
      moved.row(k) = x * left.row(k) - y * left.row(k + 1);
      moved.row(k + 1) = y * left.row(k) + x * left.row(k + 1);
    }
  }
  return {attempts.control().product(left.transpose(), moved), u, values, left};
}

// Returns the goal for B / unit, in a matrix whose border plays no part.
SearchGoal goal_of(const ScaledSpectrum& problem, const Vector& u, double unit) {
  const Structure& structure = problem.structure;
  const Index n = problem.size();
  SearchGoal goal = SearchGoal::nonnegative(n);
  goal.room.setZero();
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) {
      if (!structure.is_free(i, j)) {
        goal.floor(i, j) = structure.fixed(i, j) * u(i) / u(j) / unit;
        goal.ceiling(i, j) = kInfinity;
      } else if (i == j && structure.continuous) {
        goal.floor(i, j) = kNoFloor;
      } else {
        goal.room(i, j) = u(i) * u(j);
      }
    }
  }
  goal.is_orthogonal = structure.reversible;
  if (problem.has_stationary()) {
    goal.left = u.normalized();
  }
  if (problem.has_stationary() || !structure.reversible) {
    goal.right = u.normalized();
  }
  return goal;
}

}  // namespace

bool suits_similarities(const ScaledSpectrum& problem) {
  const Structure& structure = problem.structure;
  return problem.size() > 1 &&
         (!structure.reversible || problem.has_stationary() || !structure.has_fixed_moves());
}

std::optional<SpectrumPoint> by_similarities(const ScaledSpectrum& problem,
                                             const ComplexVector& values, Attempts& attempts) {
  const Index n = problem.size();
  Control& control = attempts.control();
  SpectrumPoint x = normal_point(problem, values, attempts);
  // The steps are measured against the spread of the values that they can move.
  const double unit =
      std::max(2 * deviations_of(values, problem.total).norm() / std::sqrt(real(n)), kLeastSpread);
  SearchState state{Matrix::Zero(n + 1, n + 1), Matrix::Identity(n, n),
                    goal_of(problem, x.u, unit)};
  state.B.topLeftCorner(n, n) = x.B / unit;
  const double before = attempts.work;
  const auto run = [&](SearchStage stage, double work) {
    const auto after_step = [&](double shortfall) {
      attempts.work = before + state.work;
      attempts.step(name_of(stage), shortfall);
      return false;
    };
    state.steps = 0;
    search_by(stage, state, {state.work + work, kAimedMiss / unit, after_step}, control);
    attempts.work = before + state.work;
  };
  const bool has_equalities = (state.goal.ceiling.array() > 0).any();
  run(SearchStage::kRotations,
      (has_equalities ? kPreparingProducts : kRotatingProducts) * product_work(n));
  run(SearchStage::kGaussNewton, default_budget(n) / kStagesPerBudget);
  if (!state.goal.is_met(state.B, kAcceptedMiss / unit)) {
    return std::nullopt;
  }
  x.B = unit * state.B.topLeftCorner(n, n);
  x.left = control.product(x.left, state.M);
  if (state.goal.right.size() == 0) {
    // The Perron vector has moved. For a repeated largest value, any positive one will do.
    x.u.setZero();
    for (Index k = 0; k < n; ++k) {
      if (values(k) == problem.total) {
        x.u += x.left.row(k).sum() * x.left.row(k).transpose();
      }
    }
  }
  return x;
}

}  // namespace sstiep
