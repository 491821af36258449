// The stages of a canonical form, followed for a short time by the series of their uniformization.
#pragma once

#include "runtime/budget.hpp"

namespace sstiep {

// Adding this and taking it away rounds to 0 what would make a product subnormal, and slow.
constexpr double kFlushing = 1e-135;

// Columns one after another, whose height is a whole number of quartets.
struct Columns {
  const double* entries;
  Index rows;
  Index count;
};

// product = decay product + matrix column, where the column is 0 before `first`. `decay` may be
// absent, and then so is the first term.
void multiply(Columns matrix, bool is_lower, const double* column, Index first, const double* decay,
              double* product);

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

  // Call it whenever anything else has changed the stages.
  void forget() { terms_ = 0; }

 private:
  // Inside, each lane of a quartet has a quarter of the stages. The stage before is then a whole
  // quartet back, where a shift by one entry would stall the loads.
  void interleave(const double* plain, double* lanes) const;
  void write_sum(const Matrix& terms, Index first, double* plain);
  void begin(const double* stages, const double* copies);
  void add_term(bool has_copies);
  double follow(double time, double speed, double* stages, double* copies);

  Index size_;
  Index padded_;
  Index last_;  // the place of the last stage
  double fastest_;
  double shift_;
  bool discrete_;
  Budget& budget_;
  Vector staying_;  // these are chances in one step
  Vector entering_;
  Vector ending_;
  double leaving_;
  Vector scratch_;

  // The vectors after each number of steps. Times that follow closely share them.
  Index terms_ = 0;
  double elapsed_ = 0;
  double finished_ = 0;
  Matrix stage_terms_;
  Matrix copy_terms_;
  std::vector<double> absorbed_;
  std::vector<double> weights_;
};

}  // namespace sstiep
