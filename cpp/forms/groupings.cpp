// A group of real poles has one nonnegative pole, its "leader", and any number of negative poles,
// its "followers". If the group sums to at least 0, its polynomial is z^m - a_1 z^(m-1) - ... - a_m
// with every a_k >= 0, so its companion matrix is nonnegative (Suleimanova's condition). Assigning
// followers to leaders is a bin-packing problem, for which four greedy rules are tried.
#include "forms/groupings.hpp"

#include <algorithm>

namespace sstiep {
namespace {

// A group of poles that is to be the spectrum of a nonnegative matrix may sum to this much below 0,
// because rounding can make the zero trace of a periodic matrix slightly negative.
constexpr double kGroupSlack = 1e-10;
// A negative pole smaller than this fraction of the spectral radius counts as a rounded 0.
constexpr double kZeroPole = 1e-15;

// The greedy rules for assigning a negative pole to a group of poles. Each group has one
// nonnegative pole, and only groups whose poles would still sum to at least 0 can be chosen.
enum class Packing {
  // Put the negative pole with the smallest nonnegative pole that is still alone in its group. If
  // no such pole is large enough, choose the group of smallest sum that would stay nonnegative.
  kSmallestAlone,
  // Put the negative pole into the group with the smallest nonnegative pole, among the groups of
  // poles whose sum would stay nonnegative.
  kSmallest,
  // Put the negative pole into the group of poles with the smallest sum that would stay
  // nonnegative.
  kTightest,
  // Put the negative pole into the group of poles with the largest sum.
  kRoomiest
};

// Returns the index of the group of poles that `rule` chooses for the negative pole `follower`, or
// -1 if that pole would make every group's sum negative. room[i] is the sum of group i, plus a
// rounding tolerance. The groups must be sorted by their one nonnegative pole, in ascending order.
Index chosen_leader(Packing rule, const Grouping& groups, const std::vector<double>& room,
                    double follower) {
  Index chosen = -1;
  for (Index i = 0; i < count(room); ++i) {
    if (room[i] < -follower) {
      continue;
    }
    if (rule == Packing::kSmallest ||
        (rule == Packing::kSmallestAlone && groups[i].first.size() == 1)) {
      return i;
    }
    if (chosen < 0) {
      chosen = i;
      continue;
    }
    const bool is_better =
        rule == Packing::kRoomiest ? room[i] > room[chosen] : room[i] < room[chosen];
    if (is_better) {
      chosen = i;
    }
  }
  return chosen;
}

// Returns one group of poles for each nonnegative pole in `leaders`. The negative poles in
// `followers` are assigned to the groups by `rule`, so that each group sums to at least 0 up to
// rounding. Returns nullopt if some negative pole fits into no group.
std::optional<Grouping> packed(const std::vector<double>& leaders,
                               const std::vector<double>& followers, Packing rule) {
  Grouping groups;
  std::vector<double> room;
  for (const double leader : leaders) {
    groups.push_back({{leader}, 0});
    room.push_back(leader + kGroupSlack);
  }
  for (const double follower : followers) {
    const Index chosen = chosen_leader(rule, groups, room, follower);
    if (chosen < 0) {
      return std::nullopt;
    }
    groups[chosen].first.emplace_back(follower);
    room[chosen] += follower;
  }
  return groups;
}

// Returns a group of three poles for each conjugate pair in `poles`: the pair, and the smallest
// real pole in `leaders` that makes the three the spectrum of a nonnegative matrix. The real poles
// used are removed from `leaders`. Returns nullopt if a pair has no such pole.
std::optional<Grouping> three_cycles(const Eigen::VectorXcd& poles, std::vector<double>& leaders) {
  Grouping cycles;
  for (const std::complex<double> pole : poles) {
    if (pole.imag() > 0) {
      const double least = std::max(pole.real() + std::sqrt(3) * pole.imag(), -2 * pole.real());
      const auto leader = std::lower_bound(leaders.begin(), leaders.end(), least - kGroupSlack);
      if (leader == leaders.end()) {
        return std::nullopt;
      }
      const double shift = std::max(*leader + 2 * pole.real(), 0.0) / 3;
      cycles.push_back({{*leader, pole, std::conj(pole)}, shift});
      leaders.erase(leader);
    }
  }
  return cycles;
}

}  // namespace

bool any_grouping(const Eigen::VectorXcd& poles,
                  const std::function<bool(const Grouping&)>& visit) {
  double largest = 0;
  for (const std::complex<double> pole : poles) {
    largest = std::max(largest, std::abs(pole));
  }
  std::vector<double> leaders;
  std::vector<double> followers;
  for (const std::complex<double> pole : poles) {
    if (pole.imag() == 0 && pole.real() >= -kZeroPole * largest) {
      leaders.push_back(std::max(pole.real(), 0.0));
    } else if (pole.imag() == 0 && pole.real() < 0) {
      followers.push_back(pole.real());
    }
  }
  std::sort(leaders.begin(), leaders.end());
  std::sort(followers.begin(), followers.end());
  const std::optional<Grouping> cycles = three_cycles(poles, leaders);
  if (!cycles) {
    return false;
  }
  std::vector<Grouping> seen;
  const auto visit_once = [&](const Grouping& grouping) {
    if (std::find(seen.begin(), seen.end(), grouping) != seen.end()) {
      return false;
    }
    if (visit(grouping)) {
      return true;
    }
    seen.push_back(grouping);
    return false;
  };
  for (const Packing rule :
       {Packing::kSmallestAlone, Packing::kSmallest, Packing::kTightest, Packing::kRoomiest}) {
    std::optional<Grouping> groups = packed(leaders, followers, rule);
    if (!groups) {
      continue;
    }
    for (const Group& cycle : *cycles) {
      const auto is_after = [&](const Group& group) {
        return group.first[0].real() > cycle.first[0].real();
      };
      groups->insert(std::find_if(groups->begin(), groups->end(), is_after), cycle);
    }
    if (visit_once(*groups)) {
      return true;
    }
    std::stable_partition(groups->begin(), groups->end(),
                          [](const Group& group) { return group.first.size() > 1; });
    if (visit_once(*groups)) {
      return true;
    }
  }
  return false;
}

}  // namespace sstiep
