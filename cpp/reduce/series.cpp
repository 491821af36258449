// canonical_form.cpp derives the rule that rewrites a law over more stages. That rule is linear:
// w = S x, with S >= 0. A list without the cancelling stages therefore has the weights x that solve
// S x = w. Substitution would subtract, and lose more digits with each stage. So all equations are
// solved at once, by least squares on their relative errors. Then x may be poorly determined, but
// S x is w to rounding in every entry, and so the law is right in relative terms.
#include "reduce/series.hpp"

#include "chains/written.hpp"
#include "linalg/factorizations.hpp"
#include "reduce/canonical_form.hpp"

namespace sstiep {
namespace {

// The canonical form may cost the square of the chain's length. It gets these operations, which
// take a few seconds, and so many more for each entry of a large chain.
constexpr double kFormWork = 2e9;
constexpr double kFormWorkPerEntry = 1000;
// The largest relative misfit of the weights. It lies between their own errors and the fast test's
// tolerance.
constexpr double kLargestWeightMisfit = 1e-11;
// The least-squares fit keeps every direction that doubles can resolve.
constexpr double kWeightsRcond = 1e-15;
// The most fits for one set of stages. Each drops the weights that came out negative.
constexpr int kMostRefits = 20;
// The balls for a pole of lower multiplicity are tight, so a weight of 0 in them is a true one.
constexpr Index kHighMultiplicity = 10;
// The most poles that are tested for being clearly needed. Each costs a fit.
constexpr Index kProbedPoles = 4;
// The limit on the sum of the cubes of the stages over all fits, which amounts to some seconds.
constexpr double kWeightFitsWork = 2e9;

Vector stays_of(const std::vector<Stage>& stages) {
  Numbers stays;
  for (const Stage& stage : stages) {
    if (std::isfinite(stage.stay)) {
      stays.push_back(stage.stay);
    }
  }
  return as_vector(stays);
}

// Returns the same law over the stages that `is_kept` marks, if it has weights there. They must be
// nonnegative unless `may_be_signed`.
std::optional<Series> on_stages(const Series& series, const std::vector<char>& is_kept,
                                bool may_be_signed, Control& control) {
  Series shorter;
  States kept;
  for (State k = 0; k < series.size(); ++k) {
    if (is_kept[k] != 0) {
      kept.push_back(k);
      shorter.stages.push_back(series.stages[k]);
      shorter.poles.push_back(series.poles[k]);
    }
  }
  Budget budget(control);
  const Matrix S = respelling(series.stages, kept, budget);
  const Indices positive = indices_where(S.rows(), [&](Index i) { return series.weights[i] > 0; });
  Matrix design(count(positive), S.cols());
  for (Index i = 0; i < count(positive); ++i) {
    design.row(i) = S.row(positive[i]) / series.weights[positive[i]];
  }
  const Vector scales = design.colwise().maxCoeff();
  Indices free = indices_where(S.cols(), [&](Index j) {
    // A weight of 0 must stay 0, so nothing may contribute to it.
    const auto is_spoiled = [&](Index i) { return !(series.weights[i] > 0) && S(i, j) != 0; };
    return scales(j) > 0 && scales(j) < kInfinity && indices_where(S.rows(), is_spoiled).empty();
  });
  for (int refit = 0; refit < kMostRefits && !free.empty(); ++refit) {
    Matrix columns(design.rows(), count(free));
    for (Index j = 0; j < count(free); ++j) {
      columns.col(j) = design.col(free[j]) / scales(free[j]);
    }
    if (!columns.allFinite()) {
      break;
    }
    const Vector x = least_squares(columns, Vector::Ones(design.rows()), kWeightsRcond, control);
    if (!(largest_size(Vector(times(columns, x).array() - 1)) <= kLargestWeightMisfit)) {
      break;
    }
    if (may_be_signed || least_entry(x) >= 0) {
      shorter.weights.assign(S.cols(), 0);
      for (Index j = 0; j < count(free); ++j) {
        shorter.weights[free[j]] = x(j) / scales(free[j]);
      }
      return shorter;
    }
    free = gathered(free, indices_where(x.size(), [&](Index j) { return x(j) > 0; }));
  }
  return std::nullopt;
}

std::vector<char> without_places(std::vector<char> is_kept, const Indices& places) {
  for (const Index k : places) {
    is_kept[k] = 0;
  }
  return is_kept;
}

// Removes all the spare stages at once, or failing that, each half of them in the same way.
Series with_most_removed(const Series& series, const Indices& spare, Index fewest,
                         const Watch& watch, Control& control) {
  Series best = series;
  std::vector<char> is_kept(series.size(), 1);
  std::vector<Indices> groups{spare};
  const auto most_fits = static_cast<Index>(kWeightFitsWork / std::pow(real(series.size()), 3));
  for (Index fit = 0; fit < most_fits && !groups.empty() && best.size() != fewest; ++fit) {
    watch();
    const Indices group = std::move(groups.back());
    groups.pop_back();
    std::vector<char> trial = without_places(is_kept, group);
    std::optional<Series> found;
    if (best.size() - count(group) >= fewest) {
      found = on_stages(series, trial, /*may_be_signed=*/false, control);
    }
    if (found) {
      best = std::move(*found);
      is_kept = std::move(trial);
    } else if (count(group) > 1) {
      const auto middle = group.begin() + (count(group) + 1) / 2;
      groups.emplace_back(middle, group.end());
      groups.emplace_back(group.begin(), middle);
    }
  }
  return best;
}

}  // namespace

SparseChain Series::chain(double tolerance) const {
  Vector rates(size());
  for (Index k = 0; k < size(); ++k) {
    rates(k) = stages[k].rate.value;
  }
  return canonical_chain(rates, as_vector(weights).tail(size()), stays_of(stages), tolerance);
}

SparseChain Series::coxian(double tolerance, Budget& budget) const {
  const auto n = static_cast<State>(size());
  // reaching[k] is the probability that the lifetime includes stage k.
  Numbers reaching(n + 1, 0);
  for (State k = n - 1; k >= 0; --k) {
    reaching[k] = reaching[k + 1] + weights[k + 1];
  }
  const Vector stays = stays_of(stages);
  SparseChain coxian{Numbers(n), {}, Numbers(n), Numbers(n), {stays.begin(), stays.end()},
                     tolerance};
  coxian.initial[0] = reaching[0];
  for (State k = 0; k < n; ++k) {
    const double share = reaching[k] > 0 ? stages[k].rate.value / reaching[k] : 0;
    coxian.exit[k] = share * weights[k + 1];
    if (const double onward = share * reaching[k + 1]; onward > 0) {
      coxian.transitions.add(k + 1, onward);
    }
    coxian.transitions.end_row();
  }
  return visited_part(coxian, budget);
}

std::optional<Series> series_of(const SparseChain& chain, const Acyclic& acyclic,
                                Control& control) {
  Budget budget(control, kFormWork + kFormWorkPerEntry * real(chain.entries()));
  std::optional<CanonicalForm> form = canonical_form(chain, acyclic, budget);
  if (!form) {
    return std::nullopt;
  }
  Series series{{}, std::move(form->list), std::move(form->weights)};
  for (const State pole : series.poles) {
    series.stages.push_back(acyclic.stages[pole]);
  }
  return series;
}

Indices spare_stages(const Series& series, const States& needed) {
  const States& poles = series.poles;
  return indices_where(series.size(), [&](Index k) {
    const Index first_copy = std::lower_bound(poles.begin(), poles.end(), poles[k]) - poles.begin();
    return k - first_copy >= needed[poles[k]];
  });
}

// Among poles of high multiplicity, many stages can stand in for each other to within rounding. So
// there must be a gap: the law must clearly need each of the most repeated stages that stay.
bool all_cancel(const Series& series, const Indices& spare, Control& control) {
  const std::vector<char> is_kept = without_places(std::vector<char>(series.size(), 1), spare);
  Vector copies = Vector::Zero(series.poles.back() + 1);
  Indices last_copy(copies.size());
  for (Index k = 0; k < series.size(); ++k) {
    if (is_kept[k] != 0) {
      copies(series.poles[k]) += 1;
      last_copy[series.poles[k]] = k;
    }
  }
  Indices probed;
  for (const Index pole : ascending_order(-copies)) {
    if (count(probed) < kProbedPoles && copies(pole) >= kHighMultiplicity) {
      probed.push_back(last_copy[pole]);
    }
  }
  if (real(count(probed) + 1) * std::pow(real(series.size()), 3) > kWeightFitsWork) {
    return false;
  }
  const auto can_drop = [&](const Indices& places) {
    return on_stages(series, without_places(is_kept, places), /*may_be_signed=*/true, control)
        .has_value();
  };
  return can_drop({}) &&
         std::none_of(probed.begin(), probed.end(), [&](Index k) { return can_drop({k}); });
}

Series without_cancelling_stages(const Series& series, const Indices& spare, Index fewest,
                                 const Watch& watch, Control& control) {
  Series best = with_most_removed(series, spare, fewest, watch, control);
  if (best.size() > fewest) {
    // One removal can rule out another by the signs of the weights, so the order matters.
    Series other =
        with_most_removed(series, {spare.rbegin(), spare.rend()}, fewest, watch, control);
    if (other.size() < best.size()) {
      return other;
    }
  }
  return best;
}

}  // namespace sstiep
