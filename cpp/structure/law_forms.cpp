// On a one-way path, the states' rates of leaving are the law's poles in some order mu_1, mu_2, ...
// The Coxian form starts in the first state. If its survival function is c exp(G t) b, its chance
// of passing the first k states is c (I + G / mu_1) ... (I + G / mu_k) b. So each order gives one
// set of rates, and is a solution if those chances never rise. The descending order is one whenever
// any chain without cycles has the law at this size (Cumani, 1982). The series form is its mirror
// image.
#include "structure/law_forms.hpp"

#include "structure/trees.hpp"

namespace sstiep {
namespace {

// The chance of ending in a state counts as 0 below this share of the terms that it is the sum of.
constexpr double kVanishingChance = 1e-9;

Indices marked_states(const std::vector<char>& marks) {
  return indices_where(count(marks), [&](Index i) { return marks[i] != 0; });
}

bool offer_trees(const ScaledLaw& problem, Index root, Index most, Attempts& attempts,
                 const MechanismOffer& offer) {
  const Index n = problem.size();
  const Tree tree = tree_within(problem.structure, root, problem.order());
  if (count(tree.states) < problem.order()) {
    return false;
  }
  const Indices order = ascending_order(-problem.poles.real());
  const Vector rates = -gathered(problem.poles, order).real();
  const Exponentials density{rates, gathered(problem.weights, order).real().cwiseProduct(rates)};
  Dealing dealing(tree, has_twin_subtrees(problem.structure));
  for (Index tried = 1;; ++tried) {
    const Matrix G = dealing.generator(density);
    Mechanism x = Matrix::Zero(n + 1, n + 1);
    x(n, root) = 1;
    x(root, n) = density.weights.sum();
    for (Index k = 1; k < problem.order(); ++k) {
      const Index parent = tree.parents[k];
      x(tree.states[k], tree.states[parent]) = G(k, parent);
      x(tree.states[parent], tree.states[k]) = G(parent, k);
    }
    if (offer(kTreeForm, x)) {
      return true;
    }
    if (tried == most || !dealing.advance()) {
      return false;
    }
    attempts.step("closed forms", 0);
  }
}

// Returns a path of `length` states from `first`, along the allowed moves or with `backward`
// against them. It goes to a state in `preferred` where it can. The path is shorter if it gets
// stuck.
Indices greedy_path(const Structure& structure, Index first, Index length, bool backward,
                    const std::vector<char>& preferred) {
  Indices path{first};
  std::vector<char> is_taken(structure.size(), 0);
  while (count(path) < length) {
    const Index i = path.back();
    is_taken[i] = 1;
    Index next = -1;
    for (Index j = 0; j < structure.size(); ++j) {
      const bool is_open =
          is_taken[j] == 0 && (backward ? structure.allows(j, i) : structure.allows(i, j));
      next = is_open && (next < 0 || preferred[j] > preferred[next]) ? j : next;
    }
    if (next < 0) {
      break;
    }
    path.push_back(next);
  }
  return path;
}

// Goes through the orders of the poles along a path, depth first and the fastest pole first.
class PathOrders {
 public:
  // With `is_series`, the path runs backward from the exit.
  PathOrders(const ScaledLaw& problem, Indices path, bool is_series)
      : problem_(problem),
        path_(std::move(path)),
        is_series_(is_series),
        rates_(-gathered(problem.poles, ascending_order(problem.poles.real())).real()),
        is_used_(path_.size(), 0),
        columns_{problem.survival.b},
        passing_{problem.survival.c.dot(problem.survival.b)} {}

  bool offer_all(Index most, Attempts& attempts, const MechanismOffer& offer) {
    const Index m = count(path_);
    Index next = 0;
    for (Index tried = 0; tried < most * m; ++tried) {
      if (count(chosen_) == m) {
        if (offer(is_series_ ? "series form" : "Coxian form", mechanism())) {
          return true;
        }
        attempts.step("closed forms", 0);
      }
      attempts.control().poll();
      while (next < m && !extend(next)) {
        ++next;
      }
      if (next < m) {
        next = 0;
      } else if (chosen_.empty()) {
        break;
      } else {
        next = chosen_.back() + 1;
        is_used_[chosen_.back()] = 0;
        chosen_.pop_back();
        columns_.pop_back();
        passing_.pop_back();
      }
    }
    return false;
  }

 private:
  // Gives the next state the pole at this place, and returns true, if that suits the structure.
  bool extend(Index place) {
    const bool is_repeat =
        place > 0 && rates_(place) == rates_(place - 1) && is_used_[place - 1] == 0;
    if (is_used_[place] != 0 || is_repeat) {
      return false;
    }
    const Structure& structure = problem_.structure;
    const Index state = path_[chosen_.size()];
    const double rate = rates_(place);
    const bool is_last = chosen_.size() + 1 == path_.size();
    const Realization& x = problem_.survival;
    const Vector change = times(x.A, columns_.back()) / rate;
    Vector column = columns_.back() + change;
    const double noise = kVanishingChance * x.c.cwiseAbs().dot(change.cwiseAbs());
    const bool may_end = (is_series_ ? structure.starts : structure.exits)[state] != 0;
    const double ending = is_last ? passing_.back() : -x.c.dot(change);
    const bool has_rate = structure.is_free(state, state) ||
                          std::abs(structure.fixed(state, state) + rate) <= kVanishingChance * rate;
    const double passing = passing_.back() - (may_end ? std::max(ending, 0.0) : 0);
    if (!has_rate || ending < -noise || (!may_end && ending > noise) || !(is_last || passing > 0)) {
      return false;
    }
    // The direct sum keeps more digits than the difference, once most of the chance has gone.
    passing_.push_back(is_last || !may_end ? passing : std::min(x.c.dot(column), passing_.back()));
    columns_.push_back(std::move(column));
    is_used_[place] = 1;
    chosen_.push_back(place);
    return true;
  }

  Mechanism mechanism() const {
    const Index n = problem_.size();
    Mechanism x = Matrix::Zero(n + 1, n + 1);
    x(n, path_[0]) = 1;
    for (Index k = 0; k < count(path_); ++k) {
      const double rate = rates_(chosen_[k]);
      const double ending = passing_[k] - passing_[k + 1];
      if (is_series_) {
        x(n, path_[k]) = ending;
        x(path_[k], k > 0 ? path_[k - 1] : n) = rate;
        continue;
      }
      x(path_[k], n) = rate * ending / passing_[k];
      if (k + 1 < count(path_)) {
        x(path_[k], path_[k + 1]) = rate * passing_[k + 1] / passing_[k];
      }
    }
    return x;
  }

  const ScaledLaw& problem_;
  Indices path_;
  bool is_series_;
  Vector rates_;
  std::vector<char> is_used_;
  Indices chosen_;  // the place in `rates_` of each state's rate
  // Before each state, the product of the factors with b, and the chance of getting there.
  std::vector<Vector> columns_;
  std::vector<double> passing_;
};

}  // namespace

Shape shape_of(const Structure& structure) {
  const Index n = structure.size();
  const Indices starts = marked_states(structure.starts);
  const Indices exits = marked_states(structure.exits);
  if (starts.size() == 1 && starts == exits && is_tree(structure)) {
    return Shape::kTree;
  }
  const auto is_path_from = [&](const Indices& ends, bool backward) {
    return ends.size() == 1 && move_count(structure) == n - 1 &&
           count(greedy_path(structure, ends[0], n, backward, structure.exits)) == n;
  };
  if (is_path_from(starts, /*backward=*/false)) {
    return Shape::kCoxian;
  }
  return is_path_from(exits, /*backward=*/true) ? Shape::kSeries : Shape::kOther;
}

bool has_twin_subtrees(const Structure& structure) {
  const Vector diagonal = structure.fixed.diagonal();
  return !structure.has_fixed_moves() && diagonal.array().isNaN().all();
}

double tree_solution_count(const Structure& structure) {
  const Tree tree = tree_within(structure, marked_states(structure.starts)[0], structure.size());
  return Dealing(tree, /*has_twins=*/true).way_count();
}

bool offer_closed_forms(const ScaledLaw& problem, Index most, Attempts& attempts,
                        const MechanismOffer& offer) {
  const Structure& structure = problem.structure;
  if (!is_real(problem.poles)) {
    return false;
  }
  const bool is_mixture =
      problem.weights.size() > 0 && least_entry(Vector(problem.weights.real())) > 0;
  for (const Index root : marked_states(structure.starts)) {
    if (is_mixture && structure.exits[root] != 0 &&
        offer_trees(problem, root, most, attempts, offer)) {
      return true;
    }
  }
  if (structure.reversible) {
    return false;
  }
  for (const bool is_series : {false, true}) {
    for (const Index first : marked_states(is_series ? structure.exits : structure.starts)) {
      Indices path = greedy_path(structure, first, problem.order(), is_series,
                                 is_series ? structure.starts : structure.exits);
      if (count(path) == problem.order() &&
          PathOrders(problem, std::move(path), is_series).offer_all(most, attempts, offer)) {
        return true;
      }
    }
  }
  return false;
}

}  // namespace sstiep
