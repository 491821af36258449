// Converts between a chain's matrix, in which the exits are only implied by the row sums, and the
// explicit transitions and exit vector of a SparseChain.
#pragma once

#include <array>

#include "chains/sparse_chain.hpp"

namespace sstiep {

// Rates that agree to this relative tolerance count as equal, since the same terms are often added
// in different orders.
constexpr double kRateTolerance = 64 * kEpsilon;
// A row sum that is too high by at most this relative amount is taken as noise that all rows may
// have. A larger excess is taken to come from printing the entries with too few digits.
constexpr double kLargestNoise = 1e-12;
// A row sum may fall short by this factor times the largest relative excess of any row, and still
// count as having no exit.
constexpr double kNoiseSafety = 2;

// A view of the nonzero entries of a square matrix, which must be sorted by row.
struct Entries {
  State size;
  const State* rows;
  const State* columns;
  const double* values;
  Index count;
};

// A copy of the nonzero entries of a dense square matrix, sorted by row.
class DenseEntries {
 public:
  explicit DenseEntries(const Matrix& A);
  Entries view() const;

 private:
  State size_;
  States rows_;
  States columns_;
  Numbers values_;
};

// Returns a diagonal entry of a discrete chain as the probability of staying, or 0 if the entry
// looks like the rounding error of 1 - sum(row).
double staying(double diagonal);

// Returns the chain with the matrix A. If `exits` is empty, each state's exit rate is the amount by
// which its row sum is below 1 (0 in continuous time), or 0 if rounding can explain that amount.
// Otherwise `exits` is the exit vector, and an exit that differs from what its row sum implies gets
// an error bound of 0.
SparseChain chain_of_rows(Numbers initial, const Entries& A, bool continuous, const Numbers& exits,
                          Budget& budget);

// Returns P(X = 0) = 1 - sum(alpha), or 0 if that is within rounding of 0. Returns nullopt if the
// sum exceeds 1, is not positive, or is so little below 1 that printing alpha with few digits could
// explain the difference.
std::optional<double> plain_mass_at_zero(const Vector& alpha);

// Returns whether the pair (alpha, A) has a clearly negative entry, and needs no other reading: its
// numbers are of ordinary sizes, every state is visited, and its mass at 0 is as plain_mass_at_zero
// requires.
bool is_plain_signed_pair(const Vector& alpha, const Matrix& A, bool continuous);

// Returns the chain (alpha, A) and its mass at 0, if the input is valid as it stands: no entry
// needs correction, and every state can be reached and leads to an exit. Otherwise returns nullopt.
std::optional<std::pair<SparseChain, double>> plain_chain(const Vector& alpha, const Matrix& A,
                                                          bool continuous, Budget& budget);

// Calls visit(row, column, value) for the entries of the chain's matrix, by rows. In each row the
// diagonal comes first, even if it is 0.
template <class Visit>
void for_matrix_entries(const SparseChain& chain, const Visit& visit) {
  for (State i = 0; i < chain.size(); ++i) {
    Sum moving;
    chain.transitions.for_row(i, [&](State, double rate) { moving += rate; });
    const double leaving = moving.value() + chain.exit[i];
    // Of the probabilities of staying and of leaving, the smaller is the more accurate. It is kept,
    // and the other is adjusted so that the two sum to 1.
    const bool keeps_stay = chain.is_discrete() && leaving > 0.5;
    const double share = keeps_stay ? (1 - chain.stay[i]) / leaving : 1;
    const double row_total = chain.is_discrete() ? 1 : 0;
    visit(i, i, keeps_stay ? chain.stay[i] : row_total - leaving);
    chain.transitions.for_row(i, [&](State j, double rate) { visit(i, j, rate * share); });
  }
}

// Returns the chain's substochastic matrix, or in continuous time its subgenerator.
Matrix dense_matrix(const SparseChain& chain);

// Returns three residuals that are 0 for the arrays of a valid chain: the size of the most negative
// entry, the largest excess of a row sum, and the largest difference between an exit and what its
// row sum lacks. In continuous time the last two are relative to the row's diagonal.
std::array<double, 3> row_residuals(const Numbers& alpha, const Entries& A, const Numbers& exits,
                                    bool continuous);

}  // namespace sstiep
