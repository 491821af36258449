// Let B_j be the sum of the first j stages of a list with descending rates mu. For mu < r,
//
//   Exp(mu) = Exp(r) with chance mu / r, and else Exp(r) + Exp(mu).
//
// That gives two rules, in which B' is over the list with r inserted.
//  - Respelling: B_j is B'_j with chance mu_j / r, and else B'_(j+1), wherever mu_j < r.
//  - Adding Exp(r): for mu_(j+1) >= r, Exp(r) + B_j is B_(j+1) with chance r / mu_(j+1), and else
//    Exp(r) + B_(j+1). From r's own place on, it is B'_(j+1).
// A state's law is Exp(its rate) plus a mixture of its successors' laws, so one pass from the exits
// backward writes every law over a list that holds each rate as often as any one path does. Only
// rates are ever subtracted, so every weight keeps its relative accuracy, and zeros stay zero.
// Geometric stages obey the same identity.
//
// References: Cumani, On the canonical representation of homogeneous Markov processes modelling
// failure-time distributions, 1982; Pulungan and Hermanns, Acyclic minimality by construction,
// 2009.
#include "reduce/series.hpp"

#include <iterator>

namespace sstiep {
namespace {

// The laws of the states that still have a predecessor to serve may hold this many weights.
constexpr Index kWeightsPerEntry = 16;
constexpr Index kSpareWeights = 30'000'000;

// Smaller weights are about to become subnormal, which is slow, and no probability needs them.
constexpr double kNegligibleWeight = 1e-290;

double flushed(double weight) { return weight < kNegligibleWeight ? 0 : weight; }

// It does nothing more once the budget is spent, as one state may have millions of successors.
class Mixer {
 public:
  Mixer(const std::vector<Stage>& stages, Budget& budget) : stages_(stages), budget_(budget) {}

  // Makes room in the list for all the stages of `part`.
  void admit(const Series& part) {
    if (budget_.exhausted()) {
      return;
    }
    budget_.spend(count(mixture_.list) + count(part.list));
    merged_.clear();
    std::set_union(mixture_.list.begin(), mixture_.list.end(), part.list.begin(), part.list.end(),
                   std::back_inserter(merged_));
    mixture_.list.swap(merged_);
  }

  // All parts must be admitted before the first is added.
  void add(const Series& part, double share) {
    if (budget_.exhausted()) {
      return;
    }
    const States& list = mixture_.list;
    mixture_.weights.resize(list.size() + 1);
    respelled_ = part.weights;
    for (Index place = 0, used = 0; used < count(part.list); ++place) {
      if (list[place] == part.list[used]) {
        ++used;
      } else {
        insert(stages_[list[place]], place, &part.list[used]);
      }
    }
    for (Index j = 0; j < count(respelled_); ++j) {
      mixture_.weights[j] += share * respelled_[j];
    }
  }

  Series take() { return std::exchange(mixture_, Series()); }

 private:
  // Respells the weights for a stage after the first `place`. The `slower` ones follow it.
  void insert(const Stage& spare, Index place, const State* slower) {
    const double reciprocal = 1 / spare.rate.value;
    double carried = 0;
    budget_.spend(count(respelled_) - place);
    for (Index j = place + 1; j < count(respelled_); ++j) {
      const Stage& stage = stages_[*slower++];
      const double weight = respelled_[j];
      respelled_[j] = flushed(carried + weight * (stage.rate.value * reciprocal));
      carried = weight * (gap(spare, stage) * reciprocal);
    }
    respelled_.push_back(carried);
  }

  const std::vector<Stage>& stages_;
  Budget& budget_;
  Series mixture_;
  States merged_;
  Numbers respelled_;
};

void add_stage(Series& law, State added, const std::vector<Stage>& stages, Budget& budget) {
  constexpr Index kWorkPerWeight = 8;  // two divisions, and each weight waits for the one before
  const Index place = std::upper_bound(law.list.begin(), law.list.end(), added) - law.list.begin();
  budget.spend(kWorkPerWeight * place);
  law.weights.insert(law.weights.begin(), 0);
  double carried = 0;
  for (Index j = 0; j < place; ++j) {
    const Stage& stage = stages[law.list[j]];
    carried += law.weights[j + 1];
    law.weights[j + 1] = flushed(carried * (stages[added].rate.value / stage.rate.value));
    carried = flushed(carried * (gap(stage, stages[added]) / stage.rate.value));
  }
  law.weights[place + 1] += carried;
  law.list.insert(law.list.begin() + place, added);
}

}  // namespace

std::optional<Series> series_form(const SparseChain& chain, const Acyclic& acyclic,
                                  Budget& budget) {
  States users(chain.size(), 0);
  for (const State j : chain.moves.target) {
    ++users[j];
  }
  std::vector<Series> laws(chain.size(), Series{{}, {}});
  Mixer mixer(acyclic.stages, budget);
  Index room = kWeightsPerEntry * chain.entries() + kSpareWeights;
  for (const State i : acyclic.order) {
    const double leaving = chain.leaving(i);
    chain.moves.for_row(i, [&](State j, double) { mixer.admit(laws[j]); });
    chain.moves.for_row(i, [&](State j, double rate) {
      mixer.add(laws[j], rate / leaving);
      if (--users[j] == 0 && chain.start[j] == 0) {
        room += count(laws[j].weights);
        laws[j] = Series{{}, {}};
      }
    });
    if (room < 0 || budget.exhausted()) {
      return std::nullopt;
    }
    laws[i] = mixer.take();
    laws[i].weights[0] += chain.exit[i] / leaving;
    add_stage(laws[i], acyclic.stage_of[i], acyclic.stages, budget);
    room -= count(laws[i].weights);
  }
  for (State i = 0; i < chain.size(); ++i) {
    if (chain.start[i] > 0) {
      mixer.admit(laws[i]);
    }
  }
  for (State i = 0; i < chain.size(); ++i) {
    if (chain.start[i] > 0) {
      mixer.add(laws[i], chain.start[i]);
    }
  }
  return budget.exhausted() ? std::nullopt : std::optional(mixer.take());
}

}  // namespace sstiep
