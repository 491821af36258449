// It takes only pairs about which the general route has nothing to say: no mode is near cancelling,
// and rounding moves the law by less than a thousandth of the verifier's tolerance. It asks as much
// of its chain, so no certificate could have come first.
#include "forms/quick_pair.hpp"

#include <Eigen/Eigenvalues>

#include "chains/law_residuals.hpp"
#include "chains/residuals.hpp"
#include "chains/rows.hpp"
#include "forms/closed_forms.hpp"
#include "forms/groupings.hpp"
#include "forms/scan.hpp"
#include "linalg/lu.hpp"
#include "proofs/modular.hpp"
#include "search/starts.hpp"

namespace sstiep {
namespace {

using Eigen::VectorXcd;

constexpr double kClearlyNegative = 1e-9;  // relative
constexpr double kPlainRange = 1e50;       // of the entries
constexpr double kLeastDecay = 1e-5;       // of the slowest mode, in a step
constexpr double kFaintestMode = 1e-7;
constexpr double kWeightSafety = 1e4;  // over a first-order bound on a weight's error
constexpr double kPlainError = 1e-12;
constexpr double kQuickProducts = 1000;  // for one stage of the search: a few dozen steps
constexpr double kPi = 3.141592653589793;

// P(X > 0), unless reading would mend the pair, or take it for a chain.
std::optional<double> plain_mass(const Vector& alpha, const Matrix& A, bool continuous) {
  Matrix signs = A;
  signs.diagonal() *= continuous ? 0 : 1;
  const double largest = A.cwiseAbs().maxCoeff();
  const double heaviest = std::max(alpha.cwiseAbs().maxCoeff(), 1.0);
  const bool has_valid_rows = A.rowwise().sum().maxCoeff() <= (continuous ? 0 : 1);
  const bool is_signed =
      signs.minCoeff() < -kClearlyNegative * (continuous ? largest : 1 + largest) ||
      (alpha.minCoeff() < -kClearlyNegative && has_valid_rows);
  if (!is_signed || !(largest * heaviest < kPlainRange && largest > 1 / kPlainRange)) {
    return std::nullopt;
  }
  const std::optional<double> at_zero = plain_mass_at_zero(alpha);
  return at_zero ? std::optional(1 - *at_zero) : std::nullopt;
}

// alpha A^k 1 is the sum of weights poles^k, with the dominant pole first.
struct PairModes {
  VectorXcd poles;
  VectorXcd weights;
};

std::optional<PairModes> clear_modes(const Vector& alpha, const Matrix& A) {
  const Index n = A.rows();
  const Eigen::EigenSolver<Matrix> solver(A);
  if (solver.info() != Eigen::Success) {
    return std::nullopt;
  }
  const VectorXcd& poles = solver.eigenvalues();
  Matrix right = solver.pseudoEigenvectors();  // a pair has the two parts of its vector
  for (Index k = 0, width = 0; k < n; k += width) {
    width = poles(k).imag() == 0 ? 1 : 2;
    right.middleCols(k, width) /= right.middleCols(k, width).norm();
  }
  const Matrix left = inverse_of(right);
  const Vector outputs = right.transpose() * alpha;
  const Vector inputs = left.rowwise().sum();
  VectorXcd weights = outputs.cwiseProduct(inputs);
  double gap = kInfinity;
  for (Index k = 0; k < n; ++k) {
    if (poles(k).imag() > 0) {
      weights(k) =
          std::complex(outputs(k), outputs(k + 1)) * std::complex(inputs(k), -inputs(k + 1)) / 2.0;
      weights(k + 1) = std::conj(weights(k));
    }
    for (Index j = 0; j < k; ++j) {
      gap = std::min(gap, std::sqrt(std::norm(poles(k) - poles(j))));
    }
  }
  const double error =
      kEpsilon * A.norm() / gap * left.rowwise().squaredNorm().maxCoeff() * alpha.norm() * real(n);
  const double faintest = std::sqrt(weights.cwiseAbs2().minCoeff());
  if (!(weights.allFinite() && faintest > kFaintestMode + kWeightSafety * error)) {
    return std::nullopt;
  }
  Indices order = first_indices(n);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index i, Index j) { return poles(i).real() > poles(j).real(); });
  return PairModes{poles(order), weights(order)};
}

// Whether a pole's angle, a trace or a term seems to rule this order out.
bool seems_too_small(const VectorXcd& poles, const VectorXcd& residues) {
  const double top = poles(0).real();
  for (const std::complex<double> pole : poles) {
    if (std::atan2(top - pole.real(), pole.imag()) * real(poles.size()) < kPi && pole.imag() > 0) {
      return true;
    }
  }
  const VectorXcd ratios = poles / top;
  return !negative_powers(residues, ratios, 0).empty() ||
         !negative_powers(VectorXcd::Ones(poles.size()), ratios, 1).empty();
}

// Returns whether `take` has taken a chain.
template <class Take>
bool searched(const Realization& normal, std::uint64_t seed, Control& control, const Take& take) {
  const auto run = [&](SearchStage stage, Realization& x) {
    const double work = kQuickProducts * product_work(x.b.size());
    StageEnd end = run_stage(stage, std::move(x), work, {}, control);
    x = std::move(end.x);
    auto chain =
        end.shortfall <= kRoundingSlack ? scale_to_chain(x.c, x.A, x.b, x.left) : std::nullopt;
    return chain &&
           take(stage == SearchStage::kRotations ? "search (rotations)" : "search (Gauss-Newton)",
                *chain);
  };
  Realization x = randomly_rotated(normal, seed, control);
  if (run(SearchStage::kRotations, x) || run(SearchStage::kNewton, x)) {
    return true;
  }
  for (const bool from_exit : {true, false}) {
    if (x = hessenberg_start(normal, from_exit, control); run(SearchStage::kNewton, x)) {
      return true;
    }
  }
  return false;
}

}  // namespace

std::optional<PairAnswer> quick_pair(const Vector& alpha, const Matrix& A,
                                     const PairOptions& options, Control& control) {
  const Index n = A.rows();
  const Vector ones = Vector::Ones(n);
  const std::optional<double> mass =
      n > 1 ? plain_mass(alpha, A, options.continuous) : std::nullopt;
  std::optional<PairModes> modes = mass ? clear_modes(alpha / *mass, A) : std::nullopt;
  if (!mass || !modes || (options.continuous && !(modes->poles(0).real() < 0))) {
    return std::nullopt;
  }
  VectorXcd& poles = modes->poles;
  const VectorXcd& weights = modes->weights;
  const double rate = options.continuous ? safe_rate(poles) : 0;
  Matrix step = A;
  if (options.continuous) {
    step = Matrix::Identity(n, n) + A / rate;
    poles = 1.0 + poles.array() / rate;
  }
  const double top = poles(0).real();
  if (!(poles(0).imag() == 0 && weights(0).real() > 0 && top < 1 - kLeastDecay &&
        poles.tail(n - 1).cwiseAbs2().maxCoeff() < top * top * (1 - kClearlyNegative) && top > 0)) {
    return std::nullopt;
  }
  const Vector start = alpha / *mass;
  const Grid grid = grid_for(n, top);
  const Matrix columns = grid_powers(step, ones, grid, control);
  const Vector survival = columns.transpose() * start;
  const Matrix twin = step + 2 * kEpsilon * step.cwiseAbs().maxCoeff() *
                                 options.jitter.head(n * n).reshaped<Eigen::RowMajor>(n, n);
  const double resolution = rounding_reach(start, twin, ones, columns, grid, control);
  Budget budget(control);
  if (!(resolution <= kPlainError) || dense_degree(alpha, A, ones, n, budget) < n) {
    return std::nullopt;
  }

  const bool is_real = poles.imag().isZero(0);
  std::optional<PairAnswer> answer;
  const auto take = [&](const char* method, Chain& chain) {
    const auto& [found_alpha, found_A, P] = chain;
    const auto [negative, excess, total, error] =
        law_residuals(found_alpha, found_A, survival, grid, control);
    if (!(error <= kPlainError)) {
      return false;
    }
    const double input = pair_transform_error(
        alpha, A, *mass, rate, transform_points((1.0 - poles.array()).abs().minCoeff()),
        found_alpha, found_A, control);
    const Vector lam = is_real ? Vector(poles.real()) : Vector();
    const Vector beta = is_real ? Vector(weights.real()) : Vector();
    if (!(input <= kPlainError) ||
        (is_real && !(P && verdict_of(verify_spectral(lam, beta, found_alpha, found_A, *P,
                                                      control)) == Verdict::kPassed))) {
      return false;
    }
    answer = {method,
              std::move(chain),
              lam,
              beta,
              *mass,
              rate,
              {negative, excess, total, error, resolution, input}};
    return true;
  };
  const Vector exits = ones - step * ones;
  const auto take_grouping = [&](const Grouping& grouping) {
    auto [form, weights_on_it] = chain_form_of(grouping, start, step, exits);
    auto chain = weights_on_it.minCoeff() >= -kRoundingSlack
                     ? tidied_chain(weights_on_it, std::move(form), std::nullopt)
                     : std::nullopt;
    return chain && take(name_of(Form::kChain), *chain);
  };
  const bool is_closed =
      is_real ? any_closed_form(poles.real(), weights.real(),
                                [&](Form form, Chain& chain) { return take(name_of(form), chain); })
              : any_grouping(poles, take_grouping);
  const VectorXcd residues = weights.array() * (1.0 - poles.array());
  if (!is_closed && options.may_search && !(is_real && n <= 3) &&
      !seems_too_small(poles, residues)) {
    searched(balanced_modes(poles, residues), options.seed, control, take);
  }
  return answer;
}

}  // namespace sstiep
