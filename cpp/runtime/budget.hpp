#pragma once

#include "runtime/control.hpp"

namespace sstiep {

// Counts operations, so that a limit on them does not depend on the clock, and polls as it goes.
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
  static constexpr double kOperationsPerPoll = 1e5;  // reading the clock then costs nothing

  Control& control_;
  double most_;
  double spent_ = 0;
  double next_poll_ = kOperationsPerPoll;
};

}  // namespace sstiep
