#include "structure/spectrum_newton.hpp"

#include <utility>

#include "search/schedule.hpp"
#include "structure/rank.hpp"

namespace sstiep {
namespace {

// A point with no larger residual goes on to the fast test.
constexpr double kSolvedResidual = 1e-11;
// A step moves at most about this many entries of a row. The rank needs fewer.
constexpr Index kUnknownsPerRow = 40;
constexpr Index kRankedPerRow = 12;
// From this size on, a descent that stalls for so many steps has its stuck modes relocated. One
// start has at most so many descents. A smaller matrix simply starts anew.
constexpr Index kLeastRelocatedSize = 50;
constexpr Index kPatienceBeforeRelocation = 5;
constexpr Index kMostDescents = 8;
// The rounds in which the rows and the columns of a start are scaled toward their sums.
constexpr int kScalingSweeps = 4;
// Every free entry of a start keeps this share of what its row has to give, since small entries are
// slow to grow.
constexpr double kLeastEntryShare = 0.02;

// Returns how much of each row of a start goes to its free moves.
Vector moving_parts(const ScaledSpectrum& problem, Random& random) {
  const Structure& structure = problem.structure;
  const Index n = problem.size();
  const ComplexVector values = completed_values(problem, random.uniform());
  // The rates of leaving add up to the decay rates of the eigenvalues. They follow those to a
  // random power, since a stiff spectrum needs slow states beside fast ones.
  const Vector decays = problem.total - values.real().array();
  const Indices order = ascending_order(decays);
  const Indices ranks = random.permutation(n);
  const double power = random.uniform(0.3, 0.8);
  Vector leaving(n);
  double wanted = decays.sum();
  double drawn = 0;
  for (Index i = 0; i < n; ++i) {
    if (structure.is_free(i, i)) {
      const double decay = decays(order[std::min(std::max<Index>(ranks[i], 1), n - 1)]);
      leaving(i) = std::pow(std::max(decay, kEpsilon), power) * random.uniform(0.9, 1.1);
      drawn += leaving(i);
    } else {
      leaving(i) = problem.total - structure.fixed(i, i);
      wanted -= leaving(i);
    }
  }
  Vector parts(n);
  for (Index i = 0; i < n; ++i) {
    const double left = problem.total - structure.fixed_sum(i);
    if (!structure.is_free(i, i)) {
      parts(i) = std::max(left, 0.0);
      continue;
    }
    const double rate = leaving(i) * std::max(wanted, kEpsilon) / drawn;
    parts(i) = std::max(rate - (problem.total - left), kLeastEntryShare * rate);
    if (!structure.continuous) {
      parts(i) = std::min(parts(i), (1 - kLeastEntryShare) * left);
    }
  }
  return parts;
}

// Returns how much of each column goes to its free moves, if as much flows in as out.
Vector arriving_parts(const ScaledSpectrum& problem, const Vector& moving) {
  const Structure& structure = problem.structure;
  Vector parts = moving;
  for (Index j = 0; j < parts.size(); ++j) {
    for (Index i = 0; i < parts.size(); ++i) {
      if (i != j && structure.fixed(i, j) > 0) {
        parts(i) += structure.fixed(i, j);
        parts(j) -= structure.fixed(i, j) * structure.stationary(i) / structure.stationary(j);
      }
    }
  }
  return parts.cwiseMax(kLeastEntryShare * moving);
}

}  // namespace

double structured_budget(Index n) {
  // A large matrix may need several descents, of some 5000 matrix products each.
  constexpr double kLeastProducts = 45'000;
  return std::max(default_budget(n), kLeastProducts * product_work(n));
}

SpectrumPoint random_point(const ScaledSpectrum& problem, bool is_symmetric, Random& random) {
  const Structure& structure = problem.structure;
  const Index n = problem.size();
  const Vector u = problem.weights();
  const Vector parts = moving_parts(problem, random);
  Matrix B = Matrix::Zero(n, n);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) {
      if (is_symmetric && i < j) {
        B(i, j) = B(j, i);
      } else if (i != j && structure.is_free(i, j)) {
        B(i, j) = random.uniform(0.1, 1);
      }
    }
  }
  const auto factors_for = [&](const Vector& wanted, const Vector& sums) {
    return Vector((sums.array() > 0).select(wanted.cwiseProduct(u).cwiseQuotient(sums), 1));
  };
  const bool has_columns = is_symmetric || problem.has_stationary();
  const Vector arriving = problem.has_stationary() ? arriving_parts(problem, parts) : Vector();
  for (int sweep = 0; sweep < (has_columns ? kScalingSweeps : 1); ++sweep) {
    Vector rows = factors_for(parts, times(B, u));
    Vector columns = Vector::Ones(n);
    if (has_columns) {
      rows = rows.cwiseSqrt();
      columns = is_symmetric ? rows : Vector(factors_for(arriving, row_times(u, B)).cwiseSqrt());
    }
    for (Index j = 0; j < n; ++j) {
      B.col(j).array() *= columns(j) * rows.array();
    }
  }
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) {
      if (structure.fixed(i, j) > 0 || (i == j && !structure.is_free(i, i))) {
        B(i, j) = structure.fixed(i, j) * u(i) / u(j);
      }
    }
  }
  if (is_symmetric) {
    B = (B + Matrix(B.transpose())) / 2;
  }
  const Vector sums = times(B, u).cwiseQuotient(u);
  for (Index i = 0; i < n; ++i) {
    if (structure.is_free(i, i)) {
      const double least = structure.continuous ? -kInfinity : kLeastEntryShare / real(n);
      B(i, i) = std::max(problem.total - sums(i), least);
    }
  }
  return {std::move(B), u, {}, {}};
}

std::optional<SpectrumPoint> by_newton(const ScaledSpectrum& problem, const SpectrumPoint& start,
                                       const EquationOptions& options, Attempts& attempts) {
  SpectrumEquations equations(problem, start, options, attempts.work, attempts.control());
  equations.thin_out(kUnknownsPerRow);
  if (equations.pattern().empty()) {
    const std::optional<Vector> residuals = equations.residuals_at({});
    return residuals ? std::optional(equations.point()) : std::nullopt;
  }
  DescentLimits limits{attempts.work, attempts.work + structured_budget(problem.size()),
                       [&](double error) { attempts.step("eigenvalues", error); }};
  const Index full_patience = limits.patience;
  const bool may_relocate = problem.size() >= kLeastRelocatedSize && !is_real(problem.values);
  // A descent that can be freed gives up early. If nothing was stuck, it then gets its full time.
  bool is_brief = may_relocate;
  double error = kInfinity;
  for (Index round = 0; round < kMostDescents; ++round) {
    limits.patience = is_brief ? kPatienceBeforeRelocation : full_patience;
    error = descend_on_entries(equations, equations.pattern(), equations.entries(), limits,
                               attempts.control());
    if (error <= kSolvedResidual || error == kInfinity || !may_relocate) {
      break;
    }
    const bool was_brief = std::exchange(is_brief, equations.relocate());
    if (!is_brief && !was_brief) {
      break;
    }
  }
  return error <= kSolvedResidual ? std::optional(equations.point()) : std::nullopt;
}

Index free_parameters_at(const ScaledSpectrum& problem, const SpectrumPoint& x, Control& control) {
  const Structure& structure = problem.structure;
  double work = 0;
  SpectrumEquations equations(problem, x, {structure.reversible}, work, control);
  Index unknowns = count(equations.pattern());
  if (structure.reversible && !problem.has_stationary()) {
    // The scale of u is free in each component, and does not change A.
    const Indices components = components_of(structure, control);
    unknowns -= *std::max_element(components.begin(), components.end()) + 1;
  }
  equations.thin_out(kRankedPerRow);
  const std::optional<Vector> residuals = equations.residuals_at(equations.entries());
  if (!residuals) {
    throw FactorizationFailed();
  }
  const std::vector<GradientTerm> terms = equations.gradients();
  Matrix jacobian(residuals->size(), count(equations.pattern()));
  for (Index k = 0; k < jacobian.cols(); ++k) {
    set_derivatives(terms, equations.pattern()[k], 1, jacobian.col(k));
  }
  return unknowns - numerical_rank(std::move(jacobian), control);
}

}  // namespace sstiep
