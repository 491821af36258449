// The stages of a canonical form, followed for a short time by the series of their uniformization.
#pragma once

#include "runtime/budget.hpp"

namespace sstiep {

// Adding this and taking it away rounds to 0 what would make a product subnormal, and slow.
constexpr double kFlushing = 1e-135;

// Its vectors are padded with zeros to whole quartets. basis.cpp explains the copies.
class BirthChain {
 public:
  // The vectors are divided by the survival of a stage with the rate `shift`. Only the copies need
  // the weights.
  BirthChain(const Vector& rates, const Vector& weights, double shift, bool discrete,
             Budget& budget);

  // Moves the stages on, and the copies if there are any. A path through all the stages by the time
  // `reach` keeps its relative accuracy. Returns the chance of passing the last one on the way.
  double advance(double time, double reach, double* stages, double* copies);

  // The flow into each copy: all lifetimes that end at its stage or a later one.
  const Vector& endings(const double* stages);

 private:
  void step(double factor, bool has_copies);
  double follow(double time, double jumps, double* stages, double* copies);

  Index size_;
  Index padded_;
  double last_rate_;
  double fastest_;
  double shift_;
  bool discrete_;
  Budget& budget_;
  Vector staying_;
  Vector entering_;
  Vector ending_;
  Index first_ = 0;  // the term is 0 outside of these stages
  Index end_ = 0;
  Vector term_;  // after a quartet of zeros
  Vector copy_term_;
  Vector products_;  // before a quartet of zeros
  Vector flow_;
};

}  // namespace sstiep
