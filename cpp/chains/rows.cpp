#include "chains/rows.hpp"

#include <algorithm>

#include "chains/realization.hpp"

namespace sstiep {
namespace {

// Only numbers within this factor of 1 are plain. The general reader refuses some beyond it.
constexpr double kPlainRange = 1e50;
// A matrix row's sum may have a relative error of machine epsilon times the sum of this number and
// the square root of the row's number of entries.
constexpr double kRowRoundings = 4;
// Two rates count as equal within this multiple of the relative noise in the input matrix, which is
// estimated from row sums that are too high. Each of the two rates may be off by the noise, and so
// may a sum of rates.
constexpr double kNoisePerRate = 4;
// For x near 1, the computed 1 - x is a multiple of this number.
constexpr double kCancelledUlp = 0x1p-54;
// If 1 - sum(alpha) is below this, it may be no true P(X = 0), but the result of printing the
// initial vector alpha with too few digits.
constexpr double kClearMass = 1e-8;

struct RowTotal {
  // How far the row's sum is below 1, or in continuous time below 0.
  double lacking = 0;
  double diagonal = 0;
  // The size that the row sum's rounding error is relative to: 1, or in continuous time the
  // absolute value of the diagonal entry.
  double scale = 0;
  Index entries = 0;
};

std::vector<RowTotal> row_totals(const Entries& A, bool continuous) {
  std::vector<RowTotal> totals(A.size);
  Index k = 0;
  for (State i = 0; i < A.size; ++i) {
    RowTotal& row = totals[i];
    Sum sum;
    for (; k < A.count && A.rows[k] == i; ++k, ++row.entries) {
      sum += A.values[k];
      if (A.columns[k] == i) {
        row.diagonal = A.values[k];
      }
    }
    sum += continuous ? 0 : -1;
    row.lacking = -sum.value();
    row.scale = continuous ? std::abs(row.diagonal) : 1;
  }
  return totals;
}

// Raises `worst` to `value` if `value` is larger. Once either is NaN, `worst` is NaN for good.
void raise_to(double& worst, double value) {
  if (value > worst || std::isnan(value)) {
    worst = value;
  }
}

// Returns whether every state can be reached from some state at which `sources` is positive.
bool reaches_all(const Graph& graph, const Numbers& sources, Budget& budget) {
  return count(breadth_first(graph, sources, budget).first) == graph.size();
}

// Returns the SparseChain with the matrix A, whose row sums are described by `totals`. Its exit
// vector is `exits`, or if that is empty, what each row sum lacks beyond rounding error.
SparseChain chain_of_row_totals(Numbers initial, const Entries& A,
                                const std::vector<RowTotal>& totals, bool continuous,
                                const Numbers& exits, Budget& budget) {
  double noise = 0;
  for (const RowTotal& row : totals) {
    noise = std::max(noise, -kNoiseSafety * row.lacking / (row.scale > 0 ? row.scale : 1));
  }
  SparseChain chain{std::move(initial),
                    transitions_from(A.size, A.rows, A.columns, A.values, A.count, budget),
                    Numbers(A.size),
                    Numbers(A.size),
                    Numbers(continuous ? 0 : A.size),
                    std::max(kRateTolerance, kNoisePerRate * noise)};
  for (State i = 0; i < A.size; ++i) {
    const auto [lacking, stay, scale, entries] = totals[i];
    const double error =
        std::max((kRowRoundings + std::sqrt(real(entries))) * kEpsilon, noise) * scale;
    const double implied = lacking > error ? lacking : 0;
    const double exit = exits.empty() ? implied : exits[i];
    const bool is_from_row_sum = implied > 0 && std::abs(implied - exit) <= kLargestNoise * exit;
    chain.exit[i] = exit;
    chain.exit_error[i] = is_from_row_sum ? error : 0;
    if (!continuous) {
      chain.stay[i] = staying(stay);
    }
  }
  return chain;
}

}  // namespace

DenseEntries::DenseEntries(const Matrix& A) : size_(static_cast<State>(A.rows())) {
  const auto used = static_cast<std::size_t>((A.array() != 0).count());
  rows_.reserve(used);
  columns_.reserve(used);
  values_.reserve(used);
  for (State i = 0; i < size_; ++i) {
    for (State j = 0; j < size_; ++j) {
      if (A(i, j) != 0) {
        rows_.push_back(i);
        columns_.push_back(j);
        values_.push_back(A(i, j));
      }
    }
  }
}

Entries DenseEntries::view() const {
  return {size_, rows_.data(), columns_.data(), values_.data(), count(values_)};
}

double staying(double diagonal) {
  const bool is_tiny = diagonal <= kRowRoundings * kEpsilon;
  return is_tiny && std::fmod(diagonal, kCancelledUlp) == 0 ? 0 : diagonal;
}

SparseChain chain_of_rows(Numbers initial, const Entries& A, bool continuous, const Numbers& exits,
                          Budget& budget) {
  return chain_of_row_totals(std::move(initial), A, row_totals(A, continuous), continuous, exits,
                             budget);
}

std::optional<double> plain_mass_at_zero(const Vector& alpha) {
  Sum total;
  for (const double weight : alpha) {
    total += weight;
  }
  const double missing = 1 - total.value();
  const double rounding =
      real(alpha.size()) * kEpsilon * std::max(alpha.cwiseAbs().maxCoeff(), 1.0);
  if (std::abs(missing) <= 2 * rounding) {
    return 0;
  }
  if (missing > kClearMass + 8 * rounding && missing < 1) {
    return missing;
  }
  return std::nullopt;
}

std::optional<std::pair<SparseChain, double>> plain_chain(const Vector& alpha, const Matrix& A,
                                                          bool continuous, Budget& budget) {
  const std::optional<double> at_zero = plain_mass_at_zero(alpha);
  if (!at_zero || alpha.minCoeff() < 0) {
    return std::nullopt;
  }
  const DenseEntries dense(A);
  const Entries entries = dense.view();
  for (Index k = 0; k < entries.count; ++k) {
    const bool must_be_negative = continuous && entries.rows[k] == entries.columns[k];
    if ((entries.values[k] < 0) != must_be_negative) {
      return std::nullopt;
    }
  }
  const std::vector<RowTotal> totals = row_totals(entries, continuous);
  for (const RowTotal& row : totals) {
    if (!(row.scale > 1 / kPlainRange && row.scale < kPlainRange && std::isfinite(row.lacking) &&
          -row.lacking <= kRowRoundings * kEpsilon * row.scale)) {
      return std::nullopt;
    }
  }
  SparseChain chain = chain_of_row_totals({alpha.begin(), alpha.end()}, entries, totals, continuous,
                                          /*exits=*/{}, budget);
  if (!reaches_all(chain.transitions, chain.initial, budget) ||
      !reaches_all(transposed(chain.transitions, budget), chain.exit, budget)) {
    return std::nullopt;
  }
  for (State i = 0; i < chain.size(); ++i) {
    if (chain.leaving(i) < 1 / kPlainRange) {
      return std::nullopt;
    }
  }
  return std::pair{std::move(chain), *at_zero};
}

bool is_plain_signed_pair(const Vector& alpha, const Matrix& A, bool continuous) {
  constexpr double kClearlyNegative = 1e-9;
  Matrix flows = A;
  if (continuous) {
    flows.diagonal().setZero();
  }
  const double largest = largest_size(A);
  const bool has_valid_rows = largest_entry(A.rowwise().sum()) <= (continuous ? 0 : 1);
  const bool is_signed =
      least_entry(flows) < -kClearlyNegative * (continuous ? largest : 1 + largest) ||
      (least_entry(alpha) < -kClearlyNegative && has_valid_rows);
  return is_signed && largest * std::max(largest_size(alpha), 1.0) < kPlainRange &&
         largest > 1 / kPlainRange && plain_mass_at_zero(alpha).has_value() &&
         count(connected_states({alpha, A, Vector::Ones(alpha.size())})) == alpha.size();
}

Matrix dense_matrix(const SparseChain& chain) {
  Matrix A = Matrix::Zero(chain.size(), chain.size());
  for_matrix_entries(chain, [&](State i, State j, double value) { A(i, j) = value; });
  return A;
}

std::array<double, 3> row_residuals(const Numbers& alpha, const Entries& A, const Numbers& exits,
                                    bool continuous) {
  std::array<double, 3> worst{};
  for (Index k = 0; k < A.count; ++k) {
    raise_to(worst[0], continuous && A.rows[k] == A.columns[k] ? 0 : -A.values[k]);
  }
  const std::vector<RowTotal> totals = row_totals(A, continuous);
  for (State i = 0; i < A.size; ++i) {
    const double scale = std::max(totals[i].scale, std::numeric_limits<double>::min());
    raise_to(worst[0], -alpha[i]);
    raise_to(worst[0], -exits[i]);
    raise_to(worst[1], -totals[i].lacking / scale);
    raise_to(worst[2], std::abs(totals[i].lacking - exits[i]) / scale);
  }
  return worst;
}

}  // namespace sstiep
