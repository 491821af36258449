// The rates of a tree of two-way moves, from the law of the time until it is left through its root.
#pragma once

#include <string_view>

#include "structure/structure.hpp"

namespace sstiep {

// The name of the method.
constexpr std::string_view kTreeForm = "tree form";

// The function sum(weights exp(-rates t)). The rates ascend, and the weights are positive.
struct Exponentials {
  Vector rates;
  Vector weights;
};

// One way to deal out the terms of each state's law among its children. Every way gives a solution,
// and a law with one term for each state has no other solutions.
class Dealing {
 public:
  // Begins with the first way. With `has_twins`, ways that differ only by an exchange of subtrees
  // of one shape count as one.
  Dealing(const Tree& tree, bool has_twins);

  // Goes on to the next way. Returns false after the last.
  bool advance();

  // Returns the number of ways.
  double way_count() const;

  // Returns the subgenerator, in the order of the tree's states, whose lifetime from the root has
  // the density sum(weights exp(-rates t)), up to a factor. The root's exit is what its row lacks.
  // If the least rate is 0, there is no exit.
  Matrix generator(Exponentials density) const;

 private:
  // A state, its children's places in the tree, and the child that gets each of its terms.
  struct Node {
    Indices children;
    // For each child, the earlier child of the same shape that is nearest to it, or -1.
    Indices twins;
    Indices owners;
    Index size = 1;  // the number of states in its subtree
  };

  void deal_rest(Node& node) const;
  bool advance(Node& node) const;

  std::vector<Node> nodes_;
};

}  // namespace sstiep
