// The distribution over the stages walks from each time to the next. The chance of a cell is what
// leaves the last stage on the way, so it is a sum of positive terms and no difference of tails.
//
// Whole units of time are taken by repeated squares of the transition matrix. Its diagonal is
// known, so squaring magnifies no error. The rest of a gap is taken by the Poisson series of the
// uniformized chain (Jensen, 1953). Everything is divided by the survival of the slowest stage.
//
// Doubles hold all these numbers for an ordinary sample. Where they do not, the same walk is
// repeated with an extended exponent.
#include "fit/series_law.hpp"

#include <algorithm>
#include <type_traits>

#include "linalg/wide_range.hpp"

namespace sstiep {
namespace {

constexpr double kLastTermOfSeries = 1e-17;  // of the series, relative to its sum
constexpr Index kTimesPerLeg = 256;          // the rounding of the gaps adds up only within one leg
constexpr double kLeastSafeLogarithm = -350;  // a smaller chance may have lost terms to underflow
constexpr double kMostSafeGrowth = 230;       // in logarithms; it could magnify what was lost

// Number is double or WideRange.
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
    if (discrete && slowest_ == 1) {  // no stage is ever repeated, so none decays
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
  // The jump over unit_ times a power of two.
  struct Level {
    double length;
    Number slowest_survival;
    std::vector<Stages> moves;  // row i is the distribution after the jump from stage i
    Stages ended;               // by stage, the chance of leaving the last stage during the jump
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

  // The logarithm of stage i's survival over the slowest stage's, for a unit of time.
  double log_staying(Index i) const {
    if (!discrete_) {
      return slowest_ - rates_(i);
    }
    const double ratio = (1 - rates_(i)) / (1 - slowest_);
    return ratio < 0.5 ? std::log(ratio) : std::log1p((slowest_ - rates_(i)) / (1 - slowest_));
  }

  // The next four functions move the stages on, and return the chance of ending on the way.

  Number step(Stages& stages) const {
    const Number ended = stages.back() * rates_(size_ - 1);
    for (Index i = size_ - 1; i >= 0; --i) {
      const Number entering = i > 0 ? stages[i - 1] * rates_(i - 1) : Number(0);
      stages[i] = (stages[i] * (1 - rates_(i)) + entering) / (1 - slowest_);
    }
    return ended;
  }

  // For a time of at most unit_. The series goes on until its term is negligible for every stage.
  Number follow(Stages& stages, double time) {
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

  // The stages before `first` are empty.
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
    return time > 0 ? ended + scale * follow(stages, time) : ended;
  }

  void add_level() {
    const double length = levels_.empty() ? unit_ : 2 * levels_.back().length;
    Level level{length, exp_of(-decay_ * length), {}, {}};
    for (Index i = 0; i < size_; ++i) {
      Stages row(size_, Number(0));
      if (levels_.empty()) {
        row[i] = 1;
        level.ended.push_back(discrete_ ? step(row) : follow(row, length));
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
  double unit_;  // a power of two, in which the fastest stage is left at most once on average
  double decay_ = 0;
  Budget& budget_;
  Stages term_;
  std::vector<Level> levels_;
};

// No stage's mass can grow by more than the first stage's, which the survival function shows.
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
