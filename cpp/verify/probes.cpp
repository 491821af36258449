#include "verify/probes.hpp"

#include <numeric>

#include "chains/resolvent.hpp"

namespace sstiep {
namespace {

// A probability below this value counts as 0, because it is nearly subnormal, which makes
// arithmetic slow.
constexpr double kNegligibleMass = 1e-300;

double initial_dot(const SparseChain& chain, const Numbers& column) {
  return std::inner_product(column.begin(), column.end(), chain.initial.begin(), 0.0);
}

double row_dot(const Graph& graph, State i, const Numbers& column) {
  double total = 0;
  graph.for_row(i, [&](State j, double rate) { total += rate * column[j]; });
  return total;
}

}  // namespace

Numbers step_probabilities(const SparseChain& chain, double rate, Index terms, Budget& budget) {
  Numbers stay = chain.stay;
  Numbers column(chain.size());
  for (State i = 0; i < chain.size(); ++i) {
    column[i] = chain.exit[i] / rate;
    if (!chain.is_discrete()) {
      stay.push_back(1 - chain.leaving(i) / rate);
    }
  }
  const double step = 1 / rate;
  Numbers probabilities;
  Numbers next(column.size());
  for (Index k = 0; k < terms; ++k) {
    budget.spend(chain.entries());
    double probability = 0;
    for (State i = 0; i < chain.size(); ++i) {
      probability += chain.initial[i] * column[i];
      const double value = stay[i] * column[i] + step * row_dot(chain.transitions, i, column);
      next[i] = value < kNegligibleMass ? 0 : value;
    }
    probabilities.push_back(probability);
    column.swap(next);
  }
  return probabilities;
}

Numbers damped_moments(const SparseChain& chain, double shift, Index terms, Budget& budget) {
  const Resolvent<double> resolvent(elimination_of(chain, budget), shift, budget);
  Numbers column = chain.exit;
  Numbers ratios(terms, 0);
  for (double& ratio : ratios) {
    resolvent.apply(column.data(), budget);
    ratio = initial_dot(chain, column);
    if (ratio < kNegligibleMass) {
      break;
    }
    for (double& entry : column) {
      entry /= ratio;
    }
  }
  return ratios;
}

}  // namespace sstiep
