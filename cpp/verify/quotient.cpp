// Let T be the generator of the original ("fine") chain, and T' that of the lumped ("coarse")
// chain, each of whose states is a block of original states.
//
// Forward lumping: let V be the 0-1 matrix that assigns states to blocks. Then T V = V T' implies
// exp(T t) V = V exp(T' t).
//
// Backward lumping: let row b of W hold each state's share of the probability of block b. Then
// W T = T' W and initial = initial' W imply initial exp(T t) = initial' exp(T' t) W.
//
// In both cases the two chains have the same lifetime law.
#include "verify/quotient.hpp"

namespace sstiep {
namespace {

// Tracks the largest relative difference among pairs of numbers that should be equal.
class Differences {
 public:
  explicit Differences(State size) : expected_(size, 0), found_(size) {}

  // Records the relative difference of a and b. If both are positive, the absolute `allowance` is
  // subtracted from their difference first.
  void compare(double a, double b, double allowance = 0) {
    if (a != b) {
      const double beyond = a > 0 && b > 0 ? std::abs(a - b) - allowance : std::abs(a - b);
      const double error = beyond / std::max(a, b);
      largest_ = std::max(largest_, std::isnan(error) ? kInfinity : error);
    }
  }

  // Records the rate that one state should have to or from the merged state `target`. The actual
  // rates are summed by add_found(), and end_row() compares the two for each target.
  void expect(State target, double rate) {
    expected_[target] = rate;
    found_.add(target, 0);
  }
  void add_found(State target, double rate) { found_.add(target, rate); }
  void end_row() {
    found_.flush(
        [&](State target, double rate) { compare(rate, std::exchange(expected_[target], 0)); });
  }

  double largest() const { return largest_; }

 private:
  Numbers expected_;
  RowSums found_;
  double largest_ = 0;
};

}  // namespace

double forward_error(const SparseChain& fine, const SparseChain& coarse, const States& block_of,
                     Budget& budget) {
  Differences differences(coarse.size());
  std::vector<Sum> starts(coarse.size());
  for (State i = 0; i < fine.size(); ++i) {
    const State block = block_of[i];
    budget.spend(1 + fine.transitions.degree(i));
    coarse.transitions.for_row(block, [&](State to, double rate) { differences.expect(to, rate); });
    fine.transitions.for_row(i, [&](State j, double rate) {
      if (block_of[j] != block) {
        differences.add_found(block_of[j], rate);
      }
    });
    differences.end_row();
    differences.compare(fine.exit[i], coarse.exit[block],
                        fine.exit_error[i] + coarse.exit_error[block]);
    starts[block] += fine.initial[i];
  }
  for (State block = 0; block < coarse.size(); ++block) {
    differences.compare(starts[block].value(), coarse.initial[block]);
  }
  return differences.largest();
}

double backward_error(const SparseChain& fine, const SparseChain& coarse, const States& block_of,
                      const Numbers& share, Budget& budget) {
  const Graph into_state = transposed(fine.transitions, budget);
  const Graph into_block = transposed(coarse.transitions, budget);
  Differences differences(coarse.size());
  Numbers leaving(coarse.size());
  for (State block = 0; block < coarse.size(); ++block) {
    leaving[block] = coarse.leaving(block);
  }
  std::vector<Sum> exits(coarse.size());
  for (State j = 0; j < fine.size(); ++j) {
    const State block = block_of[j];
    budget.spend(1 + into_state.degree(j));
    into_block.for_row(block, [&](State from, double rate) { differences.expect(from, rate); });
    Sum within;
    into_state.for_row(j, [&](State i, double rate) {
      const double flow = rate * (share[i] / share[j]);
      if (block_of[i] == block) {
        within += flow;
      } else {
        differences.add_found(block_of[i], flow);
      }
    });
    differences.end_row();
    differences.compare(within.value() + leaving[block], fine.leaving(j),
                        fine.exit_error[j] + coarse.exit_error[block]);
    differences.compare(fine.initial[j], share[j] * coarse.initial[block]);
    exits[block] += share[j] * fine.exit[j];
  }
  for (State block = 0; block < coarse.size(); ++block) {
    differences.compare(exits[block].value(), coarse.exit[block]);
  }
  return differences.largest();
}

}  // namespace sstiep
