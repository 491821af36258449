// Nonnegative blocks that carry given poles, and the ways to put all of a law's poles into them.
//
// The poles are those of the generator A - I here, so that one rule serves both kinds of time. A
// state may be left at any rate up to `fastest`, which is 1 in discrete time.
#pragma once

#include "runtime/budget.hpp"

namespace sstiep {

// A block whose polynomial in y = 1 + pole / rate is y^m - sum(returns[k] y^k). The block is
// nonnegative if the returns are, and it carries every pole at which that polynomial vanishes.
struct ShiftRegister {
  double leader;  // the dominant pole
  double rate;
  std::vector<double> returns;

  bool operator==(const ShiftRegister& other) const {
    return leader == other.leader && rate == other.rate && returns == other.returns;
  }
};

// Blocks in series, the first at the exit.
using Plan = std::vector<ShiftRegister>;

Index states_of(const Plan& plan);

// Returns the shortest block at this rate whose dominant pole is `leader`, and which also carries
// the `others`. Those list a conjugate pair by its upper pole. Returns nullopt if the block would
// need more than `most` states.
std::optional<ShiftRegister> shortest_register(double leader, const std::vector<Complex>& others,
                                               double rate, Index most, Budget& budget);

// Returns series of blocks that carry all the poles in at most `most` states, the shortest first.
std::vector<Plan> plans_for(const ComplexVector& poles, double fastest, Index most, Budget& budget);

}  // namespace sstiep
