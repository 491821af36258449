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

// So small a sum of the values, or of their squares, leaves no room for a cycle of that length.
constexpr double kForcedZeros = 1e-11;
// The least and the most permutations in a mixture. A symmetric start uses each in both directions.
constexpr Index kLeastSymmetricPermutations = 4;
constexpr Index kLeastPermutations = 12;
constexpr Index kMostPermutations = 30;
// Every permutation has at least this share of the first one's weight, since small entries are slow
// to grow.
constexpr double kLeastWeight = 0.01;
// No entry of a start's diagonal is larger than this.
constexpr double kMostStay = 0.98;
// The sum of a row's entries above the blocks of a triangular start, on average.
constexpr double kTriangularRowSum = 0.3;

double variance_of(const Vector& x) { return (x.array() - x.mean()).square().mean(); }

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

// Returns a mixture of `size` permutations without fixed points, whose weights have about this sum
// of squares.
Matrix permutation_mixture(Index n, Index size, double squares, Random& random) {
  const double decay = (1 - squares) / (1 + squares);
  Matrix mixture = Matrix::Zero(n, n);
  double total = 0;
  for (Index k = 0; k < size; ++k) {
    const double weight = std::pow(decay, real(k)) + kLeastWeight;
    const Indices cycle = random.permutation(n);
    for (Index i = 0; i < n; ++i) {
      mixture(cycle[i], cycle[(i + 1) % n]) += weight * random.uniform(0.7, 1.3);
    }
    total += weight;
  }
  return mixture / total;
}

void remove_two_cycles(Matrix& A) {
  for (Index j = 0; j < A.cols(); ++j) {
    for (Index i = 0; i < j; ++i) {
      (A(i, j) < A(j, i) ? A(i, j) : A(j, i)) = 0;
    }
  }
}

}  // namespace

Matrix random_start(const ComplexVector& values, StartShape shape, Random& random) {
  const Index n = values.size();
  const double mean = values.real().mean();
  const double imaginary_variance = variance_of(values.imag());
  // The value 1 belongs to the mean of the entries, and not to their spread.
  const double real_variance =
      std::max(variance_of(values.real()) - (1 - mean) * (1 - mean) / real(n), 0.0);
  const double excess = std::max(variance_of(values.real()) - imaginary_variance, 0.0);
  Vector diagonal = Vector::Zero(n);
  if (values.real().sum() > kForcedZeros) {
    const double variance =
        shape == StartShape::kRing
            ? excess
            : std::min(random.uniform(0.2, 0.9) * (real_variance - imaginary_variance),
                       mean * mean);
    diagonal = random_diagonal(n, mean, std::max(variance, 0.0), random);
  }
  Matrix moves;
  if (shape == StartShape::kRing) {
    moves = permutation_mixture(n, 1, 1, random);
    moves = moves.cwiseSign();
  } else {
    const double wide = 2 * std::sqrt(std::max(real_variance - variance_of(diagonal), 0.0));
    const double high = 2 * std::sqrt(imaginary_variance);
    const double roundness = high > 0 ? high / std::max(wide, high) : 0;
    double squares = std::max(wide, high) * (wide + high) / 2 / ((1 - mean) * (1 - mean));
    // With few permutations the eigenvalues crowd toward the unit circle, and so need less weight.
    squares = std::clamp(squares / (1 + roundness * squares / 2), 1 / real(n), 1.0);
    const bool is_symmetric = shape == StartShape::kSymmetric;
    const Index size = std::clamp(static_cast<Index>(2 / squares),
                                  is_symmetric ? kLeastSymmetricPermutations : kLeastPermutations,
                                  kMostPermutations);
    const Matrix mixture = permutation_mixture(n, size, squares, random);
    const double reversed = is_symmetric ? 0.5 : (1 - std::sqrt(roundness)) / 2 * 0.9;
    moves = (1 - reversed) * mixture + reversed * mixture.transpose();
    if (values.cwiseProduct(values).real().sum() < kForcedZeros) {
      remove_two_cycles(moves);
    }
  }
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) {
      moves(i, j) *= moves(i, j) > 0 ? std::sqrt((1 - diagonal(i)) * (1 - diagonal(j))) : 0;
    }
  }
  moves.diagonal() = diagonal;
  return moves;
}

Matrix triangular_start(const std::vector<LeaderBlock>& blocks, Index n, Random& random) {
  Matrix A = Matrix::Zero(n, n);
  Index first = 0;
  for (const Index k : random.permutation(count(blocks))) {
    const Index size = blocks[k].A.rows();
    A.block(first, first, size, size) = blocks[k].A;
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
