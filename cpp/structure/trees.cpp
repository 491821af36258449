// Let a state leave for its parent at the rate e, and enter its child c at the rate k_c. Let F be
// the Laplace transform of its time to reach the parent, and S_c that of the survival function of
// the child's time to return. Then
//
//   e / F(s) = s + e + s sum_c k_c S_c(s).
//
// If F is the sum of z_k / (s + mu_k) with positive z_k, its zeros -nu_j lie between its poles. So
//
//   sum_c k_c S_c(s) = sum_j f_j / (s + nu_j),   f_j = sum_k z_k / (nu_j sum_k z_k / (mu_k -
//   nu_j)^2),
//
// and every f_j is positive. Each child takes as many of these terms as its subtree has states.
// They give k_c and the child's own F, so the same step builds its subtree. For a ladder, this is
// Cauer's continued fraction of a Foster network.
#include "structure/trees.hpp"

#include <map>

namespace sstiep {
namespace {

// The steps toward a zero. Newton's method needs about six, and bisection all the rest.
constexpr int kMostSecularSteps = 200;

// Returns the zero nu of sum_k z_k / (mu_k - nu) between the rates j and j + 1, and the derivative
// there. The zero is found as an offset from the nearer rate, so that its distance from that rate
// keeps its relative accuracy.
std::pair<double, double> secular_zero(const Exponentials& terms, Index j) {
  const Vector& mu = terms.rates;
  const Vector& z = terms.weights;
  const double half = (mu(j + 1) - mu(j)) / 2;
  // Returns the sum and its derivative at mu(origin) + offset, without the term `left_out`.
  const auto sums_at = [&](Index origin, double offset, Index left_out) {
    double sum = 0;
    double slope = 0;
    for (Index k = 0; k < mu.size(); ++k) {
      if (k != left_out) {
        const double reciprocal = 1 / (mu(k) - mu(origin) - offset);
        sum += z(k) * reciprocal;
        slope += z(k) * reciprocal * reciprocal;
      }
    }
    return std::pair(sum, slope);
  };
  const Index origin = sums_at(j, half, -1).first > 0 ? j : j + 1;
  const double sign = origin == j ? 1 : -1;
  // The distance d solves sign d (the sum of the other terms) = z(origin), which has no pole at 0.
  double low = 0;
  double high = half;
  double distance = half;
  double slope = 0;
  for (int step = 0; step < kMostSecularSteps; ++step) {
    double others = 0;
    std::tie(others, slope) = sums_at(origin, sign * distance, origin);
    const double linear = sign * others - slope * distance;
    (sign * others * distance > z(origin) ? high : low) = distance;
    // With the other terms replaced by their tangent, the equation is quadratic in d.
    const double root = std::sqrt(linear * linear + 4 * slope * z(origin));
    const double next =
        linear > 0 ? 2 * z(origin) / (linear + root) : (root - linear) / (2 * slope);
    if (std::abs(next - distance) <= 4 * kEpsilon * distance || high - low <= kEpsilon * high) {
      break;
    }
    distance = next > low && next < high ? next : (low + high) / 2;
  }
  return {mu(origin) + sign * distance, slope + z(origin) / distance / distance};
}

}  // namespace

Dealing::Dealing(const Tree& tree, bool has_twins) : nodes_(tree.states.size()) {
  const Index n = count(tree.states);
  for (Index k = 1; k < n; ++k) {
    nodes_[tree.parents[k]].children.push_back(k);
  }
  // Two subtrees have one shape if their children have the same shapes.
  Indices shapes(n);
  std::map<Indices, Index> numbers;
  for (Index k = n - 1; k >= 0; --k) {
    Node& node = nodes_[k];
    Indices own = gathered(shapes, node.children);
    for (Index c = 0; c < count(own); ++c) {
      node.size += nodes_[node.children[c]].size;
      Index twin = has_twins ? c - 1 : -1;
      while (twin >= 0 && own[twin] != own[c]) {
        --twin;
      }
      node.twins.push_back(twin);
    }
    std::sort(own.begin(), own.end());
    shapes[k] = numbers.emplace(std::move(own), count(numbers)).first->second;
    deal_rest(node);
  }
}

// Gives the terms that have no owner yet to the first children that have room.
void Dealing::deal_rest(Node& node) const {
  for (Index c = 0; c < count(node.children); ++c) {
    const Index held = std::count(node.owners.begin(), node.owners.end(), c);
    node.owners.insert(node.owners.end(), nodes_[node.children[c]].size - held, c);
  }
}

// The lists of owners go in lexicographic order. A child gets its first term only after its twin
// has. After the last list, the node returns to the first.
bool Dealing::advance(Node& node) const {
  Indices held(node.children.size(), 0);
  for (const Index c : node.owners) {
    ++held[c];
  }
  while (!node.owners.empty()) {
    const Index last = node.owners.back();
    node.owners.pop_back();
    --held[last];
    for (Index c = last + 1; c < count(held); ++c) {
      const bool has_room = held[c] < nodes_[node.children[c]].size;
      if (has_room && (node.twins[c] < 0 || held[node.twins[c]] > 0)) {
        node.owners.push_back(c);
        deal_rest(node);
        return true;
      }
    }
  }
  deal_rest(node);
  return false;
}

bool Dealing::advance() {
  return std::any_of(nodes_.rbegin(), nodes_.rend(), [&](Node& node) { return advance(node); });
}

double Dealing::way_count() const {
  double ways = 1;
  for (const Node& node : nodes_) {
    Indices ranks_among_twins;
    Index dealt = 0;
    for (Index c = 0; c < count(node.children); ++c) {
      for (Index held = 1; held <= nodes_[node.children[c]].size; ++held) {
        ways = ways * real(++dealt) / real(held);
      }
      ranks_among_twins.push_back(node.twins[c] < 0 ? 1 : ranks_among_twins[node.twins[c]] + 1);
      ways /= real(ranks_among_twins[c]);
    }
  }
  return std::round(ways);
}

Matrix Dealing::generator(Exponentials density) const {
  const Index n = count(nodes_);
  Matrix rates = Matrix::Zero(n, n);
  std::vector<Exponentials> densities(n);
  // The density of a lifetime starts at the rate of its exit.
  const double total = density.weights.cwiseQuotient(density.rates).sum();
  rates(0, 0) = -density.weights.sum() / total;
  densities[0] = std::move(density);
  for (Index k = 0; k < n; ++k) {
    const Node& node = nodes_[k];
    const Exponentials own = std::move(densities[k]);
    for (const Index child : node.children) {
      densities[child] = {Vector(nodes_[child].size), Vector(nodes_[child].size)};
    }
    Indices held(node.children.size(), 0);
    for (Index j = 0; j < count(node.owners); ++j) {
      const auto [zero, slope] = secular_zero(own, j);
      const Index child = node.children[node.owners[j]];
      const Index place = held[node.owners[j]]++;
      densities[child].rates(place) = zero;
      densities[child].weights(place) = own.weights.sum() / slope;
      rates(k, child) += densities[child].weights(place) / zero;
    }
    for (const Index child : node.children) {
      rates(k, k) -= rates(k, child);
      rates(child, k) = densities[child].weights.sum() / rates(k, child);
      rates(child, child) = -rates(child, k);
    }
  }
  return rates;
}

}  // namespace sstiep
