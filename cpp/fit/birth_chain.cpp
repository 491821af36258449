// Uniformization (Jensen, 1953): the chain takes a step at each event of a Poisson process whose
// rate is the fastest stage's, so no term of the series is negative. In discrete time, the number
// of steps is the time itself.
#include "fit/birth_chain.hpp"

#include <algorithm>

#include "linalg/loops.hpp"

namespace sstiep {
namespace {

// The uniformization series ends once its Poisson weights are past their mode and have fallen to
// this size.
constexpr double kLastWeight = 3e-17;
// A time with more expected uniformization steps than this is split into parts, because the first
// Poisson weight exp(-steps) could otherwise underflow.
constexpr double kMostJumps = 256;
// The stored terms of a uniformization series are reused for later times, until the time since its
// start holds this many expected steps. Beyond that, a new series needs fewer terms.
constexpr double kSharedJumps = 4;
constexpr Index kRowsAtOnce = 16;
// Memory is reserved for this many terms of a uniformization series, and grows if more are needed.
constexpr Index kUsualTerms = 32;

// Computes 4 * kQuartets rows of the matrix-vector product that the function `multiply` defines,
// from row `top` on, with the sums held in registers.
template <Index kQuartets>
EIGEN_ALWAYS_INLINE void multiply_rows(Columns matrix, Index top, const double* column, Index first,
                                       const double* decay, double* product) {
  using Rows = Eigen::Array<double, 4 * kQuartets, 1>;
  Rows even = Rows::Zero();
  Rows odd = Rows::Zero();
  if (decay != nullptr) {
    odd = Rows::Map(decay + top) * Rows::Map(product + top);
  }
  const double* entries = matrix.entries + first * matrix.rows + top;
  Index j = first;
  for (; j + 1 < matrix.count; j += 2, entries += 2 * matrix.rows) {
    even += column[j] * Rows::Map(entries);
    odd += column[j + 1] * Rows::Map(entries + matrix.rows);
  }
  if (j < matrix.count) {
    even += column[j] * Rows::Map(entries);
  }
  Rows::Map(product + top) = (even + odd + kFlushing) - kFlushing;
}

}  // namespace

void multiply(Columns matrix, bool is_lower, const double* column, Index first, const double* decay,
              double* product) {
  const Index columns = matrix.count;
  Index top = is_lower && matrix.rows > kRowsAtOnce ? first / 4 * 4 : 0;
  std::fill_n(product, top, 0);
  for (; top + kRowsAtOnce <= matrix.rows; top += kRowsAtOnce) {
    matrix.count = is_lower ? std::min(top + kRowsAtOnce, columns) : columns;
    multiply_rows<4>(matrix, top, column, first, decay, product);
  }
  matrix.count = columns;
  if (matrix.rows - top == 12) {
    multiply_rows<3>(matrix, top, column, first, decay, product);
  } else if (matrix.rows - top == 8) {
    multiply_rows<2>(matrix, top, column, first, decay, product);
  } else if (matrix.rows - top == 4) {
    multiply_rows<1>(matrix, top, column, first, decay, product);
  }
}

BirthChain::BirthChain(const Vector& rates, const Vector& weights, double shift, bool discrete,
                       Budget& budget)
    : size_(rates.size()),
      padded_(rounded_up(size_, 4)),
      last_((size_ - 1) % (padded_ / 4) * 4 + (size_ - 1) / (padded_ / 4)),
      fastest_(discrete ? 1 : rates.maxCoeff()),
      shift_(shift),
      discrete_(discrete),
      budget_(budget),
      staying_(padded_),
      entering_(padded_),
      ending_(padded_),
      leaving_(rates(size_ - 1) / fastest_),
      scratch_(Vector::Zero(padded_)),
      stage_terms_(padded_, kUsualTerms),
      copy_terms_(weights.size() > 0 ? padded_ : 0, kUsualTerms) {
  const double unit = discrete ? 1 - shift : fastest_;
  scratch_.segment(1, size_ - 1) = rates.head(size_ - 1) / unit;
  interleave(scratch_.data(), entering_.data());
  scratch_.head(size_) = (fastest_ - rates.array()) / unit;
  interleave(scratch_.data(), staying_.data());
  if (weights.size() > 0) {
    scratch_.head(size_) = rates.cwiseProduct(weights) / unit;
    interleave(scratch_.data(), ending_.data());
  }
}

void BirthChain::interleave(const double* plain, double* lanes) const {
  for (Index i = 0, length = padded_ / 4; i < length; ++i) {
    Quartet::Map(lanes + 4 * i) =
        Quartet(plain[i], plain[length + i], plain[2 * length + i], plain[3 * length + i]);
  }
}

void BirthChain::write_sum(const Matrix& terms, Index first, double* plain) {
  const double* sum = scratch_.data();
  multiply({terms.data(), padded_, count(term_weights_)}, /*is_lower=*/false, term_weights_.data(),
           first, nullptr, scratch_.data());
  for (Index i = 0, length = padded_ / 4; i < length; ++i) {
    for (Index lane = 0; lane < 4; ++lane) {
      plain[lane * length + i] = sum[4 * i + lane];
    }
  }
}

void BirthChain::start_series(const double* stages, const double* copies) {
  interleave(stages, stage_terms_.data());
  if (copies != nullptr) {
    interleave(copies, copy_terms_.data());
  }
  absorbed_.reserve(kUsualTerms);
  term_weights_.reserve(kUsualTerms);
  absorbed_.assign(1, 0);
  terms_ = 1;
  elapsed_ = 0;
  finished_ = 0;
}

void BirthChain::add_term(bool has_copies) {
  const Index padded = padded_;
  if (terms_ == stage_terms_.cols()) {
    stage_terms_.conservativeResize(Eigen::NoChange, 2 * terms_);
    copy_terms_.conservativeResize(Eigen::NoChange, 2 * terms_);
  }
  double* term = &stage_terms_(0, terms_ - 1);
  const double* staying = staying_.data();
  const double* entering = entering_.data();
  Quartet before(0, term[padded - 4], term[padded - 3], term[padded - 2]);
  for (Index j = 0; j < padded; j += 4) {
    const Quartet own = Quartet::Map(term + j);
    const Quartet next = Quartet::Map(staying + j) * own + Quartet::Map(entering + j) * before;
    Quartet::Map(term + padded + j) = (next + kFlushing) - kFlushing;
    before = own;
  }
  // Each stage j has an extra state, its copy, whose chance is the cdf's derivative by the stage's
  // log rate. Every lifetime that ends at stage j or at a later stage enters that copy.
  if (has_copies) {
    double* copy = &copy_terms_(0, terms_ - 1);
    const double* ending = ending_.data();
    Quartet flow = Quartet::Zero();
    for (Index j = padded - 4; j >= 0; j -= 4) {
      flow += Quartet::Map(ending + j) * Quartet::Map(term + j);
      Quartet::Map(copy + padded + j) = Quartet::Map(staying + j) * Quartet::Map(copy + j) + flow;
    }
    const Quartet later =
        Quartet(flow(1) + flow(2) + flow(3), flow(2) + flow(3), flow(3), 0) + kFlushing;
    for (Index j = padded; j < 2 * padded; j += 4) {
      Quartet::Map(copy + j) = (Quartet::Map(copy + j) + later) - kFlushing;
    }
  }
  const double scale = discrete_ && shift_ > 0 ? std::pow(1 - shift_, real(terms_ - 1)) : 1;
  absorbed_.push_back(absorbed_.back() + scale * leaving_ * term[last_]);
  ++terms_;
}

double BirthChain::advance_by_series(double time, double speed, double* stages, double* copies) {
  if (terms_ == 0 || discrete_ || speed * (elapsed_ + time) > kSharedJumps) {
    start_series(stages, copies);
  }
  const double elapsed_before = elapsed_;
  elapsed_ += time;
  if (discrete_) {
    term_weights_.assign(static_cast<Index>(time), 0);
    term_weights_.push_back(1);
  } else {
    const double jumps = speed * elapsed_;
    double weight = std::exp((shift_ - fastest_) * elapsed_);
    // `bound` is the scaled Poisson weight that the current term would have at the uniformization
    // rate `speed`. It only decides where the series is cut off.
    double bound = speed > fastest_ ? std::exp(shift_ * elapsed_ - jumps) : weight;
    term_weights_.clear();
    while ((real(count(term_weights_)) <= jumps || bound > kLastWeight) && weight > kFlushing) {
      term_weights_.push_back(weight);
      const double share = elapsed_ / real(count(term_weights_));
      weight *= fastest_ * share;
      bound *= speed * share;
    }
  }
  const Index terms = count(term_weights_);
  budget_.spend(4 * terms * padded_);
  while (terms_ < terms) {
    add_term(copies != nullptr);
  }
  const Index first = discrete_ ? terms - 1 : 0;
  write_sum(stage_terms_, first, stages);
  if (copies != nullptr) {
    write_sum(copy_terms_, first, copies);
  }
  if (absorbed_[terms - 1] == 0 || copies != nullptr) {
    return 0;
  }
  // Chances are stored divided by exp(-shift_ t). The absorbed chances `total` and finished_ take t
  // at the start of the uniformization series, and the result takes t at the start of this call.
  const bool is_scaled = shift_ > 0 && !discrete_;
  const double total = inner_product(term_weights_.data(), absorbed_.data(), terms) *
                       (is_scaled ? std::exp(-shift_ * elapsed_) : 1);
  const double newly_finished = total - finished_;
  finished_ = total;
  return newly_finished * (is_scaled ? std::exp(shift_ * elapsed_before) : 1);
}

double BirthChain::advance(double time, double reach, double* stages, double* copies) {
  const double parts = discrete_ ? 1 : std::max(std::ceil(fastest_ * time / kMostJumps), 1.0);
  const double speed = std::max(fastest_, real(size_) / reach);
  double finished = advance_by_series(time / parts, speed, stages, copies);
  for (Index k = 1; real(k) < parts; ++k) {
    finished += std::exp(-shift_ * time * real(k) / parts) *
                advance_by_series(time / parts, speed, stages, copies);
  }
  return finished;
}

}  // namespace sstiep
