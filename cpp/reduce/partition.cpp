// Partition refinement for lumping a Markov chain. A state's weight toward a block of states is the
// sum of the weights of its edges into that block. Each block in turn is used as a "splitter":
// every other block is split where its states differ in their weight toward the splitter. When a
// block that has already been a splitter is split, its largest piece need not be used again,
// because the weights toward that piece follow from those toward the other pieces. So a state is in
// a splitter O(log n) times, and m edges cost O(m log n). See Valmari and Franceschinis, Simple
// O(m log n) time Markov chain lumping, 2010.
//
// In floating point, skipping the largest piece can miss a tiny weight beside a large one. So at
// the end every block is used as a splitter once more, and this repeats until nothing changes.
#include "reduce/partition.hpp"

#include <numeric>

namespace sstiep {

Partition::Partition(State size, Budget& budget)
    : budget_(budget), order_(size), members_(size), blocks_{{0, size}} {
  std::iota(order_.begin(), order_.end(), 0);
  for (State i = 0; i < size; ++i) {
    members_[i].place = i;
  }
}

void Partition::mark(State state) {
  Member& member = members_[state];
  Block& block = blocks_[member.block];
  const State front = block.begin + block.marked;
  if (member.place >= front) {
    if (block.marked == 0) {
      touched_.push_back(member.block);
    }
    ++block.marked;
    members_[order_[front]].place = member.place;
    std::swap(order_[front], order_[member.place]);
    member.place = front;
    member.weight = Sum();
  }
}

void Partition::enqueue(State block) {
  if (!blocks_[block].is_queued) {
    blocks_[block].is_queued = true;
    queue_.push_back(block);
  }
}

template <class Key>
void Partition::split_marked(State block, const Key& key) {
  const auto [begin, end, marked, was_queued] = blocks_[block];
  blocks_[block].marked = 0;
  keyed_.clear();
  double largest_lower_end = -kInfinity;
  double smallest_upper_end = kInfinity;
  for (State k = begin; k < begin + marked; ++k) {
    const Estimate estimate = key(order_[k]);
    keyed_.push_back({estimate, order_[k]});
    largest_lower_end = std::max(largest_lower_end, estimate.value - estimate.error);
    smallest_upper_end = std::min(smallest_upper_end, estimate.value + estimate.error);
  }
  const bool all_equal = largest_lower_end <= smallest_upper_end;
  if (all_equal && begin + marked == end) {
    return;
  }
  if (!all_equal) {
    std::sort(keyed_.begin(), keyed_.end(), [&](const Keyed& a, const Keyed& b) {
      budget_.spend(1);
      return a.key < b.key;
    });
  }

  const State first_new = block_count();
  EqualRuns runs;
  for (State k = 0; k < marked; ++k) {
    if (runs.starts_a_run(keyed_[k].key)) {
      blocks_.push_back({begin + k, begin + k});
    }
    ++blocks_.back().end;
    order_[begin + k] = keyed_[k].state;
    members_[keyed_[k].state].place = begin + k;
  }
  blocks_[block].begin = begin + marked;
  if (begin + marked == end) {
    // All the states of the old block have moved to new blocks. The last new block takes over the
    // old block's number, so that no block is left empty.
    blocks_[block].begin = blocks_.back().begin;
    blocks_.pop_back();
  }
  State largest = block;
  for (State piece = first_new; piece < block_count(); ++piece) {
    for (State k = blocks_[piece].begin; k < blocks_[piece].end; ++k) {
      members_[order_[k]].block = piece;
    }
    if (!was_queued && size_of(piece) > size_of(largest)) {
      largest = piece;
    }
  }
  if (largest != block) {
    enqueue(block);
  }
  for (State piece = first_new; piece < block_count(); ++piece) {
    if (piece != largest) {
      enqueue(piece);
    }
  }
}

void Partition::split_by(const std::function<Estimate(State)>& key) {
  for (State block = block_count() - 1; block >= 0; --block) {
    blocks_[block].marked = size_of(block);
    split_marked(block, key);
  }
}

void Partition::use_splitter(State splitter, const Graph& weights, double tolerance,
                             const OwnWeight& own_weight) {
  splitter_.assign(order_.begin() + blocks_[splitter].begin,
                   order_.begin() + blocks_[splitter].end);
  // The states of the block `splitter` are marked for comparison first, which puts that block first
  // in the list of blocks to split. So own_weight sees the partition before any block has changed.
  if (splitter_.size() > 1) {
    for (const State member : splitter_) {
      mark(member);
    }
  }
  for (const State member : splitter_) {
    budget_.spend(1 + weights.degree(member));
    weights.for_row(member, [&](State state, double weight) {
      if (size_of(members_[state].block) > 1) {
        mark(state);
        members_[state].weight += weight;
      }
    });
  }
  for (const State block : touched_) {
    split_marked(block, [&](State state) {
      const double weight = members_[state].weight.value();
      return block == splitter ? own_weight(state, weight) : Estimate{weight, tolerance * weight};
    });
  }
  touched_.clear();
}

void Partition::refine(const Graph& weights, double tolerance, const OwnWeight& own_weight) {
  const auto is_finest = [&] { return block_count() == count(order_); };
  for (State before = 0; before < block_count() && !is_finest();) {
    before = block_count();
    for (State block = 0; block < before; ++block) {
      enqueue(block);
    }
    while (!queue_.empty() && !is_finest()) {
      const State splitter = queue_.back();
      queue_.pop_back();
      blocks_[splitter].is_queued = false;
      use_splitter(splitter, weights, tolerance, own_weight);
    }
  }
}

States Partition::labels() const {
  States label_of(blocks_.size(), -1);
  States labels(members_.size());
  State used = 0;
  for (State i = 0; i < count(members_); ++i) {
    State& label = label_of[members_[i].block];
    if (label < 0) {
      label = used++;
    }
    labels[i] = label;
  }
  return labels;
}

}  // namespace sstiep
