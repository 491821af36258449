#include "spectrum/splits.hpp"

#include "chains/real_form.hpp"
#include "solver/scan.hpp"

namespace sstiep {
namespace {

// A part is judged by its number of values, and the sums of their powers up to the eighth.
constexpr Index kPartSums = 9;
// With up to this many ways to share out the values, all are ranked.
constexpr double kAllSplitsUpTo = 4096;
// The most ways that are tried, and the sweeps that improve a random one.
constexpr Index kMostSplitsTried = 6;
constexpr int kSplitSweeps = 8;
// The fewest states of a group, and the least ratio of the last slow value to the first fast one.
constexpr Index kLeastGroup = 4;
constexpr double kLeastSlowGap = 2;
// The fast values' squares may add up to this for each group. The search is quick up to there.
constexpr double kRoomyGroup = 2;

// Returns a list for each real value and for each pair among these places.
Split real_units(const ComplexVector& lam, const Indices& places) {
  const ConjugatePairs pairs(gathered(lam, places));
  Split units;
  for (const Index k : pairs.singles) {
    units.push_back({places[k]});
  }
  for (Index k = 0; k < count(pairs.above); ++k) {
    units.push_back({places[pairs.above[k]], places[pairs.below[k]]});
  }
  return units;
}

// Returns how well a part with these power sums meets the conditions on its traces. The result is
// negative if the part fails one.
double room_of_part(const Vector& sums) {
  const double size = sums(0);
  const double spread = size > 1 ? (size * sums(2) - sums(1) * sums(1)) / (size - 1) : 1;
  // A symmetric matrix has the most room, and the squares of its values then stay near its trace.
  const double crowding = 1 / (1 + std::max(sums(2) - sums(1), 0.0));
  return std::min(sums.tail(kPartSums - 1).minCoeff() * crowding, spread);
}

// The ways to give each real value and each pair to one of the leaders. A choice names the leader
// of each.
class Sharing {
 public:
  Sharing(const ComplexVector& lam, const Indices& leaders)
      : leaders_(leaders), units_(real_units(lam, places_outside({leaders}, lam.size()))) {
    for (const Indices& unit : units_) {
      sums_.push_back(power_sums(gathered(lam, unit), kPartSums));
    }
  }

  Index units() const { return count(units_); }

  // Returns the least room of any part.
  double room(const Indices& choice) const {
    std::vector<Vector> totals(leaders_.size(), Vector::Ones(kPartSums));
    for (Index k = 0; k < units(); ++k) {
      totals[choice[k]] += sums_[k];
    }
    double least = kInfinity;
    for (const Vector& total : totals) {
      least = std::min(least, room_of_part(total));
    }
    return least;
  }

  Split split(const Indices& choice) const {
    Split parts;
    for (const Index leader : leaders_) {
      parts.push_back({leader});
    }
    for (Index k = 0; k < units(); ++k) {
      parts[choice[k]].insert(parts[choice[k]].end(), units_[k].begin(), units_[k].end());
    }
    return parts;
  }

  // Returns the roomiest of all choices that give the first unit to the first leader.
  std::vector<Indices> best_of_all() const {
    const Index m = count(leaders_);
    std::vector<Indices> choices(std::lround(std::pow(real(m), real(units() - 1))),
                                 Indices(units(), 0));
    Vector rooms(count(choices));
    for (Index number = 0; number < count(choices); ++number) {
      for (Index k = units() - 1, digits = number; k > 0; --k, digits /= m) {
        choices[number][k] = digits % m;
      }
      rooms(number) = room(choices[number]);
    }
    Indices best = ascending_order(-rooms);
    best.resize(std::min(count(best), kMostSplitsTried));
    return gathered(choices, best);
  }

  // Returns a random choice, improved by moving one unit at a time.
  Indices improved_choice(Random& random) const {
    const Index m = count(leaders_);
    Indices choice(units());
    std::generate(choice.begin(), choice.end(), [&] { return random.below(m); });
    for (int sweep = 0; sweep < kSplitSweeps; ++sweep) {
      for (const Index k : random.permutation(units())) {
        const Index current = choice[k];
        Vector rooms(m);
        for (Index move = 0; move < m; ++move) {
          choice[k] = (current + move) % m;
          rooms(move) = room(choice);
        }
        choice[k] = (current + place_of_largest(rooms)) % m;
      }
    }
    return choice;
  }

 private:
  Indices leaders_;
  Split units_;
  std::vector<Vector> sums_;
};

// Returns whether these values lie so far above the others that each can stand for a group.
bool are_slow_enough(const ComplexVector& slow, const ComplexVector& fast) {
  const double total = slow.real().sum();
  const double mean = total / real(slow.size());
  const auto is_nearly_real = [](Complex z) { return std::abs(z.imag()) <= (1 - z.real()) / 2; };
  return std::all_of(slow.begin(), slow.end(), is_nearly_real) &&
         least_entry(Vector(slow.real())) > kLeastSlowGap * magnitude(fast(0)) &&
         magnitudes(fast).squaredNorm() <= kRoomyGroup * real(slow.size()) * mean * mean &&
         fast.real().sum() >= -total / 2;
}

}  // namespace

Indices places_outside(const Split& split, Index size) {
  std::vector<char> is_used(size, 0);
  for (const Indices& part : split) {
    for (const Index k : part) {
      is_used[k] = 1;
    }
  }
  return indices_where(size, [&](Index k) { return is_used[k] == 0; });
}

void for_shared_splits(const ComplexVector& lam, const Indices& leaders, Random& random,
                       const std::function<bool(const Split&)>& visit) {
  const Sharing sharing(lam, leaders);
  const auto ends_visit = [&](const Indices& choice) {
    return sharing.room(choice) >= -kSameValue && visit(sharing.split(choice));
  };
  // In the first choice, all leaders but one are absorbing states.
  if (ends_visit(Indices(sharing.units(), 0)) || sharing.units() == 0) {
    return;
  }
  if (std::pow(real(count(leaders)), real(sharing.units())) <= kAllSplitsUpTo) {
    for (const Indices& choice : sharing.best_of_all()) {
      if (ends_visit(choice)) {
        return;
      }
    }
    return;
  }
  for (Index tried = 0; tried < kMostSplitsTried; ++tried) {
    if (ends_visit(sharing.improved_choice(random))) {
      return;
    }
  }
}

std::optional<Split> split_under_smaller_values(const ComplexVector& lam) {
  const Index top = place_of_largest(lam.real());
  Split parts{{top}};
  std::vector<double> rooms{0};
  for (Index k = 0; k < lam.size(); ++k) {
    if (lam(k).imag() != 0) {
      parts[0].push_back(k);
    } else if (k != top && lam(k).real() >= -kSameValue) {
      parts.push_back({k});
      rooms.push_back(lam(k).real());
    }
  }
  for (const Index k : ascending_order(lam.real())) {
    const double value = lam(k).real();
    if (lam(k).imag() != 0 || value >= -kSameValue) {
      continue;
    }
    // The value goes to the part that it fills best.
    Index best = 0;
    for (Index j = 1; j < count(parts); ++j) {
      if (rooms[j] + value >= -kSameValue / 10 && (best == 0 || rooms[j] < rooms[best])) {
        best = j;
      }
    }
    parts[best].push_back(k);
    rooms[best] += value;
  }
  if (parts.size() == 1 || gathered(lam, parts[0]).real().sum() < -kSameValue) {
    return std::nullopt;
  }
  return parts;
}

std::optional<Split> split_into_slow_and_fast(const ComplexVector& lam) {
  const Index n = lam.size();
  const Indices order = ascending_order(-magnitudes(lam));
  const ComplexVector sorted = gathered(lam, order);
  for (Index m = n / kLeastGroup; m > 1; --m) {
    if (!are_slow_enough(sorted.head(m), sorted.tail(n - m))) {
      continue;
    }
    Split units = real_units(lam, {order.begin() + m, order.end()});
    // The real values are dealt out before the pairs, each in ascending order.
    Vector keys(count(units));
    for (Index k = 0; k < count(units); ++k) {
      keys(k) = 4 * real(count(units[k])) + lam(units[k][0]).real();
    }
    units = gathered(units, ascending_order(keys));
    Split parts(m + 1);
    parts[0].assign(order.begin(), order.begin() + m);
    for (Index k = 0; k < count(units); ++k) {
      Indices& part = parts[1 + k % m];
      part.insert(part.end(), units[k].begin(), units[k].end());
    }
    return parts;
  }
  return std::nullopt;
}

Index spectral_period(const ComplexVector& lam) {
  double least_angle = 2 * kPi;
  for (const Complex value : lam) {
    if (const double angle = std::abs(std::arg(value));
        magnitude(value) > 1 - kSameValue && angle > kSameValue) {
      least_angle = std::min(least_angle, angle);
    }
  }
  return std::min<Index>(std::llround(2 * kPi / least_angle), lam.size() + 1);
}

Split orbits_of(const ComplexVector& lam, Index period) {
  std::vector<char> is_free(lam.size(), 1);
  Split orbits;
  const auto mark_last_orbit = [&](char mark) {
    for (const Index k : orbits.back()) {
      is_free[k] = mark;
    }
  };
  // Adds the orbit of a value, if all its members are among the free values.
  const auto take_orbit = [&](Complex value) {
    Indices orbit;
    for (Index turn = 0; turn < period; ++turn) {
      Vector gaps =
          magnitudes(lam.array() - value * std::polar(1.0, 2 * kPi * real(turn) / real(period)));
      for (Index k = 0; k < lam.size(); ++k) {
        if (is_free[k] == 0) {
          gaps(k) = kInfinity;
        }
      }
      orbit.push_back(place_of_largest(-gaps));
      if (!(gaps(orbit.back()) <= kSameValue)) {
        return false;
      }
    }
    orbits.push_back(std::move(orbit));
    mark_last_orbit(0);
    return true;
  };
  if (!take_orbit(1)) {
    return {};
  }
  for (Index k = 0; k < lam.size(); ++k) {
    const double size = magnitude(lam(k));
    if (is_free[k] == 0 || !(size < 1 - kSameValue && size > std::sqrt(kSameValue))) {
      continue;
    }
    const bool is_own_conjugate =
        std::abs(integer_power(lam(k), period).imag()) <= kSameValue * std::pow(size, real(period));
    if (take_orbit(lam(k)) && !is_own_conjugate && !take_orbit(std::conj(lam(k)))) {
      mark_last_orbit(1);
      orbits.pop_back();
    }
  }
  return orbits;
}

}  // namespace sstiep
