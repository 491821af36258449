#include "roots/answer.hpp"

#include "roots/period_map.hpp"
#include "structure/balance.hpp"

namespace sstiep {
namespace {

constexpr double kRootRowSums = 5e-13;
constexpr double kRootStationary = 1e-10;

// Rates of leaving that differ by no more than this share are the same but for rounding.
constexpr double kSameRateOfLeaving = 2e-11;

// Makes such rates of neighbouring states exactly equal, as those of equal stages should be. The
// formula for the exponential of a triangular matrix, which SciPy uses, loses all its digits if
// they are only nearly equal.
void equalize_stages(Matrix& A, const Structure& structure) {
  for (Index i = 1; i < A.rows(); ++i) {
    const double ratio = A(i - 1, i - 1) / A(i, i);
    if (std::abs(ratio - 1) <= kSameRateOfLeaving && structure.is_free(i, i) &&
        structure.fixed_sum(i) == 0) {
      A.row(i) *= ratio;
      A(i, i) = A(i - 1, i - 1);
    }
  }
}

// Returns the largest relative difference between the two flows of a pair of states.
double flow_imbalance(const Matrix& A, const Vector& weights) {
  Matrix flows = weights.asDiagonal() * A;
  flows.diagonal().setZero();
  const Matrix back = flows.transpose();
  return largest_size(
      Matrix((flows.array() == back.array()).select(0, (flows - back).cwiseQuotient(flows))));
}

Report validity_of(const Matrix& A, const Structure& structure, double total) {
  Matrix moves = A;
  if (structure.continuous) {
    moves.diagonal().setZero();
  }
  const double size = std::max({largest_size(A), total, std::numeric_limits<double>::min()});
  const double row_error = largest_size(Vector(A.rowwise().sum().array() - total));
  Report report{{{"negative_entry", std::max(0.0, -least_entry(moves)), 0},
                 {"row_sums", row_error / size, kRootRowSums}}};
  const Vector& weights = structure.stationary;
  if (structure.reversible) {
    const double error = weights.size() > 0 ? flow_imbalance(A, weights)
                                            : balance_of(A, Vector::Ones(A.rows())).error;
    report.residuals.push_back({"detailed_balance", error, kBalanceTolerance});
  } else if (weights.size() > 0) {
    const Vector gaps = row_times(weights, A).cwiseQuotient(weights).array() - total;
    report.residuals.push_back({"stationary", largest_size(gaps) / size, kRootStationary});
  }
  return report;
}

}  // namespace

std::optional<RootAnswer> verified_root(const RootProblem& problem, const Structure& given,
                                        double time, const Matrix& X, Control& control) {
  const Index n = problem.size();
  RootAnswer answer{"", given.fixed.array().isNaN().select(X / time, given.fixed)};
  if (problem.is_generator()) {
    equalize_stages(answer.A, given);
  }
  answer.report = validity_of(answer.A, given, problem.total());
  if (!answer.report.ok()) {
    return std::nullopt;
  }
  PeriodMap map(problem.p, problem.has_counts() ? 2 * n : 1, control);
  const Matrix& image = map.at(time * answer.A);
  const Matrix gaps = image - problem.P;
  const double rounding = map.rounding() + kEpsilon;
  answer.largest_error = largest_size(gaps) + rounding;
  answer.error = gaps.norm() * (1 + real(n * n + 2) * kEpsilon) + std::sqrt(real(n)) * rounding;
  for (Index k = 0; k < problem.counts.size(); ++k) {
    answer.log_likelihood += problem.counts(k) > 0 ? problem.counts(k) * std::log(image(k)) : 0;
  }
  if (!std::isfinite(answer.error + answer.log_likelihood)) {
    return std::nullopt;
  }
  answer.report.residuals.push_back({"distance", answer.error, answer.error});
  if (answer.is_exact()) {
    answer.report.residuals.push_back({"entries", answer.largest_error, kExactEntry});
  }
  return answer;
}

}  // namespace sstiep
