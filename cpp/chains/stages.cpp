#include "chains/stages.hpp"

#include <numeric>

namespace sstiep {
namespace {

Stage stage_of_state(const SparseChain& chain, State i) {
  const double stay = chain.is_discrete() ? chain.stay[i] : kInfinity;
  const double rate = stay < 0.5 ? 1 - stay : chain.leaving(i);
  return {{rate, chain.tolerance * rate + chain.exit_error[i]}, stay};
}

}  // namespace

std::optional<Acyclic> as_acyclic(const SparseChain& chain, Budget& budget) {
  std::optional<States> order = exits_first(chain.transitions, budget);
  if (!order) {
    return std::nullopt;
  }
  std::vector<Stage> own(chain.size());
  for (State i = 0; i < chain.size(); ++i) {
    own[i] = stage_of_state(chain, i);
  }
  States by_rate = *order;
  std::sort(by_rate.begin(), by_rate.end(), [&](State a, State b) {
    budget.spend(1);
    const double difference = gap(own[a], own[b]);
    return difference > 0 || (difference == 0 && own[a].rate.error < own[b].rate.error);
  });

  Acyclic acyclic{std::move(*order), {}, States(chain.size())};
  std::vector<Stage>& stages = acyclic.stages;
  EqualRuns runs;
  for (const State i : by_rate) {
    const Stage& stage = own[i];
    // States whose rates of leaving agree within their errors count as having the same holding
    // time. But a holding time of exactly one step never counts as the same as a geometric one.
    const bool is_new = runs.starts_a_run({-stage.rate.value, stage.rate.error}) ||
                        (stages.back().stay == 0 && stage.stay != 0);
    if (is_new) {
      stages.push_back(stage);
    } else if (stage.rate.error < stages.back().rate.error / 2) {
      // Among states that count as having the same holding time, this one's rate has less than half
      // the error of the rate stored so far, so it replaces that rate.
      stages.back() = stage;
    }
    acyclic.stage_of[i] = static_cast<State>(stages.size() - 1);
  }
  return acyclic;
}

}  // namespace sstiep
