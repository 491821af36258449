#pragma once

#include <functional>

#include "chains/sparse_chain.hpp"

namespace sstiep {

// A partition of the states into blocks. It starts as a single block, and is only ever refined.
class Partition {
 public:
  // Returns the key by which a state is compared when the splitter is the state's own block.
  // `within` is the state's total weight toward that block.
  using OwnWeight = std::function<Estimate(State state, double within)>;

  Partition(State size, Budget& budget);

  // Splits every block so that two states stay together only if their keys agree within the keys'
  // errors.
  void split_by(const std::function<Estimate(State)>& key);

  // Splits blocks until the states of each block have equal total weights toward every block. Row s
  // of `weights` lists the states that have a weight toward state s. Weights are positive, and
  // count as equal if they agree to the relative `tolerance`.
  void refine(const Graph& weights, double tolerance, const OwnWeight& own_weight);

  State block_count() const { return static_cast<State>(blocks_.size()); }
  State block_of(State state) const { return members_[state].block; }

  // Returns the block of each state, with the blocks numbered in the order of their first states.
  States labels() const;

 private:
  // A block holds the states order_[begin, end). The first `marked` of them are its marked states.
  struct Block {
    State begin;
    State end;
    State marked = 0;
    bool is_queued = false;
  };
  // The record of one state: its total weight toward the current splitter, its block, and its
  // position in order_.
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
  // Marks a state that is not yet marked: moves it to the front part of its block, and resets its
  // weight.
  void mark(State state);
  void enqueue(State block);
  // Splits every block whose states differ in their total weight toward the block `splitter`.
  void use_splitter(State splitter, const Graph& weights, double tolerance,
                    const OwnWeight& own_weight);
  // Splits a block into its unmarked states and groups of marked states with equal key(state), and
  // queues the pieces that must be used as splitters.
  template <class Key>
  void split_marked(State block, const Key& key);

  Budget& budget_;
  States order_;
  std::vector<Member> members_;
  std::vector<Block> blocks_;
  // The blocks that are waiting to be used as splitters.
  States queue_;
  // The blocks that have marked states.
  States touched_;
  States splitter_;
  std::vector<Keyed> keyed_;
};

}  // namespace sstiep
