// With the fastest rate added to its diagonal, the generator is nonnegative, and so is every term
// of its exponential (Jensen, 1953). In discrete time, that matrix is the step itself.
#include "fit/birth_chain.hpp"

#include <algorithm>

#include "linalg/loops.hpp"

namespace sstiep {
namespace {

constexpr double kNegligibleWeight = 3e-17;
constexpr double kMostJumps = 256;  // on average, in one series, whose terms grow to exp(that)

}  // namespace

BirthChain::BirthChain(const Vector& rates, const Vector& weights, double shift, bool discrete,
                       Budget& budget)
    : size_(rates.size()),
      padded_(rounded_up(size_, 4)),
      last_rate_(rates(size_ - 1)),
      fastest_(discrete ? 1 : rates.maxCoeff()),
      shift_(shift),
      discrete_(discrete),
      budget_(budget),
      staying_(Vector::Zero(padded_)),
      entering_(Vector::Zero(padded_)),
      term_(Vector::Zero(padded_ + 4)) {
  staying_.head(size_) = fastest_ - rates.array();
  entering_.segment(1, size_ - 1) = rates.head(size_ - 1);
  if (weights.size() > 0) {
    ending_ = flow_ = copy_term_ = Vector::Zero(padded_);
    ending_.head(size_) = rates.cwiseProduct(weights);
    products_ = term_;
  }
}

const Vector& BirthChain::endings(const double* stages) {
  double* products = products_.data();
  for (Index j = 0; j < padded_; j += 4) {
    Quartet::Map(products + j) = Quartet::Map(&ending_(j)) * Quartet::Map(stages + j);
  }
  Quartet total = Quartet::Zero();
  for (Index j = padded_ - 4; j >= 0; j -= 4) {
    total += (Quartet::Map(products + j) + Quartet::Map(products + j + 1)) +
             (Quartet::Map(products + j + 2) + Quartet::Map(products + j + 3));
    Quartet::Map(&flow_(j)) = total;
  }
  return flow_;
}

// Multiplies the terms by the matrix, and by the factor.
void BirthChain::step(double factor, bool has_copies) {
  double* term = term_.data() + 4;
  const double* staying = staying_.data();
  const double* entering = entering_.data();
  if (has_copies) {
    const double* flow = endings(term).data();
    double* copy = copy_term_.data();
    for (Index j = 0; j < padded_; j += 4) {
      const Quartet next = Quartet::Map(staying + j) * Quartet::Map(copy + j) + Quartet::Map(flow + j);
      Quartet::Map(copy + j) = (factor * next + kFlushing) - kFlushing;
    }
  }
  end_ = std::min(end_ + 1, padded_);
  for (Index j = rounded_up(end_, 4) - 4, first = first_; j >= first; j -= 4) {
    const Quartet next = Quartet::Map(staying + j) * Quartet::Map(term + j) +
                         Quartet::Map(entering + j) * Quartet::Map(term + j - 1);
    Quartet::Map(term + j) = (factor * next + kFlushing) - kFlushing;
  }
}

// The series has as many terms as so many `jumps` need, on average.
double BirthChain::follow(double time, double jumps, double* stages, double* copies) {
  double* term = term_.data() + 4;
  std::copy_n(stages, padded_, term);
  std::copy_n(copies, copies != nullptr ? padded_ : 0, copy_term_.data());
  for (first_ = 0; first_ + 4 < padded_ && Quartet::Map(term + first_).isZero(0);) {
    first_ += 4;
  }
  for (end_ = size_; end_ > first_ && term[end_ - 1] == 0;) {
    --end_;
  }
  double finished = 0;
  Index n = 0;
  if (discrete_) {
    for (double scale = 1; real(n) < time; ++n, scale *= 1 - shift_) {
      finished += scale * last_rate_ * term[size_ - 1];
      step(1 / (1 - shift_), copies != nullptr);
    }
    std::copy_n(term, padded_, stages);
    std::copy_n(copy_term_.data(), copies != nullptr ? padded_ : 0, copies);
  } else {
    double absorbed = 0;  // the term of a state beyond the last
    for (double weight = std::exp(shift_ * time - jumps);
         real(n) < jumps || weight > kNegligibleWeight;) {
      const double share = 1 / real(++n);
      weight *= jumps * share;
      absorbed = time * share * (fastest_ * absorbed + last_rate_ * term[size_ - 1]);
      finished += absorbed = (absorbed + kFlushing) - kFlushing;
      step(time * share, copies != nullptr);
      for (Index j = first_, end = end_; j < end; j += 4) {
        Quartet::Map(stages + j) += Quartet::Map(term + j);
      }
      add_multiple(1, copy_term_.data(), copies, copies != nullptr ? padded_ : 0);
    }
    const double none = std::exp((shift_ - fastest_) * time);
    for (double* sums : {stages, copies}) {
      Eigen::Map<Eigen::ArrayXd> all(sums, sums != nullptr ? padded_ : 0);
      all = (none * all + kFlushing) - kFlushing;
    }
    finished *= shift_ == 0 ? none : std::exp(-fastest_ * time);
  }
  budget_.spend(4 * n * padded_);
  return finished;
}

double BirthChain::advance(double time, double reach, double* stages, double* copies) {
  const auto parts = static_cast<Index>(discrete_ ? 1 : std::ceil(fastest_ * time / kMostJumps));
  const double part = time / real(parts);
  const double jumps = part * std::max(fastest_, real(size_) / reach);
  double finished = 0;
  for (Index k = 0; k < parts; ++k) {
    const double scale = k == 0 ? 1 : std::exp(-shift_ * part * real(k));
    finished += scale * follow(part, jumps, stages, copies);
  }
  return finished;
}

}  // namespace sstiep
