// Let absorbed[j](i) be the probability of absorption within 2^j steps from state i. Suppose that a
// walk from state i is absorbed within 2^(j+1) steps. Either it is absorbed within the first 2^j
// steps, with weight absorbed[j](i), or it is in some state k after them, with weight A^(2^j)(i, k)
// absorbed[j](k). One draw for each j therefore gives the binary digits of the lifetime. The alias
// tables are those of Walker (1977), built by the method of Vose (1991).
#include "distribution/sampler.hpp"

#include <algorithm>
#include <stdexcept>

#include "chains/resolvent.hpp"

namespace sstiep {
namespace {

// Adding less than this share of a double to it leaves the double unchanged.
constexpr double kUnseenJump = 0x1p-54;

// Returns whether the steps that `level` covers absorb the chain with probability at least 1/2 from
// every state.
bool absorbs_often(const Level& level) { return level.absorbed.minCoeff() >= 0.5; }

}  // namespace

AliasTable::AliasTable(const Matrix& weights) : width_(weights.cols()), cells_(weights.size()) {
  Indices light;
  Indices heavy;
  for (Index row = 0; row < weights.rows(); ++row) {
    Cell* cells = &cells_[row * width_];
    const Vector values = weights.row(row);
    const double total = values.sum();
    // Every alias starts as the likeliest outcome, so that probability left over by rounding never
    // goes to an impossible outcome.
    const Index mode = std::max_element(values.begin(), values.end()) - values.begin();
    light.clear();
    heavy.clear();
    for (Index k = 0; k < width_; ++k) {
      cells[k] = {total > 0 ? values(k) / total * real(width_) : 0, mode};
      if (cells[k].keep < 1) {
        light.push_back(k);
      } else {
        heavy.push_back(k);
      }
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
  const double scaled = bits.uniform() * real(width_);
  const Index k = std::min(static_cast<Index>(scaled), width_ - 1);
  const Cell& cell = cells_[row * width_ + k];
  return scaled - real(k) < cell.keep ? k : cell.alias;
}

// Returns one row with the probabilities that the lifetime is 0, ..., kHead steps, followed by the
// probability of being in each state after kHead steps.
Matrix Sampler::head_weights(const Uniformized& chain) {
  Vector weights(kHead + 1 + chain.size());
  weights(0) = std::max(0.0, 1 - chain.initial.sum());
  Vector state = chain.initial;
  for (Index k = 1; k <= kHead; ++k) {
    weights(k) = state.dot(chain.step.absorbed);
    state = chain.step.to * state;
  }
  weights.tail(chain.size()) = state;
  return weights.transpose();
}

// Builds the sampling tables for 1, 2, 4, ... steps, up to a number of steps that absorbs the chain
// with probability at least 1/2 from every state.
Sampler::Sampler(const Uniformized& chain, double most_entries, Control& control)
    : order_(chain.size()),
      continuous_(chain.continuous),
      rate_(chain.rate),
      head_(head_weights(chain)) {
  // Each power of the chain's matrix becomes an alias table of twice its size, so the powers may
  // have only half of `most_entries`.
  std::vector<Level> levels = doublings(chain.step, &absorbs_often, most_entries / 2, control);
  if (count(levels) > kSureLevels) {
    throw TooRare();
  }
  Matrix weights(order_, order_ + 1);
  levels_.reserve(levels.size());
  for (Level& level : levels) {
    jumps_.push_back(jumps_.empty() ? 1 : 2 * jumps_.back());
    const bool is_last = &level == &levels.back();
    if (level.is_repeated && !is_last) {
      levels_.emplace_back(RepeatedLevel{level, level.to->transpose() * level.absorbed});
      continue;
    }
    weights << level.to->transpose(), level.absorbed;
    level.to.reset();
    // For all but the longest span of steps, a path is known to be absorbed within two such spans.
    // So each state after the first span is weighted by its probability of absorption in the
    // second.
    if (!is_last) {
      weights.leftCols(order_) = weights.leftCols(order_) * level.absorbed.asDiagonal();
    }
    levels_.emplace_back(AliasTable(weights));
  }
}

Index Sampler::RepeatedLevel::draw(Index state, BitGenerator& bits) const {
  double rest = bits.uniform() * (level.absorbed(state) + later(state)) - level.absorbed(state);
  Index outcome = later.size();
  for (Index k = 0; k < later.size() && rest >= 0; ++k) {
    const double weight = (*level.to)(k, state) * level.absorbed(k);
    if (weight > 0) {
      outcome = k;
    }
    rest -= weight;
  }
  return outcome;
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
    if (std::is_floating_point_v<Time> && jumps_[level] < kUnseenJump * static_cast<double>(time)) {
      break;
    }
    const auto* table = std::get_if<AliasTable>(&levels_[level]);
    const Index next = table != nullptr ? table->draw(state, bits)
                                        : std::get<RepeatedLevel>(levels_[level]).draw(state, bits);
    if (next < order_) {
      state = next;
      time += static_cast<Time>(jumps_[level]);
      if (time > std::numeric_limits<Time>::max() / 2) {
        throw std::overflow_error("a sampled number of steps is too large to hold");
      }
    }
    // The longest span of steps (level `top`) is drawn repeatedly until it absorbs the path, which
    // is the outcome `order_`. Each shorter span is drawn once.
    if (next == order_ || level < top) {
      --level;
    }
  }
  return time + 1;
}

template std::int64_t Sampler::draw(BitGenerator&) const;

double Sampler::lifetime(BitGenerator& bits) const {
  const auto steps = draw<double>(bits);
  return continuous_ ? erlang_variate(steps, bits) / rate_ : steps;
}

}  // namespace sstiep
