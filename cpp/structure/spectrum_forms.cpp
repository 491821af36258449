#include "structure/spectrum_forms.hpp"

#include "structure/trees.hpp"

namespace sstiep {
namespace {

// A diagonal entry may miss what its row requires by this much.
constexpr double kDiagonalSlack = 1e-13;

// Consecutive states, which the Soules form splits in two at the eigenvalue `place`.
struct SoulesGroup {
  Index first;
  Index size;
  Index parent_place;  // the place of the eigenvalue at which the group was split off
};

}  // namespace

// The states are halved again and again. Each split has an eigenvector that is proportional to u on
// either half, with opposite signs, and it gets the largest value that is left. Then B is the sum,
// over all groups S, of (the parent's value - the group's value) u_S u_S^T / |u_S|^2, where a
// single state has the value 0. No term is negative off the diagonal (Soules, 1983).
SpectrumPoint soules_form(const ScaledSpectrum& problem, const ComplexVector& values) {
  const Index n = problem.size();
  const Vector u = problem.weights();
  SpectrumPoint x{Matrix::Zero(n, n), u, values, Matrix::Zero(n, n)};
  x.left.row(n - 1) = u;
  std::vector<SoulesGroup> groups{{0, n, n - 1}};
  for (Index k = 0, place = n - 1; k < count(groups); ++k) {
    const auto [first, size, parent_place] = groups[k];
    const Vector part = u.segment(first, size);
    double own_value = 0;
    if (size > 1) {
      own_value = values(--place).real();
      const Vector head = part.head(size / 2);
      const Vector tail = part.tail(size - size / 2);
      x.left.row(place).segment(first, head.size()) = head / head.squaredNorm();
      x.left.row(place).segment(first + head.size(), tail.size()) = -tail / tail.squaredNorm();
      groups.push_back({first, head.size(), place});
      groups.push_back({first + head.size(), tail.size(), place});
    }
    const double weight = (values(parent_place).real() - own_value) / part.squaredNorm();
    for (Index j = 0; j < size; ++j) {
      x.B.col(first + j).segment(first, size) += weight * part(j) * part;
    }
  }
  return x;
}

std::optional<SpectrumPoint> triangular_form(const ScaledSpectrum& problem,
                                             const ComplexVector& values, Random& random) {
  const Structure& structure = problem.structure;
  const Index n = problem.size();
  Matrix shares = Matrix::Zero(n, n);
  Vector most(n);  // the largest diagonal entry that each row has room for
  std::vector<char> is_forced(n);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) {
      shares(i, j) = i != j && structure.is_free(i, j) ? random.uniform(0.5, 1) : 0;
    }
    const bool is_open = structure.is_free(i, i);
    most(i) = is_open ? problem.total - structure.fixed_sum(i) : structure.fixed(i, i);
    is_forced[i] = !is_open || shares.row(i).sum() == 0 ? 1 : 0;
  }
  // The rows that have no choice take their values first. Each other row takes a random one that
  // fits, and the rows with the least room come first.
  std::vector<double> left(n);
  Vector::Map(left.data(), n) = values.real();
  Indices order = ascending_order(most);
  std::stable_partition(order.begin(), order.end(), [&](Index i) { return is_forced[i] != 0; });
  Matrix B = structure.fixed.array().isNaN().select(0, structure.fixed);
  for (const Index i : order) {
    const Index fitting =
        std::upper_bound(left.begin(), left.end(), most(i) + kDiagonalSlack) - left.begin();
    if (fitting == 0 || (is_forced[i] != 0 && left[fitting - 1] < most(i) - kDiagonalSlack)) {
      return std::nullopt;
    }
    const auto taken = left.begin() + (is_forced[i] != 0 ? fitting - 1 : random.below(fitting));
    B(i, i) = *taken;
    left.erase(taken);
    if (const double sum = shares.row(i).sum(); sum > 0) {
      B.row(i) += std::max(problem.total - B.row(i).sum(), 0.0) / sum * shares.row(i);
    }
  }
  return SpectrumPoint{std::move(B), Vector::Ones(n), values, {}};
}

// If the chain starts at the root, its chance of being there at the time t is the sum of
// weights_k exp(values_k t), for any positive weights. That is a tree's law with no exit.
SpectrumPoint tree_form(const ScaledSpectrum& problem, const ComplexVector& values,
                        Random& random) {
  const Index n = problem.size();
  Exponentials presence{(problem.total - values.real().array()).reverse(), Vector(n)};
  for (double& weight : presence.weights) {
    weight = random.uniform(0.8, 1.2);
  }
  const Tree tree = tree_within(problem.structure, random.below(n), n);
  SpectrumPoint x{Matrix::Zero(n, n), Vector::Ones(n), values, {}};
  const Matrix rates = Dealing(tree, /*has_twins=*/false).generator(presence);
  for (Index k = 0; k < n; ++k) {
    const Index i = tree.states[k];
    x.B(i, i) = problem.total + rates(k, k);
    if (const Index parent = tree.parents[k]; k > 0) {
      const Index j = tree.states[parent];
      x.B(i, j) = x.B(j, i) = std::sqrt(rates(k, parent) * rates(parent, k));
      x.u(i) = x.u(j) * std::sqrt(rates(parent, k) / rates(k, parent));
    }
  }
  return x;
}

}  // namespace sstiep
