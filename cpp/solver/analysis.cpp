// Rounding raises a degree, so the degree that the user meant is often below that of the numbers as
// given. It is estimated by reading those numbers as short fractions, or by counting the modes that
// stand clear of their rounding. No estimate is claimed as it stands. It only lowers the bound that
// the numbers as given prove.
#include "solver/analysis.hpp"

#include "linalg/factorizations.hpp"
#include "solver/minimal.hpp"

namespace sstiep {
namespace {

// A lower bound reported beside a solution refutes nothing, so it can use a smaller margin.
constexpr double kMarginBesideChain = 0x1p-40;
// Exact arithmetic on a system of up to this many states takes only a moment.
constexpr Index kExactInAMomentUpTo = 40;
// The rank of a dense input costs the cube of its states. Above this many, it is avoided.
constexpr Index kQuickRankUpTo = 300;
// The kernel's seconds to count the degree of a matrix, for each unit of its states cubed.
constexpr double kDegreeSecondsPerCube = 2e-8;
// The seconds for the singular values of the Hankel matrix, for each unit of the poles cubed.
constexpr double kSvdSecondsPerCube = 5e-9;
// Laws count as near if their survival functions differ by at most this, plus this many times what
// rounding of the input does.
constexpr double kNearLaw = 1e-9;
constexpr double kNearResolutions = 16;

// Returns the number of simple poles whose weights are clearly not 0.
Index clear_modes(const Law& law) {
  const Modes& modes = law.modes();
  return count(indices_where(law.order(), [&](Index i) {
    const double size = magnitude(modes.weights(i));
    return size > modes.weight_errors(i) + kMargin * (size + 1) && modes.is_simple(i);
  }));
}

// The matrix P(X > s + t), over any times, has a rank of at most the degree. Moving each of its
// entries by e moves no singular value by more than e times its size (Weyl).
Index clear_singular_values(const Law& law) {
  const Matrix hankel = hankel_matrix(law);
  const double noise = real(hankel.rows()) * (kNearLaw + kNearResolutions * law.resolution());
  try {
    return (singular_values(hankel, law.control()).array() > noise).count();
  } catch (const FactorizationFailed&) {
    return 1;
  }
}

Index meant_degree_of(const Law& law, Budget& budget) {
  const Formula& formula = law.problem().formula;
  if (const auto* ratio = std::get_if<Ratio>(&formula)) {
    return meant_degree(ratio->numerator, ratio->denominator, law.order(), budget);
  }
  if (const auto* roots = std::get_if<ZerosAndPoles>(&formula)) {
    return roots->degree;
  }
  if (const auto* model = std::get_if<Realization>(&formula)) {
    return meant_degree(*model, law.order(), budget);
  }
  return meant_degree(law.is_survival() ? law.problem().given : law.unreduced(), law.order(),
                      budget);
}

std::shared_ptr<const LawProblem> law_problem_in(Problem& problem) {
  auto* law = std::get_if<LawProblem>(&problem);
  return law != nullptr ? std::make_shared<LawProblem>(std::move(*law)) : nullptr;
}

std::optional<ChainProblem> chain_problem_in(Problem& problem) {
  auto* chain = std::get_if<ChainProblem>(&problem);
  return chain != nullptr ? std::optional(std::move(*chain)) : std::nullopt;
}

}  // namespace

Analysis::Analysis(Problem problem, Monitor& monitor, Prover& prover, SmallInput small_input)
    : monitor_(monitor),
      prover_(prover),
      unlimited_(monitor.unlimited()),
      control_(monitor.control()),
      law_problem_(law_problem_in(problem)),
      chain_problem_(chain_problem_in(problem)),
      input_size_(chain_problem_ ? chain_problem_->chain->size() : law_problem_->given.order()),
      analysing_(small_input == SmallInput::kIsFinished && input_size_ <= kAlwaysFinishedUpTo
                     ? unlimited_
                     : monitor) {
  if (chain_problem_) {
    reduction_ = std::make_shared<Reduction>(chain_problem_->chain, analysing_);
  }
}

const LawPointer& Analysis::law() {
  if (has_read_law_) {
    return law_;
  }
  if (!reduction_) {
    law_ = minimal_law(law_problem_, analysing_, control_);
  } else if (reduction_->size() <= kMaxOrder) {
    const SparseChain& chain = reduction_->smallest();
    auto problem = std::make_shared<LawProblem>(
        pair_problem(as_vector(chain.initial), dense_matrix(chain), !chain.is_discrete()));
    problem->fewest = reduction_->may_shrink() ? reduction_->fewest() : chain.size();
    try {
      law_ = minimal_law(std::move(problem), analysing_, control_);
    } catch (const LawRefused&) {
      // The chain is too stiff for its poles to decay in floating point.
    }
    if (law_ && !law_->has_poles()) {
      law_ = nullptr;
    }
  }
  has_read_law_ = true;
  return law_;
}

std::optional<Index> Analysis::rank() {
  if (reduction_) {
    const std::optional<Rank>& rank = reduction_->rank();
    return rank ? std::optional(rank->degree) : std::nullopt;
  }
  if (has_read_rank_ || law()->is_spectral()) {
    return rank_;
  }
  has_read_rank_ = true;
  if (input_size_ > kQuickRankUpTo && law_->has_poles() && clear_modes(*law_) == law_->order()) {
    return rank_;
  }
  try {
    Control control = analysing_.control(analysing_.enter("proof", law_->order()));
    Budget budget(control);
    rank_ = std::max<Index>(meant_degree_of(*law_, budget), 1);
  } catch (const Stopped&) {
    // The estimates from floating point take the rank's place.
  }
  return rank_;
}

// Returns the degree modulo the core's one prime, which may be unlucky, or 0 if the core cannot
// read the input exactly.
Index Analysis::modular_degree(Index wanted) {
  // Short work is never cut off, as the control calls its watch only after a while.
  Control control = analysing_.control([this] { check(); });
  Budget budget(control);
  if (chain_problem_) {
    const ReadChain read{*chain_problem_->chain, chain_problem_->matrix, chain_problem_->is_kept};
    std::optional<Index> degree = given_degree(read, reduction_->lumpings(), wanted, budget);
    if (!degree) {
      assumes_equal_rates_ = true;
      degree = given_degree(*reduction_->lumped().chain, wanted, budget);
    }
    return degree && *degree > 0 ? *degree : reduction_->least_degree();
  }
  const Formula& formula = law_problem_->formula;
  if (const auto* ratio = std::get_if<Ratio>(&formula); ratio != nullptr && ratio->is_as_given) {
    return given_degree(ratio->numerator, ratio->denominator, wanted, budget);
  }
  const Realization* x = std::get_if<Realization>(&formula);
  if (law_problem_->is_survival && !law_problem_->listed) {
    x = &law_problem_->given;
  }
  return x != nullptr ? dense_degree(x->c, x->A, x->b, wanted, budget) : 0;
}

Index Analysis::exact_degree(Index wanted) {
  if (const auto known = proved_degrees_.find(wanted); known != proved_degrees_.end()) {
    return known->second;
  }
  Index degree = 0;
  try {
    degree = modular_degree(wanted);
    if (degree < wanted && input_size_ <= kMaxOrder) {
      const bool has_matrix = chain_problem_ || law_problem_->is_survival ||
                              std::holds_alternative<Realization>(law_problem_->formula);
      const double seconds = kDegreeSecondsPerCube * std::pow(real(input_size_), 3);
      if (!has_matrix || proving().has_time_to_prove(seconds)) {
        degree = std::max(degree, prover_.degree(wanted));
      }
    }
  } catch (const Stopped&) {
    // What was proved before the stop still holds.
  }
  return proved_degrees_[wanted] = std::min(degree, wanted);
}

// Returns the bound that needs no arithmetic.
Bound Analysis::evident_bound() const {
  return reduction_ ? Bound{"shortest_path", reduction_->shortest_path()} : Bound{};
}

// Returns the proved bound that comes nearest to an estimate of the degree without exceeding it.
Bound Analysis::capped(Index estimate) {
  const Index degree = exact_degree(estimate);
  const Bound evident = evident_bound();
  return degree >= evident.states ? Bound{"modular_rank", degree} : evident;
}

// Returns the best estimate of the degree, up to `states`, from the law in floating point.
Index Analysis::floating_point_degree(Index states) {
  if (!law() || !law_->has_poles()) {
    return 1;
  }
  const Index clear = clear_modes(*law_);
  Index best = clear <= states ? clear : 1;
  const double seconds = kSvdSecondsPerCube * std::pow(real(law_->order()), 3);
  if (best != law_->order() && analysing_.has_time_to_prove(seconds)) {
    if (const Index singular = clear_singular_values(*law_); singular <= states) {
      best = std::max(best, singular);
    }
  }
  return best;
}

Bound Analysis::degree_beside(Index states) {
  if (!reduction_ && law()->is_spectral()) {
    return law_->order() <= states ? law_bound() : Bound{};
  }
  const Bound evident = evident_bound();
  Bound best = evident.states > 1 && evident.states <= states ? evident : Bound{};
  Index estimate =
      reduction_ && reduction_->least_degree() <= states ? reduction_->least_degree() : 1;
  const std::optional<Index> meant = rank();
  if (meant && *meant <= states) {
    estimate = std::max(estimate, *meant);
  } else if (!reduction_ || (meant && reduction_->may_shrink())) {
    // A chain with fewer states than the rank matches the input only up to rounding, so the
    // estimate must suit every law that near.
    estimate = std::max(estimate, floating_point_degree(states));
  }
  return estimate > best.states ? capped(estimate) : best;
}

const Bound& Analysis::law_bound() {
  if (law_bound_) {
    return *law_bound_;
  }
  const Law& x = *law();
  if (x.is_spectral()) {
    return law_bound_.emplace(Bound{"distinct_poles", x.order()});
  }
  const bool is_whole = !reduction_ && x.input_order() == x.order();
  if (is_whole && x.is_modal() && clear_modes(x) == x.order()) {
    return law_bound_.emplace(capped(x.order()));
  }
  return law_bound_.emplace(degree_beside(x.order()));
}

Refuter& Analysis::refuter(double margin) {
  const Index degree = law_bound().states;
  return refuters_.try_emplace(margin, *law_, degree, input_size_, margin, proving(), prover_)
      .first->second;
}

Bound Analysis::raised(const Bound& degree) {
  Bound best = degree;
  if (law() && law_->is_resolved()) {
    for (const Bound& bound : refuter().size_bounds()) {
      if (bound.states > best.states) {
        best = bound;
      }
    }
  }
  return best;
}

Bound Analysis::raised(const Bound& degree, Index states) {
  Bound best = degree;
  if (degree.states >= states || !law() || !law_->is_resolved()) {
    return best;
  }
  for (const double margin : {kMargin, kMarginBesideChain}) {
    for (const Bound& bound : refuter(margin).size_bounds()) {
      if (bound.states > best.states && bound.states <= states) {
        best = bound;
      }
    }
    if (best.states > degree.states) {
      break;
    }
  }
  return best;
}

bool Analysis::is_exact_work_limited(Index states) const {
  return std::max(states, input_size_) > kExactInAMomentUpTo;
}

// Returns whether a mode that does not decay was dropped, although it may not cancel exactly.
bool Analysis::has_growing_mode() {
  if (!law_ || reduction_ || !law_->projection().lost_growing_mode) {
    return false;
  }
  // The kernel cancels the common factors of a generating function before it looks at the modes.
  const bool cancels_exactly =
      std::holds_alternative<Ratio>(law_problem_->formula) && !law_->is_system();
  return !cancels_exactly || exact_degree(law_->order() + 1) > law_->order();
}

Witness Analysis::witness(bool has_chain) {
  Witness witness;
  witness.assumes_growing_mode = has_chain && has_growing_mode();
  witness.assumes_equal_rates = assumes_equal_rates_;
  if (law_) {
    witness.units = law_->problem().units;
    witness.units->rate = law_->rate();
  }
  return witness;
}

}  // namespace sstiep
