// The k-th largest pole l leads a pair whose follower f is the k-th smallest. Suppose that a
// nonnegative realization (c, G, b) has the leaders with their residues. Split its state for l into
// two, which share the moves into it equally, and add f / 2 times [1 -1; -1 1] to their block. The
// vector (1, -1) is then a left and a right eigenvector for f, and nothing else changes. With the
// inputs b (1 + t, 1 - t) and the outputs c (1 + s, 1 - s) / 2, the residue at f is b c s t. So the
// pair needs G's diagonal entry to be at least |f|, and b c to be at least |residue| / t. The two
// forms meet these needs in different ways.
//
// In the hub form, the hub 0 has the pole L. For a distribution p on the states,
//
//   G = L 1 p + sum_k l_k (e_k - p_k 1) (e_k - e_0)^T
//
// has the diagonal entries l_k + p_k (L - l_k) (Perfect, 1953). Let b be 0 at the hub and 1
// elsewhere. Then c_k is r_k + r_0 p_k / (1 - p_0), so both needs are lower bounds on p_k.
//
// In the feeding form, G is triangular, c is 1, and b_k starts as the leader's residue. A move of
// weight u from j to k, with l_j > l_k, shifts the residue b_k u / (l_j - l_k) from l_k to l_j, so
// b_k may be that much larger, and b_j smaller. This is a transport problem on a line. It is
// solvable if the surpluses, summed from the largest leader down, stay positive. No state both
// gives and takes, so no path is long, and the eigenvectors stay apart.
#include "forms/paired_forms.hpp"

namespace sstiep {
namespace {

// This is t. A larger one lowers the needs, but the two states of a pair get more unequal scales.
constexpr double kContrast = 0.8;
// The hub has at least this share of the distribution p.
constexpr double kLeastHubShare = 0.1;
// This share of the surplus is spread over the pairs beyond their needs, which keeps the moves
// between them small beside the gaps between their leaders.
constexpr double kSpreadSurplus = 0.5;

// The leaders in descending order, and the follower of each. A leader that stays alone has the
// follower 0 with the residue 0, at the place -1.
struct PolePairs {
  Indices leader_places;
  Indices follower_places;
  Vector leaders;
  Vector leader_residues;
  Vector followers;
  Vector follower_residues;

  Index size() const { return leaders.size(); }
  Index states_of(Index k) const { return follower_places[k] < 0 ? 1 : 2; }
  Vector needs() const { return follower_residues.cwiseAbs() / kContrast; }
};

PolePairs pairs_of(const Vector& lam, const Vector& residues, bool is_largest_alone) {
  const Indices order = ascending_order(lam);
  PolePairs pairs;
  for (Index low = 0, high = lam.size() - 1; low <= high; --high) {
    const bool is_alone = low == high || (is_largest_alone && high == lam.size() - 1);
    pairs.leader_places.push_back(order[high]);
    pairs.follower_places.push_back(is_alone ? -1 : order[low++]);
  }
  pairs.leaders = gathered(lam, pairs.leader_places);
  pairs.leader_residues = gathered(residues, pairs.leader_places);
  pairs.followers.setZero(pairs.size());
  pairs.follower_residues.setZero(pairs.size());
  for (Index k = 0; k < pairs.size(); ++k) {
    if (pairs.states_of(k) == 2) {
      pairs.followers(k) = lam(pairs.follower_places[k]);
      pairs.follower_residues(k) = residues(pairs.follower_places[k]);
    }
  }
  return pairs;
}

// Splits the states of a realization of the leaders, and adds the followers. `vectors` has the
// leaders' left eigenvectors as rows.
Realization with_followers(const Realization& x, const Matrix& vectors, const PolePairs& pairs) {
  Indices pair_of;
  for (Index k = 0; k < pairs.size(); ++k) {
    pair_of.insert(pair_of.end(), pairs.states_of(k), k);
  }
  const Index n = count(pair_of);
  Realization split{gathered(x.c, pair_of), Matrix(n, n), gathered(x.b, pair_of)};
  Matrix& left = split.left.emplace(Matrix::Zero(n, n));
  for (Index j = 0; j < n; ++j) {
    const Index to = pair_of[j];
    const double share = 1 / real(pairs.states_of(to));
    split.c(j) *= share;
    for (Index i = 0; i < n; ++i) {
      split.A(i, j) = share * x.A(pair_of[i], to);
    }
    for (Index k = 0; k < pairs.size(); ++k) {
      left(pairs.leader_places[k], j) = share * vectors(k, to);
    }
  }
  for (Index j = 0; j < n; ++j) {
    const Index k = pair_of[j];
    if (pairs.states_of(k) == 1) {
      continue;
    }
    const bool is_first = j == 0 || pair_of[j - 1] != k;
    const double sign = is_first ? 1 : -1;
    split.A(j, j) += pairs.followers(k) / 2;
    split.A(is_first ? j + 1 : j - 1, j) -= pairs.followers(k) / 2;
    split.b(j) *= 1 + sign * kContrast;
    split.c(j) += sign * pairs.follower_residues(k) / (2 * kContrast * x.b(k));
    left(pairs.follower_places[k], j) = sign;
  }
  return split;
}

// Returns the least input that each pair gets in the feeding form, or nullopt if even the needs
// cannot be met.
std::optional<Vector> least_inputs(const PolePairs& pairs) {
  const Vector needs = pairs.needs();
  // levels(k) becomes the most that each of the first k + 1 pairs can get beyond its need.
  Vector levels(pairs.size());
  double surplus = 0;
  for (Index k = 0; k < pairs.size(); ++k) {
    surplus += pairs.leader_residues(k) - needs(k);
    levels(k) = surplus / real(k + 1);
  }
  for (Index k = pairs.size() - 2; k >= 0; --k) {
    levels(k) = std::min(levels(k), levels(k + 1));
  }
  if (!(levels(0) > 0)) {
    return std::nullopt;
  }
  return needs + kSpreadSurplus * levels;
}

}  // namespace

std::optional<Realization> hub_form(const Vector& lam, const Vector& residues) {
  const PolePairs pairs = pairs_of(lam, residues, /*is_largest_alone=*/true);
  const Index size = pairs.size();
  if (size < 2 ||
      !(pairs.leaders(0) > std::max(pairs.leaders(1), 0.0) && pairs.leader_residues(0) > 0)) {
    return std::nullopt;
  }
  const double top = pairs.leaders(0);
  const double top_residue = pairs.leader_residues(0);
  const double second = std::max(pairs.leaders(1), 0.0);
  // This is 1 - p_0. The last bound keeps the moves into the hub from becoming negative.
  const double away = std::min({1 - std::sqrt(second / top), 1 - kLeastHubShare,
                                (top - second) / (top - pairs.leaders(size - 1))});
  const Vector needs = pairs.needs();
  Vector p = Vector::Zero(size);
  for (Index k = 1; k < size; ++k) {
    p(k) = std::max({0.0, -(pairs.leaders(k) + pairs.followers(k)) / (top - pairs.leaders(k)),
                     (needs(k) - pairs.leader_residues(k)) * away / top_residue});
  }
  const double spare = away - p.sum();
  p.array() += spare / real(size - 1);
  p(0) = 1 - away;

  Realization x{pairs.leader_residues + top_residue / away * p, Matrix(size, size),
                Vector::Ones(size)};
  Matrix vectors = Matrix::Identity(size, size);
  x.c(0) -= pairs.leader_residues.sum();
  x.b(0) = 0;
  if (!(spare >= 0 && x.c(0) >= 0)) {
    return std::nullopt;
  }
  double into_hub = top;
  for (Index k = 1; k < size; ++k) {
    const double weight = p(k) * (top - pairs.leaders(k));
    x.A.col(k).setConstant(weight);
    x.A(k, k) += pairs.leaders(k);
    into_hub -= weight;
  }
  x.A.col(0) = into_hub - pairs.leaders.array();
  x.A(0, 0) = into_hub;
  vectors.col(0).setConstant(-1);
  vectors.row(0) = p;
  return with_followers(x, vectors, pairs);
}

std::optional<Realization> feeding_form(const Vector& lam, const Vector& residues) {
  const PolePairs pairs = pairs_of(lam, residues, /*is_largest_alone=*/false);
  const std::optional<Vector> least = least_inputs(pairs);
  if (!least || least_entry(Vector(pairs.leaders + pairs.followers)) < 0) {
    return std::nullopt;
  }
  const Index size = pairs.size();
  Realization x{Vector::Ones(size), pairs.leaders.asDiagonal(), pairs.leader_residues};
  Matrix vectors = Matrix::Identity(size, size);
  // Each pair takes what it lacks from the earlier ones, in proportion to what they have to spare.
  for (Index k = 1; k < size; ++k) {
    const double lack = (*least)(k)-x.b(k);
    if (lack <= 0) {
      continue;
    }
    x.b(k) = (*least)(k);
    const Vector spare = (x.b - *least).head(k).cwiseMax(0);
    const Vector given = lack / spare.sum() * spare;
    for (Index j = 0; j < k; ++j) {
      x.b(j) -= given(j);
      vectors(j, k) = given(j) / x.b(k);
      x.A(j, k) = (pairs.leaders(j) - pairs.leaders(k)) * given(j) / x.b(k);
    }
  }
  return with_followers(x, vectors, pairs);
}

}  // namespace sstiep
