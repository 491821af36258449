// Advances the distribution over the stages of a canonical form for a short time, by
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

// A pure birth chain of stages, with an optional copy of each stage. The chances of being in the
// copies give the derivatives by the rates, as basis.cpp explains. The arrays `stages` and `copies`
// are padded with zeros to a multiple of 4 entries.
class BirthChain {
 public:
  // The chances of the stages and copies are kept divided by the survival function of a stage with
  // the rate `shift`. The mixture's `weights` may be empty if no copies will be advanced.
  BirthChain(const Vector& rates, const Vector& weights, double shift, bool discrete,
             Budget& budget);

  // Advances the chances `stages` by `time`, and also `copies` unless that is null. The series is
  // long enough that the chance of passing all the stages by the time `reach` keeps its relative
  // accuracy. Returns the chance of leaving the last stage during `time`, or 0 if there are copies.
  double advance(double time, double reach, double* stages, double* copies);

  // Discards the stored terms of the series. This must be called whenever anything but `advance`
  // has changed the array `stages`.
  void forget() { terms_ = 0; }

 private:
  // Copies `plain` to the internal order, in which each of four SIMD lanes holds a consecutive
  // quarter of the stages. The previous stage is then four entries back. In the plain order it
  // would be one entry back, and such overlapping loads stall.
  void interleave(const double* plain, double* lanes) const;
  // Sums the columns of `terms` from `first` on, weighted by term_weights_, and writes the sum to
  // `plain` in the plain order of the stages.
  void write_sum(const Matrix& terms, Index first, double* plain);
  // Starts a new series, whose first term is `stages` and, unless it is null, `copies`.
  void start_series(const double* stages, const double* copies);
  // Appends the next term of the series, by one step of the uniformized chain.
  void add_term(bool has_copies);
  // Does the work of `advance` for a time that one series can cover. The series gets as many terms
  // as a Poisson process with the rate `speed` needs.
  double advance_by_series(double time, double speed, double* stages, double* copies);

  Index size_;
  Index padded_;    // the number of stages, rounded up to a multiple of 4
  Index last_;      // the position of the last stage in the interleaved order
  double fastest_;  // the rate of uniformization, which is 1 in discrete time
  double shift_;
  bool discrete_;
  Budget& budget_;
  Vector staying_;   // the chance of staying in each stage for one step
  Vector entering_;  // the chance of entering each stage from the previous one, in one step
  Vector ending_;    // the chance of leaving each stage in one step, times its mixture weight
  double leaving_;   // the chance of leaving the last stage in one step
  Vector scratch_;

  // The current series. Consecutive calls of `advance` with short times share its terms.
  Index terms_ = 0;               // the number of terms computed so far
  double elapsed_ = 0;            // the time since the series began
  double finished_ = 0;           // the chance of having left the last stage since the series began
  Matrix stage_terms_;            // column k has the chances of the stages after k steps
  Matrix copy_terms_;             // column k has the chances of the copies after k steps
  std::vector<double> absorbed_;  // entry k is the chance of leaving the last stage within k steps
  // Entry k is the scaled chance that the uniformized chain takes k steps in the time elapsed_.
  std::vector<double> term_weights_;
};

}  // namespace sstiep
