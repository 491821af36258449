// Given absorption within 2^(j+1) steps from state i, either it happens within the first 2^j, with
// weight absorbed[j](i), or the walk is then in state k, with weight powers[j](i, k)
// absorbed[j](k). One draw for each j therefore gives the binary digits of the time. The alias
// tables are Walker's (1977), built as Vose does (1991).
#include "chains/sampler.hpp"

#include <algorithm>
#include <stdexcept>

namespace sstiep {

AliasTable::AliasTable(const Matrix& weights) : width_(weights.cols()), cells_(weights.size()) {
  Indices light;
  Indices heavy;
  for (Index row = 0; row < weights.rows(); ++row) {
    Cell* cells = &cells_[row * width_];
    const Vector values = weights.row(row);
    const double total = values.sum();
    // Whatever rounding leaves over goes to the likeliest outcome, never to an impossible one.
    const Index likeliest = std::max_element(values.begin(), values.end()) - values.begin();
    light.clear();
    heavy.clear();
    for (Index k = 0; k < width_; ++k) {
      cells[k] = {total > 0 ? values(k) / total * real(width_) : 0, likeliest};
      (cells[k].keep < 1 ? light : heavy).push_back(k);
    }
    while (!light.empty() && !heavy.empty()) {
      Cell& filled = cells[light.back()];
      light.pop_back();
      filled.alias = heavy.back();
      cells[filled.alias].keep -= 1 - filled.keep;
      if (cells[filled.alias].keep < 1) {
        light.push_back(filled.alias);
        heavy.pop_back();
      }
    }
  }
}

Index AliasTable::draw(Index row, BitGenerator& bits) const {
  const double scaled = bits.next_double(bits.state) * real(width_);
  const Index k = std::min(static_cast<Index>(scaled), width_ - 1);
  const Cell& cell = cells_[row * width_ + k];
  return scaled - real(k) < cell.keep ? k : cell.alias;
}

// The outcomes are T = 0, ..., kHead, then each state that the walk may be in at that time.
Matrix Sampler::head_weights(const Vector& alpha, const Matrix& A, const Vector& exits) {
  Vector weights(kHead + 1 + alpha.size());
  weights(0) = std::max(0.0, 1 - alpha.sum());
  Vector state = alpha;
  for (Index k = 1; k <= kHead; ++k) {
    weights(k) = state.dot(exits);
    state = A.transpose() * state;
  }
  weights.tail(alpha.size()) = state;
  return weights.transpose();
}

Sampler::Sampler(const Vector& alpha, const std::vector<Matrix>& powers,
                 const std::vector<Vector>& absorbed)
    : order_(alpha.size()), head_(head_weights(alpha, powers.at(0), absorbed.at(0))) {
  Matrix weights(order_, order_ + 1);
  for (Index level = 0; level < count(powers); ++level) {
    weights.leftCols(order_) = powers[level];
    if (level + 1 < count(powers)) {  // it must then be absorbed in the second half
      weights.leftCols(order_) = powers[level] * absorbed[level].asDiagonal();
    }
    weights.col(order_) = absorbed[level];
    levels_.emplace_back(weights);
    jumps_.push_back(level == 0 ? 1 : 2 * jumps_.back());
  }
}

template <class Time>
Time Sampler::draw(BitGenerator& bits) const {
  const Index outcome = head_.draw(0, bits);
  if (outcome <= kHead) {
    return static_cast<Time>(outcome);
  }
  Index state = outcome - kHead - 1;
  Time time = kHead;
  const Index top = count(levels_) - 1;
  for (Index level = top; level >= 0;) {
    const Index next = levels_[level].draw(state, bits);
    if (next < order_) {
      state = next;
      time += static_cast<Time>(jumps_[level]);
      if (time > std::numeric_limits<Time>::max() / 2) {
        throw std::overflow_error("a sampled number of steps is too large to hold");
      }
    }
    if (next == order_ || level < top) {
      --level;
    }
  }
  return time + 1;
}

template std::int64_t Sampler::draw(BitGenerator&) const;
template double Sampler::draw(BitGenerator&) const;

}  // namespace sstiep
