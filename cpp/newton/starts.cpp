// A start is a diagonal plus a mixture of random permutations, one of which is a single cycle, so
// that the matrix is irreducible and its rows have nearly equal sums.
//
// Let the mixture C have weights whose squares add up to w. By the elliptic law, the eigenvalues of
// (1 - r) C + r C^T fill about the ellipse whose half-axes a and b have a (a + b) = 2 w and
// b / a = (1 - 2 r)^2. So w and r follow from the variances of the wanted real and imaginary parts,
// which are a^2 / 4 and b^2 / 4. The diagonal has their mean, and a random share of the excess of
// the first variance over the second.
#include "newton/starts.hpp"

#include "linalg/arrays.hpp"

namespace sstiep {
namespace {

// So small a sum of the values, or of their powers, leaves no room for a cycle of that length.
constexpr double kForcedZeros = 1e-11;
constexpr Index kLongestForbiddenCycle = 4;
// The least number of permutations in a mixture. A symmetric start uses each in both directions.
constexpr Index kLeastSymmetricPermutations = 4;
constexpr Index kLeastPermutations = 12;
// The most cycles of a mixture's first permutation.
constexpr Index kMostCycles = 6;
// The entries of a permutation in a mixture differ from its weight by up to this share.
constexpr double kVariation = 0.3;
// A cycle is read off the angles if this share of its states shows, since noise blurs the rest.
constexpr double kLeastCycleShare = 0.55;
// One permutation outweighs all else if no value is smaller than this.
constexpr double kHollowRadius = 0.55;
// From this dispersion of the entries for each state on, a ring is likelier than a sparse matrix.
constexpr double kRingDispersion = 0.75;
// Every permutation has at least this share of the first one's weight, since small entries are slow
// to grow.
constexpr double kLeastPermutationWeight = 0.01;
// A start that need not be symmetric reverses at most this share of its moves, so that it is not.
constexpr double kMostReversed = 0.45;
// No entry of a start's diagonal is larger than this.
constexpr double kMostStay = 0.98;
// The sum of a row's entries above the blocks of a triangular start, on average.
constexpr double kTriangularRowSum = 0.3;

double variance_of(const Vector& x) { return (x.array() - x.mean()).square().mean(); }

// Returns the variance of the real parts without the share of the value 1, which belongs to the
// mean of the entries and not to their spread.
double bulk_variance(const ComplexVector& values) {
  const double top = 1 - values.real().mean();
  return std::max(variance_of(values.real()) - top * top / real(values.size()), 0.0);
}

// Returns numbers between 0 and 1 with about this mean and variance.
Vector random_diagonal(Index n, double mean, double variance, Random& random) {
  // The power p of a uniform number has a variance of p^2 / (2 p + 1) times its squared mean.
  const double nearer_end = std::min(mean, 1 - mean);
  const double ratio = variance / (nearer_end * nearer_end);
  const double power = std::min(ratio + std::sqrt(ratio * (ratio + 1)), 8.0);
  Vector diagonal(n);
  const Indices ranks = random.permutation(n);
  for (Index i = 0; i < n; ++i) {
    diagonal(i) = std::pow((real(ranks[i]) + random.uniform(0.25, 0.75)) / real(n), power);
  }
  diagonal *= nearer_end / diagonal.mean();
  diagonal = diagonal.cwiseMin(kMostStay);
  return mean <= 0.5 ? diagonal : Vector(1 - diagonal.array());
}

// Adds a random permutation whose cycles have these lengths. Its entries vary around `weight`.
void add_permutation(Matrix& A, const Indices& lengths, double weight, double variation,
                     Random& random) {
  const Indices states = random.permutation(A.rows());
  Index first = 0;
  for (const Index length : lengths) {
    for (Index i = 0; i < length; ++i) {
      A(states[first + i], states[first + (i + 1) % length]) +=
          weight * (1 + random.uniform(-variation, variation));
    }
    first += length;
  }
}

// Returns a few random lengths that add up to n. If there are several, each is at least 3.
Indices random_lengths(Index n, Random& random) {
  Indices lengths;
  for (Index cuts = random.below(kMostCycles); cuts > 0 && n >= 6; --cuts) {
    n -= lengths.emplace_back(3 + random.below(n - 5));
  }
  lengths.push_back(n);
  return lengths;
}

// Returns the lengths of the cycles of a permutation whose eigenvalues have about the angles of
// these values. The trace of its k-th power counts the states on the cycles whose lengths divide k.
Indices lengths_from_angles(const ComplexVector& values) {
  const ComplexVector directions = values.cwiseQuotient(magnitudes(values));
  ComplexVector powers = directions;
  Indices lengths;
  Index left = values.size();
  for (Index k = 1; 2 * k <= left; ++k, powers = powers.cwiseProduct(directions)) {
    double states = powers.real().sum();
    for (const Index length : lengths) {
      states -= k % length == 0 ? real(length) : 0;
    }
    while (states > kLeastCycleShare * real(k) && 2 * k <= left) {
      states -= real(k);
      left -= lengths.emplace_back(k);
    }
  }
  lengths.push_back(left);
  return lengths;
}

// Returns a mixture of `size` permutations, whose weights have about this sum of squares.
Matrix permutation_mixture(Index n, Index size, double squares, Random& random) {
  const double decay = (1 - squares) / (1 + squares);
  Matrix mixture = Matrix::Zero(n, n);
  double total = 0;
  for (Index k = 0; k < size; ++k) {
    const double weight = std::pow(decay, real(k)) + kLeastPermutationWeight;
    // The cycles of a permutation that outweighs the others decide which eigenvalues are real.
    add_permutation(mixture, k == 0 ? random_lengths(n, random) : Indices{n}, weight, kVariation,
                    random);
    total += weight;
  }
  return mixture / total;
}

// Returns whether a walk of exactly this length leads from one state to another.
bool has_walk(const std::vector<Indices>& successors, Index from, Index to, Index length) {
  const auto continues = [&](Index next) { return has_walk(successors, next, to, length - 1); };
  return length == 0 ? from == to
                     : std::any_of(successors[from].begin(), successors[from].end(), continues);
}

// Where the sum of the values' k-th powers is 0, so is the trace of A^k, and no closed walk may
// have the length k. This keeps the largest entries that close no such walk.
void remove_forbidden_cycles(Matrix& A, const ComplexVector& values) {
  Indices lengths;
  ComplexVector powers = values;
  for (Index length = 2; length <= kLongestForbiddenCycle; ++length) {
    powers = powers.cwiseProduct(values);
    if (powers.real().sum() < kForcedZeros) {
      lengths.push_back(length);
    }
  }
  if (lengths.empty()) {
    return;
  }
  const Index n = A.rows();
  Indices places = indices_where(A.size(), [&](Index k) { return A(k) > 0; });
  std::stable_sort(places.begin(), places.end(), [&](Index k, Index l) { return A(k) > A(l); });
  std::vector<Indices> successors(n);
  for (const Index place : places) {
    const Index i = place % n;
    const Index j = place / n;
    successors[i].push_back(j);
    const auto closes = [&](Index length) { return has_walk(successors, j, i, length - 1); };
    if (std::any_of(lengths.begin(), lengths.end(), closes)) {
      successors[i].pop_back();
      A(place) = 0;
    }
  }
}

// Returns the entries off the diagonal of a sparse start, with rows that sum to about 1.
Matrix sparse_moves(const ComplexVector& values, const Vector& diagonal, bool is_symmetric,
                    Random& random) {
  const Index n = values.size();
  const double wide = 2 * std::sqrt(std::max(bulk_variance(values) - variance_of(diagonal), 0.0));
  const double high = 2 * std::sqrt(variance_of(values.imag()));
  const double roundness = high > 0 ? high / std::max(wide, high) : 0;
  const double moving = 1 - values.real().mean();
  double squares = std::max(wide, high) * (wide + high) / 2 / (moving * moving);
  // With few permutations the eigenvalues crowd toward the unit circle, and so need less weight.
  squares = std::fmin(std::fmax(squares / (1 + roundness * squares / 2), 1 / real(n)), 1.0);
  const Index least = is_symmetric ? kLeastSymmetricPermutations : kLeastPermutations;
  const Index size = std::clamp(static_cast<Index>(2 / squares), least, std::max(least, n));
  const Matrix mixture = permutation_mixture(n, size, squares, random);
  const double reversed = is_symmetric ? 0.5 : kMostReversed * (1 - std::sqrt(roundness));
  Matrix moves = (1 - reversed) * mixture + reversed * mixture.transpose();
  remove_forbidden_cycles(moves, values);
  return is_symmetric ? Matrix(moves.cwiseMin(moves.transpose())) : moves;
}

Matrix near_permutation(const ComplexVector& values, Random& random) {
  const Index n = values.size();
  const double weight = std::min(magnitudes(values).mean(), kMostStay);
  Matrix A = (1 - weight) * permutation_mixture(n, kLeastPermutations, 0.5, random);
  add_permutation(A, lengths_from_angles(values), weight, kVariation * (1 - weight), random);
  const double spare_trace = values.real().sum() - A.trace();
  A.diagonal().array() += std::max(spare_trace, values.real().sum() / 10) / real(n);
  if (values.real().sum() <= kForcedZeros) {
    A.diagonal().setZero();
  }
  remove_forbidden_cycles(A, values);
  return A;
}

}  // namespace

std::vector<StartShape> shapes_for_pairs(const ComplexVector& values) {
  if (least_entry(magnitudes(values)) > kHollowRadius) {
    return {StartShape::kPermutation, StartShape::kRing, StartShape::kSparse};
  }
  if (entry_dispersion(values) > kRingDispersion * real(values.size())) {
    return {StartShape::kRing, StartShape::kSparse};
  }
  return {StartShape::kSparse, StartShape::kRing, StartShape::kSparse};
}

Matrix random_start(const ComplexVector& values, StartShape shape, Random& random) {
  if (shape == StartShape::kPermutation) {
    return near_permutation(values, random);
  }
  const Index n = values.size();
  const double mean = values.real().mean();
  Vector diagonal = Vector::Zero(n);
  if (values.real().sum() > kForcedZeros) {
    // A ring has no cycle of two states, so its diagonal must give all of the trace of A^2.
    double variance = variance_of(values.real()) - variance_of(values.imag());
    if (shape != StartShape::kRing) {
      const double excess = bulk_variance(values) - variance_of(values.imag());
      variance = std::min(random.uniform(0.2, 0.9) * excess, mean * mean);
    }
    diagonal = random_diagonal(n, mean, std::max(variance, 0.0), random);
  }
  Matrix A = Matrix::Zero(n, n);
  if (shape == StartShape::kRing) {
    add_permutation(A, {n}, 1, 0, random);
  } else {
    A = sparse_moves(values, diagonal, shape == StartShape::kSymmetric, random);
  }
  const Vector moving = (1 - diagonal.array()).sqrt();
  for (Index j = 0; j < n; ++j) {
    A.col(j) = A.col(j).cwiseProduct(moving(j) * moving);
  }
  A.diagonal() = diagonal;
  return A;
}

Matrix triangular_start(const Vector& values, Random& random) {
  const Index n = values.size();
  const Index negatives = (values.array() < 0).count();
  if (least_entry(Vector((values + values.reverse()).head(negatives))) < 0) {
    return {};
  }
  Matrix A = Matrix::Zero(n, n);
  Index first = 0;
  for (const Index k : random.permutation(n - negatives)) {
    const double leader = values(n - 1 - k);
    const Index size = k < negatives ? 2 : 1;
    A(first, first) = leader;
    if (size == 2) {
      A.block(first, first, 2, 2).setConstant((leader - values(k)) / 2);
      A.diagonal().segment(first, 2).setConstant((leader + values(k)) / 2);
    }
    for (Index j = first; j < first + size; ++j) {
      for (Index i = 0; i < first; ++i) {
        A(i, j) = -std::log(random.uniform(1e-3, 1)) * 2 * kTriangularRowSum / real(n);
      }
    }
    first += size;
  }
  return A;
}

double entry_dispersion(const ComplexVector& values) {
  const double mean = values.real().mean();
  const double top = largest_entry(values.real()) - mean;
  return (values.array() - mean).abs2().sum() / (top * top) - 1;
}

}  // namespace sstiep
