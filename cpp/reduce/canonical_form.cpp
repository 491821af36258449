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
#include "reduce/canonical_form.hpp"

#include <iterator>

namespace sstiep {
namespace {

// The laws of the states that still have a predecessor to serve may hold this many weights.
constexpr Index kWeightsPerEntry = 16;
constexpr Index kSpareWeights = 30'000'000;

// Smaller weights are about to become subnormal, which is slow, and no probability needs them.
constexpr double kNegligibleWeight = 1e-290;

double flushed(double weight) { return weight < kNegligibleWeight ? 0 : weight; }

// Respells the weights for one more stage after the first `place`. The `slower` ones follow it.
void respell(Numbers& weights, const std::vector<Stage>& stages, State added, Index place,
             const State* slower) {
  const Stage& spare = stages[added];
  const double reciprocal = 1 / spare.rate.value;
  double carried = 0;
  for (Index j = place + 1; j < count(weights); ++j) {
    const Stage& stage = stages[*slower++];
    const double weight = weights[j];
    weights[j] = flushed(carried + weight * (stage.rate.value * reciprocal));
    carried = weight * (gap(spare, stage) * reciprocal);
  }
  weights.push_back(carried);
}

// Over a list that has all of the form's stages. The weights that are left off are 0.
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

// It does nothing more once the budget is spent, as one state may have millions of successors.
class Mixer {
 public:
  Mixer(const std::vector<Stage>& stages, Budget& budget) : stages_(stages), budget_(budget) {}

  // Makes room in the list for all the stages of `part`.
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

  // All parts must be admitted before the first is added.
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

  CanonicalForm take() { return std::exchange(mixture_, CanonicalForm()); }

 private:
  const std::vector<Stage>& stages_;
  Budget& budget_;
  CanonicalForm mixture_;
  States merged_;
  Numbers respelled_;
};

void add_stage(CanonicalForm& law, State added, const std::vector<Stage>& stages, Budget& budget) {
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
  States users(chain.size(), 0);
  for (const State j : chain.transitions.target) {
    ++users[j];
  }
  std::vector<CanonicalForm> laws(chain.size(), CanonicalForm{{}, {}});
  Mixer mixer(acyclic.stages, budget);
  Index room = kWeightsPerEntry * chain.entries() + kSpareWeights;
  for (const State i : acyclic.order) {
    const double leaving = chain.leaving(i);
    chain.transitions.for_row(i, [&](State j, double) { mixer.admit(laws[j]); });
    chain.transitions.for_row(i, [&](State j, double rate) {
      mixer.add(laws[j], rate / leaving);
      if (--users[j] == 0 && chain.initial[j] == 0) {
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
