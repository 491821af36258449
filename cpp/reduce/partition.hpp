#pragma once

#include <functional>

#include "chains/sparse_chain.hpp"

namespace sstiep {

// A partition of the states into blocks. It starts as a single block, and is only ever refined.
class Partition {
 public:
  // A callback that returns the number by which `state` is compared with the other states of its
  // block, in place of `within`, the total weight of its edges into that same block. States whose
  // numbers differ are separated.
  using OwnWeight = std::function<Estimate(State state, double within)>;

  Partition(State size, Budget& budget);

  // Splits every block of the partition so that two states stay together only if their values
  // key(state) agree within the error bounds of those values.
  void split_by(const std::function<Estimate(State)>& key);

  // Splits the blocks of the partition until all states of a block have the same total weight of
  // edges into each other block, and the same value of `own_weight`. Row s of `weights` lists the
  // edges into state s. Weights are positive, and count as equal within the relative `tolerance`.
  void refine(const Graph& weights, double tolerance, const OwnWeight& own_weight);

  State block_count() const { return static_cast<State>(blocks_.size()); }
  State block_of(State state) const { return members_[state].block; }

  // Returns the block of each state, with the blocks numbered in the order of their first states.
  States labels() const;

 private:
  // One block of the partition, which holds the states order_[begin, end). The first `marked` of
  // them have been selected for comparison in the next split of the block.
  struct Block {
    State begin;
    State end;
    State marked = 0;
    bool is_queued = false;
  };
  // The record of one state: the total weight of its edges into the block that is currently used to
  // split the others, the number of its own block, and its position in the array order_.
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
  // Selects `state` for comparison in the next split of its block, by moving it to the block's
  // front part and setting its accumulated edge weight to 0. Does nothing if it is already
  // selected.
  void mark(State state);
  void enqueue(State block);
  // Splits every block whose states differ in the total weight of their edges into the block
  // `splitter`. The states of that block itself are compared by `own_weight`.
  void use_splitter(State splitter, const Graph& weights, double tolerance,
                    const OwnWeight& own_weight);
  // Splits a block of the partition. The states that mark() selected are grouped by equal
  // key(state), and the others stay together. The pieces that may cause further splits are queued.
  template <class Key>
  void split_marked(State block, const Key& key);

  Budget& budget_;
  States order_;
  std::vector<Member> members_;
  std::vector<Block> blocks_;
  // The blocks that still have to be processed. Processing a block splits every block whose states
  // differ in the total weight of their edges into it.
  States queue_;
  // The blocks that may have to be split in the current round, because mark() has selected some of
  // their states for comparison.
  States touched_;
  States splitter_;
  std::vector<Keyed> keyed_;
};

}  // namespace sstiep
