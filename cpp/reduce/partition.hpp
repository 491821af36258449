#pragma once

#include <functional>

#include "chains/sparse_chain.hpp"

namespace sstiep {

// A partition of the states, which starts as one block and only gets finer.
class Partition {
 public:
  // What a state of the splitter itself is compared by, given its weight within the splitter.
  using OwnWeight = std::function<Estimate(State state, double within)>;

  Partition(State size, Budget& budget);

  // Keeps two states together only if their keys could be equal.
  void split_by(const std::function<Estimate(State)>& key);

  // Splits until the states of each block have equal weights toward every block. Row s of `weights`
  // lists the states that have a weight toward s. Weights are positive, and are equal if they agree
  // to `tolerance`.
  void refine(const Graph& weights, double tolerance, const OwnWeight& own_weight);

  State block_count() const { return static_cast<State>(blocks_.size()); }
  State block_of(State state) const { return members_[state].block; }

  // The block of each state, numbered in the order of their first states.
  States labels() const;

 private:
  // The states of a block are order_[begin, end), and the marked ones come first.
  struct Block {
    State begin;
    State end;
    State marked = 0;
    bool is_queued = false;
  };
  struct Member {
    Sum weight;
    State block = 0;
    State place = 0;
  };
  struct Keyed {
    Estimate key;
    State state;
  };

  State size_of(State block) const { return blocks_[block].end - blocks_[block].begin; }
  void mark(State state);
  void enqueue(State block);
  void use_splitter(State splitter, const Graph& weights, double tolerance,
                    const OwnWeight& own_weight);
  template <class Key>
  void split_marked(State block, const Key& key);

  Budget& budget_;
  States order_;
  std::vector<Member> members_;
  std::vector<Block> blocks_;
  States queue_;
  States touched_;  // the blocks that have marked states
  States splitter_;
  std::vector<Keyed> keyed_;
};

}  // namespace sstiep
