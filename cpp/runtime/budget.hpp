#pragma once

#include "runtime/control.hpp"

namespace sstiep {

// A counter of operations with an optional limit, so that where the work ends does not depend on
// the clock. As it counts, it periodically polls a Control for time limits and interrupts.
class Budget {
 public:
  explicit Budget(Control& control, double most = kInfinity) : control_(control), most_(most) {}

  void spend(Index operations) {
    spent_ += real(operations);
    if (spent_ >= next_poll_) {
      next_poll_ = spent_ + kOperationsPerPoll;
      control_.poll();
    }
  }

  Control& control() const { return control_; }
  double spent() const { return spent_; }
  bool exhausted() const { return spent_ > most_; }

 private:
  // With this many operations between polls, the cost of reading the clock is negligible.
  static constexpr double kOperationsPerPoll = 1e5;

  Control& control_;
  double most_;
  double spent_ = 0;
  double next_poll_ = kOperationsPerPoll;
};

}  // namespace sstiep
