// Let B_j be the sum of j independent exponential times ("stages"), whose rates are the first j of
// a descending list mu_1, mu_2, ... For mu < r,
//
//   Exp(mu) = Exp(r) with probability mu / r, and otherwise Exp(r) + Exp(mu).
//
// That identity gives two rules. In both, B'_j is the sum of the first j stages after a stage of
// rate r has been inserted into the list.
//
// "Respelling" writes the same law over the longer list. Wherever mu_j < r, B_j is B'_j with
// probability mu_j / r, and otherwise B'_(j+1).
//
// The second rule adds Exp(r) to a lifetime. For mu_(j+1) >= r, Exp(r) + B_j is B_(j+1) with
// probability r / mu_(j+1), and otherwise Exp(r) + B_(j+1). From the position of r onward,
// Exp(r) + B_j is B'_(j+1).
//
// The lifetime from a state is Exp(the state's rate) plus a mixture of the lifetimes from its
// successors. So one pass from the exits backward writes every law over a list that holds each rate
// as often as any one path does. Only rates are ever subtracted, so every weight keeps its relative
// accuracy, and zeros stay zero. Geometric stages obey the same identity.
//
// References: Cumani, On the canonical representation of homogeneous Markov processes modelling
// failure-time distributions, 1982; Pulungan and Hermanns, Acyclic minimality by construction,
// 2009.
#include "reduce/canonical_form.hpp"

#include <iterator>

namespace sstiep {
namespace {

// The memory limit for converting a chain to Cumani's canonical form. The lifetime laws stored for
// its states may together hold kWeightsPerEntry mixture weights for each state and each transition
// of the chain, plus kSpareWeights.
constexpr Index kWeightsPerEntry = 16;
constexpr Index kSpareWeights = 30'000'000;

// A mixture weight below this value is set to 0. It is too small to matter, and would soon become
// subnormal, which makes arithmetic slow.
constexpr double kNegligibleWeight = 1e-290;

double flushed(double weight) { return weight < kNegligibleWeight ? 0 : weight; }

// weights[j] is the probability that a lifetime is the sum of the first j holding times of a list.
// This function rewrites the weights, keeping the law, for the list with stages[added] inserted
// after its first `place` entries. `slower` points to the indices into `stages` of the later
// entries.
void respell(Numbers& weights, const std::vector<Stage>& stages, State added, Index place,
             const State* slower) {
  const Stage& inserted = stages[added];
  const double reciprocal = 1 / inserted.rate.value;
  double carried = 0;
  for (Index j = place + 1; j < count(weights); ++j) {
    const Stage& stage = stages[*slower++];
    const double weight = weights[j];
    weights[j] = flushed(carried + weight * (stage.rate.value * reciprocal));
    carried = weight * (gap(inserted, stage) * reciprocal);
  }
  weights.push_back(carried);
}

// Rewrites the lifetime law `form` over the longer `list` of indices into `stages`, which must
// contain form.list. weights[j] becomes the probability that the lifetime is the sum of the first j
// holding times of `list`. Weights that are missing at the end of the result are 0.
void respell(const CanonicalForm& form, const States& list, const std::vector<Stage>& stages,
             Numbers& weights, Budget& budget) {
  weights = form.weights;
  for (Index place = 0, used = 0; used < count(form.list); ++place) {
    if (list[place] == form.list[used]) {
      ++used;
    } else {
      budget.spend(count(weights) - place);
      respell(weights, stages, list[place], place, &form.list[used]);
    }
  }
}

// Builds a mixture of lifetime laws, with the parts and the result in Cumani's canonical form. Once
// the work budget is exhausted, admit() and add() do nothing, because a single state may have
// millions of successors whose laws must be mixed.
class Mixer {
 public:
  Mixer(const std::vector<Stage>& stages, Budget& budget) : stages_(stages), budget_(budget) {}

  // Prepares for adding the law `part` to the mixture being built, by extending the mixture's list
  // of holding times so that it contains part.list.
  void admit(const CanonicalForm& part) {
    if (budget_.exhausted()) {
      return;
    }
    budget_.spend(count(mixture_.list) + count(part.list));
    merged_.clear();
    std::set_union(mixture_.list.begin(), mixture_.list.end(), part.list.begin(), part.list.end(),
                   std::back_inserter(merged_));
    mixture_.list.swap(merged_);
  }

  // Adds the law `part`, with the probability `share`, to the mixture being built. All the parts of
  // the mixture must be passed to admit() before the first is added.
  void add(const CanonicalForm& part, double share) {
    if (budget_.exhausted()) {
      return;
    }
    mixture_.weights.resize(mixture_.list.size() + 1);
    respell(part, mixture_.list, stages_, respelled_, budget_);
    for (Index j = 0; j < count(respelled_); ++j) {
      mixture_.weights[j] += share * respelled_[j];
    }
  }

  // Returns the mixture of the lifetime laws added so far, and starts a new, empty mixture.
  CanonicalForm take() { return std::exchange(mixture_, CanonicalForm()); }

 private:
  const std::vector<Stage>& stages_;
  Budget& budget_;
  CanonicalForm mixture_;
  States merged_;
  Numbers respelled_;
};

// Replaces `law`, the law of a lifetime X, by the law of X + Y, where Y is an independent
// exponential or geometric holding time with the rate stages[added].rate.
void add_stage(CanonicalForm& law, State added, const std::vector<Stage>& stages, Budget& budget) {
  // The cost in operations of updating one mixture weight. The update takes two divisions, and must
  // wait for the update of the previous weight.
  constexpr Index kWorkPerWeight = 8;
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

Matrix respelling(const std::vector<Stage>& stages, const States& kept, Budget& budget) {
  States all(stages.size());
  std::iota(all.begin(), all.end(), 0);
  Matrix S = Matrix::Zero(count(all) + 1, count(kept) + 1);
  Numbers weights;
  for (Index j = 0; j <= count(kept); ++j) {
    CanonicalForm unit{States(kept.begin(), kept.begin() + j), Numbers(j + 1, 0)};
    unit.weights[j] = 1;
    respell(unit, all, stages, weights, budget);
    S.col(j).head(count(weights)) = Vector::Map(weights.data(), count(weights));
  }
  return S;
}

std::optional<CanonicalForm> canonical_form(const SparseChain& chain, const Acyclic& acyclic,
                                            Budget& budget) {
  States waiting_predecessors(chain.size(), 0);
  for (const State j : chain.transitions.target) {
    ++waiting_predecessors[j];
  }
  std::vector<CanonicalForm> laws(chain.size(), CanonicalForm{{}, {}});
  Mixer mixer(acyclic.stages, budget);
  Index room = kWeightsPerEntry * chain.entries() + kSpareWeights;
  for (const State i : acyclic.order) {
    const double leaving = chain.leaving(i);
    chain.transitions.for_row(i, [&](State j, double) { mixer.admit(laws[j]); });
    chain.transitions.for_row(i, [&](State j, double rate) {
      mixer.add(laws[j], rate / leaving);
      --waiting_predecessors[j];
      if (waiting_predecessors[j] == 0 && chain.initial[j] == 0) {
        room += count(laws[j].weights);
        laws[j] = CanonicalForm{{}, {}};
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
    if (chain.initial[i] > 0) {
      mixer.admit(laws[i]);
    }
  }
  for (State i = 0; i < chain.size(); ++i) {
    if (chain.initial[i] > 0) {
      mixer.add(laws[i], chain.initial[i]);
    }
  }
  return budget.exhausted() ? std::nullopt : std::optional(mixer.take());
}

}  // namespace sstiep
