// A delay line waits until the dominant residue outweighs the harmful ones, which are those that
// are negative or belong to a negative pole. The rest of the law is then a sum of chain forms that
// share the dominant pole.
#include "cones/delayed_cone.hpp"

namespace sstiep {
namespace {

// A chain form, and the part of the law's weights that it takes.
struct SummedBlock {
  std::vector<Group> groups;
  Vector weights;
};

// Returns the negative poles in lists, each of which the dominant pole outweighs in the trace.
std::vector<Indices> negative_pole_lists(const Vector& lam, const Indices& ascending, double top) {
  std::vector<Indices> lists(1);
  double trace = top;
  for (const Index i : ascending) {
    if (lam(i) >= 0) {
      break;
    }
    if (trace + lam(i) < 0) {
      lists.emplace_back();
      trace = top;
    }
    lists.back().push_back(i);
    trace += lam(i);
  }
  return lists;
}

std::vector<SummedBlock> blocks_sharing_top(const Vector& lam, const Vector& residues) {
  const Index n = lam.size();
  const Index top = place_of_largest(lam);
  const Indices ascending = ascending_order(lam);
  const std::vector<Indices> lists = negative_pole_lists(lam, ascending, lam(top));
  std::vector<SummedBlock> blocks;
  double top_left = residues(top);
  for (const Indices& negatives : lists) {
    SummedBlock block{{Group{{lam(top)}, 0}}, Vector::Zero(n)};
    for (const Index i : negatives) {
      block.groups[0].first.emplace_back(lam(i));
      block.weights(i) = residues(i);
    }
    // The last block also takes the positive poles with negative residues.
    const bool is_last = &negatives == &lists.back();
    for (const Index i : ascending) {
      if (is_last && lam(i) >= 0 && residues(i) < 0) {
        block.groups.push_back({{lam(i)}, 0});
        block.weights(i) = residues(i);
      }
    }
    block.weights(top) = is_last ? top_left : block.weights.cwiseAbs().sum();
    top_left -= block.weights(top);
    block.weights.array() /= 1 - lam.array();
    blocks.push_back(std::move(block));
  }
  for (Index i = 0; i < n; ++i) {
    if (lam(i) >= 0 && residues(i) > 0 && lam(i) < lam(top)) {
      blocks.push_back({{Group{{lam(i)}, 0}}, Vector::Unit(n, i) * residues(i) / (1 - lam(i))});
    }
  }
  return blocks;
}

}  // namespace

std::optional<Chain> delayed_block_sum(const Vector& lam, const Vector& beta, Index below) {
  const Index top = place_of_largest(lam);
  Vector residues = beta.array() * (1 - lam.array());
  const Vector is_harmful = (lam.array() < 0 || residues.array() < 0).cast<double>();
  std::vector<double> first_terms;
  while (residues(top) < is_harmful.dot(residues.cwiseAbs())) {
    if (count(first_terms) == kMostExtraStates) {
      return std::nullopt;
    }
    first_terms.push_back(residues.sum());
    residues.array() *= lam.array();
  }
  const std::vector<SummedBlock> blocks = blocks_sharing_top(lam, residues);
  Index n = count(first_terms);
  for (const SummedBlock& block : blocks) {
    for (const Group& group : block.groups) {
      n += count(group.first);
    }
  }
  if (n >= below || !(residues(top) > 0)) {
    return std::nullopt;
  }
  Vector alpha(n);
  Matrix A = Matrix::Zero(n, n);
  Index end = 0;
  for (const SummedBlock& block : blocks) {
    const auto [form, visits, P] = chain_form(block.groups, lam);
    A.block(end, end, form.rows(), form.rows()) = form;
    alpha.segment(end, form.rows()) = row_times(block.weights, P);
    end += form.rows();
  }
  if (end < n) {
    A.col(end).head(end) = exits_of(A.topRows(end));
  }
  for (Index i = end; i < n; ++i) {
    alpha(i) = first_terms[n - 1 - i];
    if (i + 1 < n) {
      A(i, i + 1) = 1;
    }
  }
  return tidied_chain(alpha, std::move(A), std::nullopt);
}

}  // namespace sstiep
