// Removing the stage r undoes a respelling (series.cpp). The short list's weight x_j splits into
// a_j = x_j mu_j / r, which stays at j, and b_j = x_j - a_j, which moves on. So the long list has
//
//   w_j = a_j + b_(j-1)
//
// for each j after r's place: one equation more than unknowns, and they agree just if r's pole
// cancels. Solving them subtracts. So they are solved from both ends, as in a twisted factorization
// (Parlett and Dhillon, 1997), and the one equation left out is that which is best met. The result,
// respelled, then differs from w in one weight, by that relative misfit, and so does the law.
#include "reduce/cancellation.hpp"

namespace sstiep {
namespace {

constexpr double kLargestMisfit = 1e-10;   // a tenth of what the verifier allows for them all
constexpr double kLostToRounding = 1e-12;  // a difference this small, beside its terms, is 0

double difference(double whole, double part) {
  return std::abs(whole - part) <= kLostToRounding * whole ? 0 : whole - part;
}

// Takes out the stage at `place`, the last of its kind, if that keeps the law and its signs.
bool remove_stage(Series& series, Index place, const std::vector<Stage>& stages) {
  const Stage& removed = stages[series.list[place]];
  const Index unknowns = count(series.list) - place - 1;
  const double* w = &series.weights[place + 1];
  const auto slower = [&](Index k) -> const Stage& { return stages[series.list[place + 1 + k]]; };
  const auto stays = [&](Index k) { return slower(k).rate.value / removed.rate.value; };
  const auto moves = [&](Index k) { return gap(removed, slower(k)) / removed.rate.value; };

  // Equation k is w[k] = x[k] stays(k) + x[k - 1] moves(k - 1), for k up to `unknowns`.
  Numbers forward;
  Numbers arriving{0.0};
  for (Index k = 0; k < unknowns && difference(w[k], arriving[k]) >= 0; ++k) {
    forward.push_back(difference(w[k], arriving[k]) / stays(k));
    arriving.push_back(forward[k] * moves(k));
  }
  Numbers backward(unknowns);
  double staying = 0;
  double least_misfit = kLargestMisfit;
  Index twist = -1;
  for (Index k = unknowns; k >= 0; --k) {
    if (k < count(arriving)) {
      const double misfit = std::abs(w[k] - staying - arriving[k]);
      if (misfit <= least_misfit * w[k]) {
        least_misfit = misfit > 0 ? misfit / w[k] : 0;
        twist = k;
      }
    }
    if (k == 0 || difference(w[k], staying) < 0) {
      break;
    }
    backward[k - 1] = difference(w[k], staying) / moves(k - 1);
    staying = backward[k - 1] * stays(k - 1);
  }
  if (twist < 0) {
    return false;
  }
  series.weights.pop_back();
  for (Index k = 0; k < unknowns; ++k) {
    series.weights[place + 1 + k] = k < twist ? forward[k] : backward[k];
  }
  series.list.erase(series.list.begin() + place);
  return true;
}

Series removed_in_order(Series series, const States& order, const std::vector<Stage>& stages,
                        const States& needed, Index fewest, Budget& budget) {
  for (const State stage : order) {
    while (count(series.list) > fewest) {
      const auto [first, last] = std::equal_range(series.list.begin(), series.list.end(), stage);
      budget.spend(count(series.list));
      if (last - first <= needed[stage] ||
          !remove_stage(series, last - 1 - series.list.begin(), stages)) {
        break;
      }
    }
  }
  return series;
}

}  // namespace

Series without_cancelling_stages(const Series& series, const std::vector<Stage>& stages,
                                 const States& needed, Index fewest, Budget& budget) {
  // One removal can rule out another by its signs, so both ends get to go first.
  States order = series.list;
  order.erase(std::unique(order.begin(), order.end()), order.end());
  Series fast_first = removed_in_order(series, order, stages, needed, fewest, budget);
  std::reverse(order.begin(), order.end());
  Series slow_first = removed_in_order(series, order, stages, needed, fewest, budget);
  return slow_first.list.size() < fast_first.list.size() ? slow_first : fast_first;
}

}  // namespace sstiep
