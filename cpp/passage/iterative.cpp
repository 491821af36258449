#include "passage/iterative.hpp"

namespace sstiep {
namespace {

// A block of the Gauss-Seidel sweep has at most this many states.
constexpr State kLargestGroup = 64;
// The Gauss-Seidel blocks are the sets of states that are strongly connected by rates above a
// threshold. The threshold is divided by this factor repeatedly, until a block would be too large.
constexpr double kThresholdRatio = 4;
// Iterative refinement aims at this residual, relative to the largest entry of the right side.
constexpr double kWantedResidual = 1e-13;
// An iterative solve fails if its residual plus the residual's rounding error stays above this
// share of the largest entry of the right side.
constexpr double kWorstResidual = 1e-10;
// One round of BiCGStab aims to shrink the residual by no more than this factor. Beyond it, the
// residual that the recurrence updates drifts away from the true residual.
constexpr double kGainPerRound = 1e-8;
constexpr int kMostRounds = 8;
// One round of refinement takes at most this many iterations of BiCGStab.
constexpr int kMostIterations = 1000;

// BiCGStab with iterative refinement, for the matrix shift I - T of one chain and one shift.
class Iteration {
 public:
  Iteration(const SparseChain& chain, std::shared_ptr<const Elimination> sweep, double shift,
            Budget& budget)
      : chain_(chain), shift_(shift), sweep_(std::move(sweep), shift, budget) {}

  // Overwrites `column` with (shift I - T)^-1 column, and returns a bound on the residual relative
  // to the right side, in the maximum norm. Each round of refinement solves for the residual of the
  // rounds before. The residual is updated from each round's own correction, since the rounding of
  // their sum would swamp the residual of a stiff chain.
  double solve(double* column, Budget& budget) const {
    Eigen::Map<Vector> x(column, chain_.size());
    Vector residual = x;
    const double size = residual.lpNorm<Eigen::Infinity>();
    double left = size;
    double rounding = 0;
    x.setZero();
    for (int round = 0; round < kMostRounds && left > kWantedResidual * size; ++round) {
      const double aim = std::max(kGainPerRound, kWantedResidual * size / left / 2);
      const Vector part = left * bicgstab(residual / left, aim, budget);
      rounding += rounding_of_product(part);
      residual -= product(part, budget);
      x += part;
      const double before = std::exchange(left, residual.lpNorm<Eigen::Infinity>());
      if (!(2 * left < before)) {
        break;
      }
    }
    if (!(left + rounding <= kWorstResidual * size)) {
      throw TooMuchWork("iterative solves do not converge");
    }
    return size > 0 ? (left + rounding) / size : 0;
  }

 private:
  // Returns (shift I - T) x. Each rate multiplies a difference x(i) - x(j), so that a fast
  // transition between states with nearly equal values adds little rounding error.
  Vector product(const Vector& x, Budget& budget) const {
    budget.spend(chain_.entries());
    Vector found(x.size());
    for (State i = 0; i < chain_.size(); ++i) {
      double total = (shift_ + chain_.exit[i]) * x(i);
      chain_.transitions.for_row(i, [&](State j, double rate) { total += rate * (x(i) - x(j)); });
      found(i) = total;
    }
    return found;
  }

  // Returns a bound on the rounding error in any entry of product(x).
  double rounding_of_product(const Vector& x) const {
    double largest = 0;
    for (State i = 0; i < chain_.size(); ++i) {
      double total = (shift_ + chain_.exit[i]) * std::abs(x(i));
      chain_.transitions.for_row(
          i, [&](State j, double rate) { total += rate * std::abs(x(i) - x(j)); });
      largest = std::max(largest, total * (chain_.transitions.degree(i) + 3));
    }
    return largest * kEpsilon / 2;
  }

  // Returns x after applying the preconditioner, one block Gauss-Seidel sweep.
  Vector swept(Vector x, Budget& budget) const {
    sweep_.apply(x.data(), budget);
    return x;
  }

  // Returns an approximate solution of (shift I - T) x = r. Stops when no entry of the residual
  // exceeds `aim`, when the method breaks down, or after kMostIterations.
  Vector bicgstab(Vector r, double aim, Budget& budget) const {
    const Vector shadow = probe_vector(r.size()) + r.normalized();
    Vector x = Vector::Zero(r.size());
    Vector direction = r;
    double rho = shadow.dot(r);
    for (int k = 0; k < kMostIterations && r.lpNorm<Eigen::Infinity>() > aim; ++k) {
      const Vector y = swept(direction, budget);
      const Vector v = product(y, budget);
      const double alpha = rho / shadow.dot(v);
      if (!std::isfinite(alpha)) {
        break;
      }
      x += alpha * y;
      r -= alpha * v;
      const Vector z = swept(r, budget);
      const Vector t = product(z, budget);
      const double omega = t.dot(r) / t.squaredNorm();
      if (!std::isnormal(omega)) {
        break;
      }
      x += omega * z;
      r -= omega * t;
      const double before = std::exchange(rho, shadow.dot(r));
      direction = r + (rho / before) * (alpha / omega) * (direction - omega * v);
    }
    return x;
  }

  const SparseChain& chain_;
  double shift_;
  Resolvent<double> sweep_;
};

}  // namespace

std::shared_ptr<const Elimination> gauss_seidel_plan(const SparseChain& chain, Budget& budget) {
  const Numbers& rates = chain.transitions.rate;
  const auto [slowest, fastest] = std::minmax_element(rates.begin(), rates.end());
  // For each state, the lowest-numbered state of its Gauss-Seidel block.
  States block(chain.size());
  std::iota(block.begin(), block.end(), 0);
  for (double least = *fastest; least >= *slowest;) {
    least /= kThresholdRatio;
    const Components groups = strong_components(
        with_transitions(chain, [&](State, State, double rate) { return rate >= least; }), budget);
    if (groups.largest > kLargestGroup) {
      break;
    }
    auto first = groups.order.begin();
    for (const State end : groups.ends) {
      const auto last = groups.order.begin() + end;
      const State leader = *std::min_element(first, last);
      std::for_each(first, last, [&](State i) { block[i] = leader; });
      first = last;
    }
  }
  return elimination_of(
      with_transitions(chain, [&](State i, State j, double) { return block[j] <= block[i]; }),
      budget);
}

Solver iterative_solver(const SparseChain& chain, std::shared_ptr<const Elimination> sweep,
                        double shift, Budget& budget) {
  const auto iteration = std::make_shared<const Iteration>(chain, std::move(sweep), shift, budget);
  return [iteration](double* column, Budget& own) { return iteration->solve(column, own); };
}

}  // namespace sstiep
