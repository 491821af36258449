#include "passage/iterative.hpp"

namespace sstiep {
namespace {

constexpr State kLargestGroup = 64;
constexpr double kThresholdRatio = 4;
constexpr double kWantedResidual = 1e-13;  // of the right side's largest entry
constexpr double kWorstResidual = 1e-10;
constexpr double kGainPerRound = 1e-8;  // the recurrence's own residual drifts beyond it
constexpr int kMostRounds = 8;
constexpr int kMostIterations = 1000;  // of a round

// The others become exits.
template <class Keeps>
SparseChain with_transitions(const SparseChain& chain, const Keeps& keeps) {
  SparseChain part;
  part.exit = chain.exit;
  for (State i = 0; i < chain.size(); ++i) {
    chain.transitions.for_row(i, [&](State j, double rate) {
      if (keeps(i, j, rate)) {
        part.transitions.add(j, rate);
      } else {
        part.exit[i] += rate;
      }
    });
    part.transitions.end_row();
  }
  return part;
}

class Iteration {
 public:
  Iteration(const SparseChain& chain, std::shared_ptr<const Elimination> sweep, double shift,
            Budget& budget)
      : chain_(chain), shift_(shift), sweep_(std::move(sweep), shift, budget) {}

  // Each round solves for what the ones before have left. Their sum is formed only at the end,
  // since rounding it would swamp the residual of a stiff chain.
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
  // Differences come first, so that a fast transition between like values adds no rounding.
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

  Vector swept(Vector x, Budget& budget) const {
    sweep_.apply(x.data(), budget);
    return x;
  }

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

std::shared_ptr<const Elimination> sweep_of(const SparseChain& chain, Budget& budget) {
  const Numbers& rates = chain.transitions.rate;
  const auto [slowest, fastest] = std::minmax_element(rates.begin(), rates.end());
  States block(chain.size());  // the least state of each state's group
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
      std::for_each(std::exchange(first, last), last, [&](State i) { block[i] = leader; });
    }
  }
  return elimination_of(
      with_transitions(chain, [&](State i, State j, double) { return block[j] <= block[i]; }),
      budget);
}

Solver iterated(const SparseChain& chain, std::shared_ptr<const Elimination> sweep, double shift,
                Budget& budget) {
  const auto iteration = std::make_shared<const Iteration>(chain, std::move(sweep), shift, budget);
  return [iteration](double* column, Budget& own) { return iteration->solve(column, own); };
}

}  // namespace sstiep
