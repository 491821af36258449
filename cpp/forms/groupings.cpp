// A group has one leader >= 0 and followers < 0, and sums to at least 0. Its polynomial is then
// z^m - a_1 z^(m-1) - ... - a_m with every a_k >= 0, so its companion matrix is nonnegative
// (Suleimanova's condition). Giving followers to leaders is bin packing, tried by four greedy
// rules.
#include "forms/groupings.hpp"

#include <algorithm>

namespace sstiep {
namespace {

constexpr double kGroupSlack = 1e-10;  // rounding takes a periodic spectrum's sum just below 0
constexpr double kZeroPole = 1e-15;    // relative; a smaller negative pole is 0 but for rounding

enum class Packing { kSmallestAlone, kSmallest, kTightest, kRoomiest };

// The leader for the next negative pole, or -1. Leaders ascend.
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
    if (chosen < 0 ||
        (rule == Packing::kRoomiest ? room[i] > room[chosen] : room[i] < room[chosen])) {
      chosen = i;
    }
  }
  return chosen;
}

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

// Gives each complex pair a 3-cycle, taking its leader out of `leaders`.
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

std::vector<Grouping> independent_blocks(const Vector& lam, const Vector& residues) {
  std::vector<Grouping> blocks;
  std::vector<double> room;
  std::vector<double> weight;
  std::vector<std::pair<double, Index>> followers;  // the heaviest first
  for (Index i = 0; i < lam.size(); ++i) {
    if (lam(i) >= 0 && residues(i) > 0) {
      blocks.push_back({{{lam(i)}, 0}});
      room.push_back(lam(i) + kGroupSlack);
      weight.push_back(residues(i));
    } else {
      followers.emplace_back(-std::abs(residues(i)), i);
    }
  }
  std::sort(followers.begin(), followers.end());
  for (const auto& [lost, i] : followers) {
    const double pole = lam(i);
    Index chosen = -1;
    for (Index k = 0; k < count(blocks); ++k) {
      const bool fits =
          blocks[k][0].first[0].real() > pole && room[k] >= -pole && weight[k] >= -lost;
      chosen = fits && (chosen < 0 || weight[k] < weight[chosen]) ? k : chosen;
    }
    if (chosen < 0) {
      return {};
    }
    Grouping& block = blocks[chosen];
    weight[chosen] += lost;
    if (pole < 0) {
      room[chosen] += pole;
      block[0].first.emplace_back(pole);
    } else {
      const auto is_after = [&](const Group& group) { return group.first[0].real() > pole; };
      block.insert(std::find_if(block.begin() + 1, block.end(), is_after), {{pole}, 0});
    }
  }
  return blocks;
}

}  // namespace sstiep
