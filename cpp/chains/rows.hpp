// Between a chain's matrix, whose rows lack its exits, and its transitions and exit vector.
#pragma once

#include <array>

#include "chains/sparse_chain.hpp"

namespace sstiep {

// Rates this close, relatively, are one number: equal sums are often added in different orders.
constexpr double kRateTolerance = 64 * kEpsilon;
// A row that sums too high by up to this shows how noisy all rows are. More is a printing error.
constexpr double kLargestNoise = 1e-12;
// A row may fall short by a little more than any other overshoots.
constexpr double kNoiseSafety = 2;

// The entries of a square matrix that are not 0, sorted by row.
struct Entries {
  State size;
  const State* rows;
  const State* columns;
  const double* values;
  Index count;
};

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

// The chance of staying, or 0 if it is just the rounding of 1 - sum(row).
double staying(double diagonal);

// Reads the exits off the row sums, where one that rounding can explain is 0. Any `exits` take
// their place, and are exact if the row sums cannot have given them.
SparseChain chain_of_rows(Numbers initial, const Entries& A, bool continuous, const Numbers& exits,
                          Budget& budget);

// What alpha lacks, unless its total needs a closer look.
std::optional<double> plain_mass_at_zero(const Vector& alpha);

// Reads the rows, if the input is a valid chain as it stands: nothing needs mending, and every
// state is visited and leads to an exit. Also returns its mass at 0.
std::optional<std::pair<SparseChain, double>> plain_chain(const Vector& alpha, const Matrix& A,
                                                          bool continuous, Budget& budget);

// The substochastic matrix, or the subgenerator.
Matrix dense_matrix(const SparseChain& chain);

// Whether the arrays are those of a chain: the most negative entry, the largest excess of a row,
// and how far a row is from lacking just its exit.
std::array<double, 3> row_residuals(const Numbers& alpha, const Entries& A, const Numbers& exits,
                                    bool continuous);

}  // namespace sstiep
