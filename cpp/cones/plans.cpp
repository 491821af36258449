// The returns of a block must write y^m as a nonnegative combination of the lower powers, modulo
// the polynomial of the poles that it carries. To find them is a linear program.
#include "cones/plans.hpp"

#include "cones/nonnegative_fit.hpp"
#include "forms/groupings.hpp"

namespace sstiep {
namespace {

// Poles on the boundary of what a block can carry are there only up to this misfit.
constexpr double kInCone = 1e-10;
// Poles whose sizes are this close, relatively, share the dominant circle.
constexpr double kTiedPoles = 1e-9;
// The lengths of cycle to try, over the shortest. A longer one leaves more room for the start.
constexpr std::array kLongerCycles{1.0, 1.5, 2.5};
// How far an extra leader may lie from its pair toward the dominant pole.
constexpr std::array kLeaderShares{0.5, 0.85};
// Extra leaders at these shares of the dominant pole have room for several negative poles.
constexpr std::array kGenerousShares{0.7, 0.95};
// The most groupings for one set of real poles. Each costs a search for its delay.
constexpr Index kGroupingsPerSpectrum = 2;

using PoleList = std::vector<Complex>;

// Returns a matrix whose column k stands for y^k modulo the polynomial with these roots.
Matrix powers_modulo(const PoleList& roots, Index columns) {
  Index rows = 0;
  for (const Complex root : roots) {
    rows += root.imag() != 0 ? 2 : 1;
  }
  Matrix powers(rows, columns);
  for (Index i = 0, row = 0, copies = 0; i < count(roots); ++i) {
    copies = i > 0 && roots[i] == roots[i - 1] ? copies + 1 : 0;
    const bool is_pair = roots[i].imag() != 0;
    for (Index k = 0; k < columns; ++k) {
      const Complex entry =
          integer_power(roots[i], k) * std::pow(real(k) / real(columns), real(copies));
      powers(row, k) = entry.real();
      if (is_pair) {
        powers(row + 1, k) = entry.imag();
      }
    }
    row += is_pair ? 2 : 1;
  }
  return powers;
}

// Returns the fewest states of a cycle that can have this pole beside this dominant one.
Index shortest_cycle(double leader, Complex pole) {
  const double gap = std::max(leader - pole.real(), 0.0) + kTiedPoles * magnitude(pole);
  return static_cast<Index>(std::fmax(3, std::ceil(kPi / std::atan2(gap, pole.imag()))));
}

// Returns the rate at which the pole turns by exactly 1 / states of a circle in each step.
double cycle_rate(Complex pole, Index states) {
  return pole.imag() / std::tan(2 * kPi / real(states)) - pole.real();
}

ShiftRegister single_state(double pole) { return {pole, -pole, {0.0}}; }

ShiftRegister register_of(const Group& group) {
  const PoleList& roots = group.first;
  const double leader = roots[0].real() - 1;
  if (roots.size() == 1) {
    return single_state(leader);
  }
  const Vector coefficients = polynomial_with_roots(roots);
  ShiftRegister block{leader, 1, {}};
  for (Index k = count(roots); k > 0; --k) {
    block.returns.push_back(std::max(-coefficients(k), 0.0));
  }
  return block;
}

// Returns the first few groupings of these real values.
std::vector<Grouping> first_groupings(const std::vector<double>& values) {
  std::vector<Grouping> found;
  any_grouping(as_vector(values), [&](const Grouping& grouping) {
    found.push_back(grouping);
    return count(found) == kGroupingsPerSpectrum;
  });
  return found;
}

// Plans blocks for one spectrum, whose dominant pole is `top`.
class Planner {
 public:
  Planner(double top, double fastest, Index most, Budget& budget)
      : top_(top), fastest_(fastest), most_(most), budget_(budget) {}

  // Returns blocks of at most `most` states that have this leader and also carry the `others`. The
  // first of those must be the one that needs the longest cycle.
  Plan carriers(double leader, const PoleList& others, Index most, bool wants_all) const {
    std::vector<double> rates;
    if (const Index least = others[0].imag() != 0 ? shortest_cycle(leader, others[0]) : most + 1;
        least <= most) {
      Indices lengths{least + 1};
      for (const double factor : kLongerCycles) {
        add_if_new(lengths, static_cast<Index>(std::nearbyint(real(least) * factor)));
      }
      std::sort(lengths.begin(), lengths.end());
      for (const Index length : lengths) {
        if (const double rate = cycle_rate(others[0], length); rate < fastest_) {
          rates.push_back(rate);
        }
      }
    }
    if (fastest_ < kInfinity) {
      rates.push_back(fastest_);
    }
    Plan blocks;
    for (Index k = 0; k < count(rates) && (wants_all || blocks.empty()); ++k) {
      if (auto block = shortest_register(leader, others, rates[k], most, budget_)) {
        blocks.push_back(std::move(*block));
      }
    }
    return blocks;
  }

  // Adds the plans that give each of the pairs and the real poles a place, and then end with one of
  // the `endings`.
  void add_plans(const std::vector<Plan>& endings, const PoleList& pairs,
                 const std::vector<double>& reals, std::vector<Plan>& plans) const {
    for (const double share : kLeaderShares) {
      for (const bool may_borrow : {true, false}) {
        std::vector<double> unused = reals;
        const std::optional<Plan> sides = pair_blocks(pairs, share, may_borrow, unused);
        if (sides) {
          add_plans_with(*sides, unused, endings, plans);
        }
        if (pairs.empty()) {
          return;
        }
      }
    }
  }

 private:
  void add_plans_with(const Plan& sides, const std::vector<double>& reals,
                      const std::vector<Plan>& endings, std::vector<Plan>& plans) const {
    for (Plan others : real_blocks(reals)) {
      if (!sides.empty()) {
        others.insert(others.end(), sides.begin(), sides.end());
        Vector leaders(count(others));
        for (Index k = 0; k < count(others); ++k) {
          leaders(k) = others[k].leader;
        }
        others = gathered(others, ascending_order(leaders));
      }
      for (const Plan& ending : endings) {
        Plan plan = others;
        plan.insert(plan.end(), ending.begin(), ending.end());
        if (states_of(plan) <= most_) {
          add_if_new(plans, plan);
        }
      }
    }
  }

  // Returns a block for one pair, with an extra leader of at most `ceiling`.
  std::optional<ShiftRegister> own_cycle(Complex pole, double ceiling) const {
    const Index m = shortest_cycle(ceiling, pole);
    if (m > most_) {
      return std::nullopt;
    }
    const double rate = cycle_rate(pole, m);
    if (rate > fastest_) {
      return shortest_register(ceiling, {pole}, fastest_, most_, budget_);
    }
    const double radius = pole.imag() / std::sin(2 * kPi / real(m));
    ShiftRegister block{radius - rate, rate, std::vector<double>(m, 0.0)};
    block.returns[0] = std::pow(radius / rate, real(m));
    return block;
  }

  // Gives each pair a block. If `may_borrow`, a real pole that can lead such a block at no more
  // cost does so, and is taken out of `reals`.
  std::optional<Plan> pair_blocks(const PoleList& pairs, double share, bool may_borrow,
                                  std::vector<double>& reals) const {
    Plan blocks;
    for (const Complex pole : pairs) {
      const double least = fastest_ == kInfinity ? pole.real() : magnitude(1.0 + pole) - 1;
      std::optional<ShiftRegister> block = own_cycle(pole, least + share * (top_ - least));
      if (!block) {
        return std::nullopt;
      }
      const Index size = count(block->returns);
      for (auto leader = reals.begin(); may_borrow && leader != reals.end(); ++leader) {
        if (!(*leader > least) || shortest_cycle(*leader, pole) > size) {
          continue;
        }
        if (Plan found = carriers(*leader, {pole}, size, /*wants_all=*/false); !found.empty()) {
          block = std::move(found[0]);
          reals.erase(leader);
          break;
        }
      }
      blocks.push_back(std::move(*block));
    }
    return blocks;
  }

  // Returns ways to group the real poles, which ascend. They get as few extra poles as give each
  // negative eigenvalue a leader, or else one for each.
  std::vector<Plan> real_blocks(const std::vector<double>& poles) const {
    if (poles.empty() || poles[0] >= -fastest_) {
      Plan singles;
      std::transform(poles.begin(), poles.end(), std::back_inserter(singles), single_state);
      return {singles};
    }
    std::vector<double> values;
    std::vector<double> mirrored;
    for (const double pole : poles) {
      values.push_back(1 + pole);
      if (values.back() < 0) {
        mirrored.push_back(std::min(-values.back(), 1 + top_));
      }
    }
    std::vector<std::vector<double>> choices_of_extras{mirrored};
    for (const double share : kGenerousShares) {
      choices_of_extras.emplace_back(mirrored.size(), share * (1 + top_));
    }
    std::vector<Plan> plans;
    for (const std::vector<double>& extras : choices_of_extras) {
      const auto groupings_with = [&](Index added) {
        std::vector<double> padded = values;
        padded.insert(padded.end(), extras.begin(), extras.begin() + added);
        return first_groupings(padded);
      };
      std::vector<Grouping> groupings;
      Index fewest = 0;
      for (; fewest <= count(extras) && groupings.empty(); ++fewest) {
        groupings = groupings_with(fewest);
      }
      if (fewest <= count(extras)) {
        const std::vector<Grouping> roomiest = groupings_with(count(extras));
        groupings.insert(groupings.end(), roomiest.begin(), roomiest.end());
      }
      for (const Grouping& grouping : groupings) {
        Plan& plan = plans.emplace_back();
        std::transform(grouping.begin(), grouping.end(), std::back_inserter(plan), register_of);
      }
    }
    return plans;
  }

  double top_;
  double fastest_;
  Index most_;
  Budget& budget_;
};

}  // namespace

Index states_of(const Plan& plan) {
  Index states = 0;
  for (const ShiftRegister& block : plan) {
    states += count(block.returns);
  }
  return states;
}

std::optional<ShiftRegister> shortest_register(double leader, const PoleList& others, double rate,
                                               Index most, Budget& budget) {
  const double top = 1 + leader / rate;
  if (!(top > 0)) {
    return std::nullopt;
  }
  PoleList roots{1};
  for (const Complex pole : others) {
    roots.push_back((1.0 + pole / rate) / top);
    if (!(magnitude(roots.back()) <= 1 + kTiedPoles)) {
      return std::nullopt;
    }
  }
  const Matrix powers = powers_modulo(roots, most + 1);
  // If one length works, so does every longer one. So the length gallops, and is then bisected.
  Index too_short = powers.rows() - 1;
  Index length = most + 1;
  Vector returns;
  for (Index step = 1; too_short + 1 < length; step *= 2) {
    const Index m =
        returns.size() == 0 ? std::min(too_short + step, most) : (too_short + length) / 2;
    NonnegativeFit fit = nonnegative_fit(powers.leftCols(m + 1), {}, budget);
    if (fit.misfit <= kInCone) {
      length = m;
      returns = std::move(fit.weights);
    } else {
      too_short = m;
    }
  }
  if (returns.size() == 0) {
    return std::nullopt;
  }
  ShiftRegister block{leader, rate, {}};
  const double total = returns.sum();
  for (Index k = 0; k < length; ++k) {
    block.returns.push_back(returns(k) / total * std::pow(top, real(length - k)));
  }
  return block;
}

// The dominant pole's block comes last. It carries none of the other poles, or the hardest pair, or
// all pairs, or all the poles that cannot stand alone.
std::vector<Plan> plans_for(const ComplexVector& poles, double fastest, Index most,
                            Budget& budget) {
  std::vector<double> reals;
  PoleList pairs;
  for (const Complex pole : poles) {
    if (pole.imag() == 0) {
      reals.push_back(pole.real());
    } else if (pole.imag() > 0) {
      pairs.push_back(pole);
    }
  }
  if (reals.empty() || !poles.allFinite()) {
    return {};
  }
  std::sort(reals.begin(), reals.end());
  const double top = reals.back();
  std::sort(pairs.begin(), pairs.end(), [top](Complex a, Complex b) {
    return std::pair((top - a.real()) / a.imag(), a.real()) <
           std::pair((top - b.real()) / b.imag(), b.real());
  });
  const Planner planner(top, fastest, most, budget);
  std::vector<Plan> plans;
  planner.add_plans({Plan()}, pairs, reals, plans);

  PoleList dependent = pairs;
  std::copy_if(reals.begin(), reals.end(), std::back_inserter(dependent),
               [&](double pole) { return pole < -fastest; });
  Indices carried_counts;
  for (const Index carried : {std::min<Index>(count(pairs), 1), count(pairs), count(dependent)}) {
    add_if_new(carried_counts, carried);
  }
  for (const Index carried : carried_counts) {
    if (carried == 0) {
      continue;
    }
    std::vector<Plan> endings;
    const PoleList others(dependent.begin(), dependent.begin() + carried);
    for (ShiftRegister& block : planner.carriers(top, others, most, /*wants_all=*/true)) {
      endings.push_back({std::move(block)});
    }
    if (!endings.empty()) {
      const Index carried_pairs = std::min(carried, count(pairs));
      const Index carried_reals = std::min(carried - carried_pairs, count(reals) - 1);
      planner.add_plans(endings, {pairs.begin() + carried_pairs, pairs.end()},
                        {reals.begin() + carried_reals, reals.end() - 1}, plans);
    }
  }
  Vector sizes(count(plans));
  for (Index k = 0; k < count(plans); ++k) {
    sizes(k) = real(states_of(plans[k]));
  }
  return gathered(plans, ascending_order(sizes));
}

}  // namespace sstiep
