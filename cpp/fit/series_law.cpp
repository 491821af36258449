// The distribution over the stages is advanced from each time to the next. The chance of the
// interval between two times, called a cell, is the mass that leaves the last stage on the way. So
// that chance is a sum of positive terms, and not a difference of two tails.
//
// Whole units of time are covered by repeated squares of the transition matrix. The diagonal of
// each square is known in closed form, so squaring magnifies no error. The remainder of a gap is
// covered by the Poisson series of the uniformized chain (Jensen, 1953). All chances are divided by
// the survival function of the slowest stage.
//
// For an ordinary sample, all these numbers are within the range of doubles. Otherwise the
// computation is repeated with an extended exponent.
#include "fit/series_law.hpp"

#include <algorithm>
#include <type_traits>

#include "linalg/wide_range.hpp"

namespace sstiep {
namespace {

// The uniformization series ends when a term is at most this share of the sum.
constexpr double kLastTermOfSeries = 1e-17;
// After each run of this many evaluation times, the distribution over the stages is computed again
// by one long advance from the run's start. So rounding accumulates only within a run.
constexpr Index kTimesPerLeg = 256;
// Chances are computed divided by the slowest stage's survival function. If such a ratio has a
// logarithm below this, its computation in doubles may have lost terms to underflow.
constexpr double kLeastSafeLogarithm = -350;
// Chances are computed divided by the slowest stage's survival function, and so can grow. In
// doubles, growth by more than exp of this number could make a term matter that was lost to
// underflow.
constexpr double kMostSafeGrowth = 230;

// Advances the distribution of a chain of stages in series through time. Number is double, or
// WideRange if the exponents need a wider range.
template <class Number>
class SeriesWalk {
 public:
  using Stages = std::vector<Number>;

  SeriesWalk(const Vector& rates, bool discrete, Budget& budget)
      : rates_(rates),
        size_(rates.size()),
        discrete_(discrete),
        fastest_(rates.maxCoeff()),
        slowest_(rates.minCoeff()),
        unit_(discrete ? 1 : std::ldexp(0.5, -std::ilogb(fastest_))),
        budget_(budget),
        term_(size_) {
    // If even the slowest stage ends with the chance 1, its survival function is 0 and cannot serve
    // as the divisor that scales the chances. The rate 0 turns that scaling off.
    if (discrete && slowest_ == 1) {
      slowest_ = 0;
    }
    decay_ = discrete ? -std::log1p(-slowest_) : slowest_;
  }

  SeriesLaw law_at(const Vector& initial, const Vector& times) {
    const Index last = times.size() - 1;
    SeriesLaw law{decay_, Vector(last + 1), Vector(last + 1), Vector(last + 1)};
    const double log_exit_rate = std::log(rates_(size_ - 1));
    Stages stages(initial.begin(), initial.end());
    Stages at_start_of_leg = stages;
    for (Index m = 0; m <= last; ++m) {
      if (m > 0 && m % kTimesPerLeg == 0) {
        advance(at_start_of_leg, times(m) - times(m - kTimesPerLeg));
        stages = at_start_of_leg;
      }
      law.point(m) = log_of(stages.back()) + log_exit_rate;
      law.survival(m) = log_of(std::accumulate(stages.begin(), stages.end(), Number(0)));
      law.cell(m) = m < last ? log_of(advance(stages, times(m + 1) - times(m))) : law.survival(m);
    }
    return law;
  }

 private:
  // The transitions of the chain over a time of unit_ times a power of two.
  struct Level {
    double length;            // the length of time that these transitions span
    Number slowest_survival;  // the chance that the slowest stage lasts for the time `length`
    // Row i is the distribution over the stages after the time `length`, starting from stage i,
    // divided by slowest_survival.
    std::vector<Stages> moves;
    Stages ended;  // entry i is the chance of absorption within the time `length`, from stage i
  };

  static double log_of(const Number& value) {
    if constexpr (std::is_same_v<Number, double>) {
      return std::log(value);
    } else {
      return value.logarithm();
    }
  }

  static Number exp_of(double power) {
    if constexpr (std::is_same_v<Number, double>) {
      return std::exp(power);
    } else {
      return Number::exponential(power);
    }
  }

  // Returns the logarithm of the ratio of stage i's survival to the slowest stage's survival, over
  // one unit of time.
  double log_staying(Index i) const {
    if (!discrete_) {
      return slowest_ - rates_(i);
    }
    const double ratio = (1 - rates_(i)) / (1 - slowest_);
    return ratio < 0.5 ? std::log(ratio) : std::log1p((slowest_ - rates_(i)) / (1 - slowest_));
  }

  // Advances `stages` by one step of discrete time, and returns the chance of absorption in that
  // step.
  Number step(Stages& stages) const {
    const Number ended = stages.back() * rates_(size_ - 1);
    for (Index i = size_ - 1; i >= 0; --i) {
      const Number entering = i > 0 ? stages[i - 1] * rates_(i - 1) : Number(0);
      stages[i] = (stages[i] * (1 - rates_(i)) + entering) / (1 - slowest_);
    }
    return ended;
  }

  // Advances `stages` by a time of at most unit_, by uniformization, and returns the chance of
  // absorption on the way. The series goes on until its term is negligible for every stage.
  Number advance_by_series(Stages& stages, double time) {
    term_ = stages;
    Number ended = 0;
    Number ended_term = 0;
    bool goes_on = true;
    for (Index k = 1; goes_on; ++k) {
      budget_.spend(4 * size_);
      const Number share = Number(time) / real(k);
      ended_term = ended_term * (share * fastest_) + term_.back() * (share * rates_(size_ - 1));
      ended += ended_term;
      goes_on = ended_term > ended * kLastTermOfSeries;
      for (Index i = size_ - 1; i >= 0; --i) {
        const Number entering = i > 0 ? term_[i - 1] * (share * rates_(i - 1)) : Number(0);
        term_[i] = term_[i] * (share * (fastest_ - rates_(i))) + entering;
        stages[i] += term_[i];
        goes_on = goes_on || term_[i] > stages[i] * kLastTermOfSeries;
      }
    }
    const double scale = std::exp((slowest_ - fastest_) * time);
    for (Number& stage : stages) {
      stage = stage * scale;
    }
    return ended * std::exp(-fastest_ * time);
  }

  // Advances the distribution `stages` by the time level.length, with the transition matrix in
  // `level`, and returns the chance of absorption on the way. The entries of `stages` before
  // `first` must be 0.
  Number jump(Stages& stages, const Level& level, Index first = 0) const {
    budget_.spend((size_ - first) * (size_ - first));
    Number ended = 0;
    for (Index i = size_ - 1; i >= first; --i) {
      const Number mass = stages[i];
      const Stages& row = level.moves[i];
      ended += mass * level.ended[i];
      stages[i] = mass * row[i];
      for (Index j = i + 1; j < size_; ++j) {
        stages[j] += mass * row[j];
      }
    }
    return ended;
  }

  // Advances `stages` by any time, and returns the chance of absorption on the way.
  Number advance(Stages& stages, double time) {
    Number ended = 0;
    Number scale = 1;
    while (time >= unit_) {
      const Index doublings = std::ilogb(time) - std::ilogb(unit_);
      while (count(levels_) <= doublings) {
        add_level();
      }
      const Level& level = levels_[doublings];
      ended += scale * jump(stages, level);
      scale = scale * level.slowest_survival;
      time -= level.length;
    }
    return time > 0 ? ended + scale * advance_by_series(stages, time) : ended;
  }

  // Appends to levels_ the transition matrix over twice the time of the last one, by squaring. The
  // first matrix covers the time unit_.
  void add_level() {
    const double length = levels_.empty() ? unit_ : 2 * levels_.back().length;
    Level level{length, exp_of(-decay_ * length), {}, {}};
    for (Index i = 0; i < size_; ++i) {
      Stages row(size_, Number(0));
      if (levels_.empty()) {
        row[i] = 1;
        level.ended.push_back(discrete_ ? step(row) : advance_by_series(row, length));
      } else {
        const Level& half = levels_.back();
        row = half.moves[i];
        level.ended.push_back(half.ended[i] + half.slowest_survival * jump(row, half, i));
      }
      row[i] = exp_of(log_staying(i) * length);
      level.moves.push_back(std::move(row));
    }
    levels_.push_back(std::move(level));
  }

  const Vector& rates_;
  Index size_;
  bool discrete_;
  double fastest_;
  double slowest_;
  // The time of the shortest stored transition matrix. It is a power of two, and no longer than the
  // fastest stage's mean.
  double unit_;
  double decay_ = 0;
  Budget& budget_;
  Stages term_;
  std::vector<Level> levels_;
};

// Returns whether a law that was computed in doubles is safe from overflow and underflow. Its
// chances are divided by the slowest stage's survival function, and so can grow. Mass that starts
// in the first stage grows most, so the scaled survival function divided by initial(0) bounds the
// growth from every stage.
bool fits_doubles(const SeriesLaw& law, const Vector& initial, const Vector& rates) {
  const double least_point = kLeastSafeLogarithm + std::log(rates(rates.size() - 1));
  const double most_survival = kMostSafeGrowth + std::log(initial(0));
  return (law.cell.array() > kLeastSafeLogarithm).all() && law.cell.allFinite() &&
         (law.point.tail(law.point.size() - 1).array() > least_point).all() &&
         (law.survival.array() < most_survival).all();
}

}  // namespace

SeriesLaw series_law(const Vector& initial, const Vector& rates, bool discrete, const Vector& times,
                     Budget& budget) {
  SeriesLaw law = SeriesWalk<double>(rates, discrete, budget).law_at(initial, times);
  if (fits_doubles(law, initial, rates)) {
    return law;
  }
  return SeriesWalk<WideRange>(rates, discrete, budget).law_at(initial, times);
}

}  // namespace sstiep
