// Advances the distribution over the stages of a pure birth chain for a short time, by
// uniformization.
#pragma once

#include "runtime/budget.hpp"

namespace sstiep {

// Adding this constant and subtracting it again flushes a much smaller number to 0. Products of
// such numbers would be subnormal, and arithmetic on subnormal numbers is slow.
constexpr double kFlushing = 1e-135;

// A view of a column-major matrix with `count` columns, whose number of rows is a multiple of 4.
struct Columns {
  const double* entries;
  Index rows;
  Index count;
};

// Sets product = decay * product + matrix column, where the first product is entry by entry and is
// left out if `decay` is null. The entries of `column` before `first` must be 0. `is_lower` says
// that the matrix is lower triangular. Tiny results are flushed to 0.
void multiply(Columns matrix, bool is_lower, const double* column, Index first, const double* decay,
              double* product);

// A pure birth chain, whose distribution over the stages is advanced by uniformization. Each stage
// may have an extra state, its copy, whose chance is the derivative of the lifetime's cdf by the
// stage's log rate. The arrays `stages` and `copies` of these chances are padded with zeros to a
// multiple of 4 entries.
class BirthChain {
 public:
  // Against underflow, all chances are kept divided by the survival function of a stage with the
  // rate `shift`. weights(j) is the chance that a lifetime ends on leaving stage j. `weights` may
  // be empty if no derivatives by the rates are wanted.
  BirthChain(const Vector& rates, const Vector& weights, double shift, bool discrete,
             Budget& budget);

  // Advances the distribution `stages` by `time`, and also the cdf's derivatives by the log rates
  // in `copies`, unless that is null. Enough terms are summed that the chance of passing all the
  // stages by the time `reach` keeps its relative accuracy. Returns the chance of leaving the last
  // stage during `time`, or 0 if `copies` is not null.
  double advance(double time, double reach, double* stages, double* copies);

  // Discards the stored terms of the uniformization series. This must be called whenever the
  // distribution that is passed to `advance` has been changed by anything else.
  void forget() { terms_ = 0; }

 private:
  // Copies `plain`, which has an entry for each stage, to `lanes` in an order in which each of four
  // SIMD lanes holds a consecutive quarter of the stages. The previous stage is then four entries
  // back. In the plain order it would be one entry back, and such overlapping loads stall.
  void interleave(const double* plain, double* lanes) const;
  // Sums the uniformization series: adds up the columns of `terms` from `first` on, weighted by
  // term_weights_. Writes the sum to `plain`, converted from SIMD order to the order of the stages.
  void write_sum(const Matrix& terms, Index first, double* plain);
  // Starts a new uniformization series from the distribution `stages` and, unless it is null, from
  // the cdf's derivatives by the log rates in `copies`.
  void start_series(const double* stages, const double* copies);
  // Appends the next term of the uniformization series, by one step of the uniformized chain. With
  // `has_copies`, does the same for the series of the derivatives by the log rates.
  void add_term(bool has_copies);
  // Does the work of `advance`, with the same result, for a time short enough for one
  // uniformization series. The series gets as many terms as uniformization at the rate `speed`
  // would need.
  double advance_by_series(double time, double speed, double* stages, double* copies);

  Index size_;
  Index padded_;    // the number of stages, rounded up to a multiple of 4
  Index last_;      // the index of the last stage in arrays that `interleave` has reordered
  double fastest_;  // the rate of uniformization, which is 1 in discrete time
  double shift_;
  bool discrete_;
  Budget& budget_;
  Vector staying_;   // the scaled chance of staying in each stage in one uniformized step
  Vector entering_;  // the chance of entering each stage from the previous one, in one step
  Vector ending_;    // the scaled chance that a lifetime in each stage ends in one step
  double leaving_;   // the chance of leaving the last stage in one step
  Vector scratch_;

  // The members below hold the current uniformization series. Consecutive calls of `advance` with
  // short times share its terms.
  Index terms_ = 0;               // the number of uniformization terms computed so far
  double elapsed_ = 0;            // the time since the uniformization series began
  double finished_ = 0;           // the chance of absorption during the time elapsed_
  Matrix stage_terms_;            // column k has the chances of the stages after k steps
  Matrix copy_terms_;             // column k has the cdf's slopes by the log rates after k steps
  std::vector<double> absorbed_;  // entry k is the chance of leaving the last stage within k steps
  // Entry k is the chance that the uniformized chain takes k steps in the time elapsed_, times
  // exp(shift_ elapsed_) in continuous time.
  std::vector<double> term_weights_;
};

}  // namespace sstiep
