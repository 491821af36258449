#include "fit/moment_chain.hpp"

#include "chains/moments.hpp"

namespace sstiep {
namespace {

// Moments must lie between this number and its reciprocal, so that a product of three fits a
// double.
constexpr double kLargestPlainMoment = 1e100;

// Returns the Markov chain whose time to absorption has the law `form`. Its states are the form's
// stages in reverse order, so the last state is the fastest stage, and the only one with an exit.
SparseChain chain_of(const Fit& form, bool continuous) {
  const auto n = static_cast<State>(form.rates.size());
  SparseChain chain{{}, {}, Numbers(n), Numbers(n), {}, kRateTolerance};
  const double total = form.weights.sum();
  for (State i = 0; i < n; ++i) {
    const double rate = form.rates(n - 1 - i);
    chain.initial.push_back(form.weights(n - 1 - i) / total);
    if (i + 1 < n) {
      chain.transitions.add(i + 1, rate);
    } else {
      chain.exit[i] = rate;
    }
    chain.transitions.end_row();
    if (!continuous) {
      chain.stay.push_back(1 - rate);
    }
  }
  return chain;
}

}  // namespace

std::optional<MomentChain> moment_chain(const Vector& moments, bool continuous, Index most,
                                        double margin, Budget& budget) {
  const Index size = moments.size();
  if (size > 3 ||
      !(moments.minCoeff() > 1 / kLargestPlainMoment && moments.maxCoeff() < kLargestPlainMoment)) {
    return std::nullopt;
  }
  // The moments are converted to E[X^k] / k!. In discrete time, the rising factorial
  // X (X + 1) ... (X + k - 1) replaces X^k, and this coefficient switches on its lower-order terms.
  const double rising = continuous ? 0 : 1;
  Vector reduced = moments;
  if (size > 1) {
    reduced(1) = (moments(1) + rising * moments(0)) / 2;
  }
  if (size > 2) {
    reduced(2) = (moments(2) + rising * (3 * moments(1) + 2 * moments(0))) / 6;
  }
  const auto match = smallest_moment_form(reduced, continuous ? kInfinity : 1, most, margin);
  if (!match) {
    return std::nullopt;
  }
  SparseChain chain = chain_of(match->form, continuous);
  Matrix A = dense_matrix(chain);

  // The chain's validity and moments are checked on the dense matrix A that the caller will get.
  const DenseEntries entries(A);
  const auto [negative, excess, exits] =
      row_residuals(chain.initial, entries.view(), chain.exit, continuous);
  const SparseChain read =
      chain_of_rows(chain.initial, entries.view(), continuous, chain.exit, budget);
  const Moments found(read, 0, factored(elimination_of(read, budget), 0, budget));
  Vector errors(size);
  for (Index k = 0; k < size; ++k) {
    errors(k) = std::abs(found.raw(k + 1, budget) / moments(k) - 1);
  }
  return MomentChain{std::move(chain),
                     std::move(A),
                     {negative, excess, exits, errors.maxCoeff<Eigen::PropagateNaN>()},
                     match->concentration,
                     match->is_clearly_no_exponential};
}

}  // namespace sstiep
