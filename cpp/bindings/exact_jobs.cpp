// The jobs that find an exact chain or matrix. Each holds the GIL only to read its problem, to ask
// for a proof, and to wrap its result.
#include "bindings/monitor.hpp"
#include "bindings/preconditions.hpp"
#include "bindings/problems.hpp"
#include "bindings/prover.hpp"
#include "bindings/record.hpp"
#include "cones/delayed_cone.hpp"
#include "exact/batch.hpp"
#include "forms/closed_forms.hpp"
#include "solver/minimal.hpp"
#include "spectrum/solve.hpp"
#include "verify/absolute.hpp"
#include "verify/condition.hpp"

namespace sstiep::bindings {
namespace {

using py::arg;

py::object as_arrays(const Realization& x) { return py::make_tuple(x.c, x.A, x.b); }

py::object as_record(const LawSummary& law) {
  return Record()
      .set("continuous", law.problem.continuous)
      .set("units", law.problem.units)
      .set("given", as_arrays(law.problem.given))
      .set("input_poles", law.problem.input_poles)
      .set("direct_noise", law.problem.direct_noise)
      .set("has_poles", law.has_poles)
      .set("normalization", law.normalization)
      .set("minimal", as_arrays(law.minimal))
      .set("survival", as_arrays(law.survival))
      .set("poles", law.poles)
      .set("resolution", law.resolution)
      .set("lost_growing_mode", law.lost_growing_mode)
      .set("steady_rise", law.steady_rise);
}

py::object as_record(const ExactResult& result) {
  Record record;
  record.set("is_reduced", false)
      .set("is_solved", result.answer.has_value())
      .set("method", result.method)
      .set("bound", as_tuple(result.bound))
      .set("degree", result.degree.states)
      .set("witness", as_dict(result.witness))
      .set("input_order", result.input_order)
      .set("order", result.order)
      .set("law_degree", result.law_degree)
      .set("cancels_exactly", result.cancels_exactly)
      .set("resolution", result.resolution)
      .set("is_from_system", result.is_from_system)
      .set("reduction", result.reduction);
  set_spectrum(record, result.spectrum);
  if (!result.answer) {
    return record.set("refutation", as_tuple(result.refutation))
        .set("law", result.law ? as_record(*result.law) : py::none())
        .set("starts", result.search.starts)
        .set("steps", result.search.steps)
        .set("shortfall", result.search.shortfall)
        .set("most_states", result.most_states)
        .set("planned_states", result.planned_states);
  }
  return record.set_answer(*result.answer).set("condition", result.condition);
}

py::object as_record(const ReduceResult& result) {
  const WrittenChain& chain = result.answer.chain;
  Record record;
  set_spectrum(record, result.spectrum);
  return record.set("is_reduced", true)
      .set_chain(chain)
      .set("at_zero", mass_at_zero(as_vector(chain.initial)))
      .set("methods", result.answer.methods)
      .set_report(result.answer.report)
      .set("degree", result.degree.states)
      .set("bound", as_tuple(result.bound))
      .set("witness", as_dict(result.witness))
      .set("reduction", result.reduction)
      .set("cancels_exactly", result.cancels_exactly)
      .set("exit_resolution", exit_resolution(result.reduction->given()))
      .set("row_sum_error", row_sum_error(chain.entries(), chain.exit, chain.continuous))
      .set("P", result.P);
}

Preferences new_preferences(bool is_conditioned, double effort) {
  precondition(effort > 0, "the effort must be positive");
  return {is_conditioned, effort};
}

// `values` and P are both None, or else the eigenvalues of A and their left eigenvectors.
void set_start(Preferences& preferences, Vector c, Matrix A, Vector b,
               std::optional<ComplexVector> values, const py::object& P) {
  require_order(A.rows(), c, A, b);
  require_finite(c, A, b);
  WarmStart start{{std::move(c), std::move(A), std::move(b)}, {}, std::nullopt};
  if (values) {
    require_conjugate_pairs(*values);
    start.P = is_real(*values) ? SplitMatrix{P.cast<Matrix>()} : P.cast<SplitMatrix>();
    require_order(start.x.order(), *values, start.P->real);
    start.values = std::move(*values);
  }
  preferences.start = std::make_shared<WarmStart>(std::move(start));
}

py::object solve_law_problem(LawProblem problem, PythonMonitor& monitor, py::handle proofs,
                             bool allow_larger, const Preferences& preferences) {
  const bool may_be_brief = problem.given.order() <= kBriefUpTo;
  return as_record(run_job(monitor, proofs, may_be_brief, [&](const SolverSettings& settings) {
    return solve_exact(std::move(problem), {settings, allow_larger, preferences});
  }));
}

py::object solve_chain(const OwnedChainProblem& owned, PythonMonitor& monitor, py::handle proofs,
                       bool allow_larger, const Preferences& preferences) {
  const bool may_be_brief = owned.problem.chain->size() <= kBriefUpTo;
  const auto result = run_job(monitor, proofs, may_be_brief, [&](const SolverSettings& settings) {
    return solve_exact(owned.problem, {settings, allow_larger, preferences});
  });
  const auto* exact = std::get_if<ExactResult>(&result);
  return exact != nullptr ? as_record(*exact) : as_record(std::get<ReduceResult>(result));
}

py::object reduce_chain(const OwnedChainProblem& owned, PythonMonitor& monitor, py::handle proofs) {
  const bool may_be_brief = owned.problem.chain->size() <= kBriefUpTo;
  return as_record(run_job(monitor, proofs, may_be_brief, [&](const SolverSettings& settings) {
    return reduce(owned.problem, settings);
  }));
}

py::object chain_within(const LawProblem& problem, PythonMonitor& monitor, py::handle proofs,
                        Index most) {
  precondition(most >= 0 && most < kAnySize, "the number of states must be in range");
  const auto result = run_job(monitor, proofs, false, [&](const SolverSettings& settings) {
    return exact_chain_within(problem, settings, most);
  });
  return result ? as_record(*result) : py::none();
}

py::object start_for(ComplexVector lam, ComplexVector beta, PythonMonitor& monitor,
                     py::handle proofs) {
  LawProblem problem = checked_spectral_problem(std::move(lam), std::move(beta));
  const BestStart start = run_job(monitor, proofs, false, [&](const SolverSettings& settings) {
    return best_start_for(std::move(problem), settings);
  });
  if (!start.chain || !start.chain->P) {
    return Record().set("A", start.nearest).set("P", py::none());
  }
  return Record()
      .set("A", start.chain->A)
      .set("P", SplitMatrix{*start.chain->P, start.chain->P_imag});
}

py::object solve_values(ComplexVector values, PythonMonitor& monitor, py::handle proofs,
                        const Preferences& preferences) {
  require_conjugate_pairs(values);
  precondition(!preferences.start || preferences.start->x.order() == values.size(),
               "the start must have the order of the spectrum");
  const SpectrumResult result =
      run_job(monitor, proofs, false, [&](const SolverSettings& settings) {
        return solve_spectrum({std::move(values)}, {settings, preferences});
      });
  Record record;
  record.set("is_solved", result.matrix.has_value())
      .set("top", result.top)
      .set("refutation", as_tuple(result.refutation))
      .set("starts", result.search.starts)
      .set("steps", result.search.steps);
  if (result.matrix) {
    record.set("method", result.matrix->method)
        .set("A", result.matrix->A)
        .set("P", result.matrix->P)
        .set_report(result.report);
  }
  return record;
}

py::object verify_chain_for_modes(const ComplexVector& lam, const ComplexVector& beta,
                                  const Vector& alpha, const Matrix& A, const SplitMatrix& P) {
  require_conjugate_pairs(lam);
  require_order(lam.size(), beta, alpha, A, P.real);
  return Record().set_report(run_unlimited(
      false, [&](Control& control) { return verify_modes({lam, beta}, alpha, A, P, control); }));
}

py::object verify_matrix_for_values(const ComplexVector& lam, const Matrix& A,
                                    const std::optional<SplitMatrix>& P) {
  require_conjugate_pairs(lam);
  require_order(lam.size(), A, P ? P->real : A);
  return Record().set_report(run_unlimited(false, [&](Control& control) {
    return verify_spectrum(lam, A, P ? *P : left_eigenvectors(A, lam, control), control);
  }));
}

double condition_of_eigenvectors(const ComplexVector& lam, const SplitMatrix& P) {
  require_conjugate_pairs(lam);
  require_order(lam.size(), P.real);
  return run_unlimited(lam.size() <= kBriefUpTo,
                       [&](Control& control) { return eigenvalue_condition(lam, P, control); });
}

double condition_of_matrix(const Matrix& A) {
  require_order(A.rows(), A);
  return run_unlimited(A.rows() <= kBriefUpTo,
                       [&](Control& control) { return eigenvalue_condition(A, control); });
}

// Returns the packed results, and the indices of the problems that were declined.
py::tuple pack_batch(const Indices& orders, const Vector& numbers) {
  const auto is_order = [&](Index order) { return order > 0 && order <= numbers.size(); };
  precondition(std::all_of(orders.begin(), orders.end(), is_order) &&
                   2 * std::accumulate(orders.begin(), orders.end(), Index{0}) == numbers.size(),
               "the orders do not match the problems");
  require_finite(numbers);
  PythonHost host;
  BatchResult batch;
  {
    const GilReleased released;
    batch = solve_batch(orders, numbers, host);
  }
  return py::make_tuple(copied(batch.packed), batch.declined);
}

py::list unpack_batch(const Array& packed) {
  py::list records;
  for (const ExactResult& result : unpacked(copied(packed))) {
    records.append(as_record(result));
  }
  return records;
}

// The analysis of a stored problem, which nothing but Ctrl-C can stop.
class StoredAnalysis {
 public:
  StoredAnalysis(py::object problem, py::object proofs)
      : problem_(std::move(problem)), proofs_(std::move(proofs)), prover_(proofs_) {
    Problem copy = py::isinstance<LawProblem>(problem_)
                       ? Problem(problem_.cast<LawProblem>())
                       : Problem(problem_.cast<const OwnedChainProblem&>().problem);
    const GilReleased released;
    analysis_ = std::make_unique<Analysis>(std::move(copy), monitor_, prover_,
                                           Analysis::SmallInput::kIsFinished);
  }

  std::shared_ptr<Reduction> reduction() const { return analysis_->reduction(); }

  py::object law() {
    std::optional<LawSummary> summary;
    {
      const GilReleased released;
      if (const LawPointer& law = analysis_->law()) {
        summary = summary_of(*law);
      }
    }
    return summary ? as_record(*summary) : py::none();
  }

  py::object witness(bool has_chain) { return as_dict(analysis_->witness(has_chain)); }

  // `states` is the size of the chain beside which the bound stands, or 0 if there is none.
  py::object lower_bound(Index order, Index states, bool is_raised) {
    Bound bound =
        analysis_->degree_beside(std::max<Index>(states > 0 ? std::min(order, states) : order, 1));
    if (is_raised) {
      bound = states > 0 ? analysis_->raised(bound, states) : analysis_->raised(bound);
    }
    return as_tuple(bound);
  }

  py::object refutation(double margin) {
    return analysis_->law() ? as_tuple(analysis_->refuter(margin).any_refutation()) : py::none();
  }

 private:
  py::object problem_;
  py::object proofs_;
  PythonProver prover_;
  PythonHost host_;
  Monitor monitor_{{}, host_};
  std::unique_ptr<Analysis> analysis_;
};

std::shared_ptr<Reduction> new_reduction(const ChainPointer& chain, PythonMonitor& monitor) {
  precondition(chain != nullptr, "there must be a chain");
  require_reducible(*chain);
  const GilReleased released;
  return std::make_shared<Reduction>(chain, monitor.monitor);
}

// Returns (block_of, share) for each lumping.
py::list lumpings_of(const Reduction& reduction) {
  py::list lumpings;
  for (const Lumping& lumping : reduction.lumpings()) {
    lumpings.append(py::make_tuple(
        copied(Indices(lumping.block_of.begin(), lumping.block_of.end())), copied(lumping.share)));
  }
  return lumpings;
}

void bind_reduction(py::module_& module) {
  py::class_<Reduction, std::shared_ptr<Reduction>>(module, "Reduction", py::module_local())
      .def(py::init(&new_reduction), arg("chain"), arg("monitor"))
      .def_property_readonly("given",
                             [](const Reduction& self) { return self.steps().front().chain; })
      .def_property_readonly("lumped", [](const Reduction& self) { return self.lumped().chain; })
      .def_property_readonly("smallest",
                             [](const Reduction& self) { return self.steps().back().chain; })
      .def_property_readonly("size", &Reduction::size)
      .def_property_readonly("may_shrink", &Reduction::may_shrink)
      .def_property_readonly("lumpings", &lumpings_of)
      .def_property_readonly(
          "lumping_error",
          [](const Reduction& self) { return self.lumped().report.value("rates"); })
      .def_property_readonly("has_unreached_tail", [](const Reduction& self) {
        return self.steps().back().report.find("unreached") != nullptr;
      });
  module.def(
      "coxian_form",
      [](const SparseChain& chain) {
        require_reducible(chain);
        return run_unlimited(false, [&](Control& control) { return coxian_form(chain, control); });
      },
      arg("chain"));
}

// LawRefused goes to Python with the arguments (cause, pole, growth).
void bind_refusal(py::module_& module) {
  static py::handle type;
  type = py::exception<LawRefused>(module, "LawRefused").release();
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    constexpr std::array kCauses{"constant", "out of range", "like a subgenerator",
                                 "pair does not decay", "terms do not decay"};
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const LawRefused& refusal) {
      const auto pole = py::reinterpret_steal<py::object>(
          PyComplex_FromDoubles(refusal.pole.real(), refusal.pole.imag()));
      PyErr_SetObject(
          type.ptr(),
          py::make_tuple(kCauses.at(static_cast<std::size_t>(refusal.cause)), pole, refusal.growth)
              .ptr());
    }
  });
}

}  // namespace

void bind_exact_jobs(py::module_& module) {
  module.attr("MOST_EXTRA_STATES") = kMostExtraStates;
  module.attr("NEAR_BOUNDARY") = kNearBoundary;
  module.attr("NUMERIC_UP_TO") = kNumericUpTo;
  module.attr("SIZED_UP_TO") = kSizedUpTo;
  py::class_<Preferences>(module, "Preferences", py::module_local())
      .def(py::init(&new_preferences), arg("is_conditioned"), arg("effort"))
      .def("set_start", &set_start, arg("c"), arg("A"), arg("b"), arg("values"), arg("P"));
  bind_refusal(module);
  bind_reduction(module);
  module.def("solve_law", &solve_law_problem, arg("problem"), arg("monitor"), arg("proofs"),
             arg("allow_larger"), arg("preferences"));
  module.def("solve_chain", &solve_chain, arg("problem"), arg("monitor"), arg("proofs"),
             arg("allow_larger"), arg("preferences"));
  module.def("reduce", &reduce_chain, arg("problem"), arg("monitor"), arg("proofs"));
  module.def("exact_chain_within", &chain_within, arg("problem"), arg("monitor"), arg("proofs"),
             arg("most"));
  module.def("best_start", &start_for, arg("lam"), arg("beta"), arg("monitor"), arg("proofs"));
  module.def("solve_spectrum", &solve_values, arg("values"), arg("monitor"), arg("proofs"),
             arg("preferences"));
  module.def("verify_spectrum", &verify_matrix_for_values, arg("lam"), arg("A"), arg("P"));
  module.def("condition_of_eigenvectors", &condition_of_eigenvectors, arg("lam"), arg("P"));
  module.def("condition_of_matrix", &condition_of_matrix, arg("A"));
  module.def("verify_modes", &verify_chain_for_modes, arg("lam"), arg("beta"), arg("alpha"),
             arg("A"), arg("P"));
  module.def("pack_batch", &pack_batch, arg("orders"), arg("numbers"));
  module.def("unpack_batch", &unpack_batch, arg("packed"));
  py::class_<StoredAnalysis>(module, "Analysis", py::module_local())
      .def(py::init<py::object, py::object>(), arg("problem"), arg("proofs"))
      .def_property_readonly("reduction", &StoredAnalysis::reduction)
      .def("law", &StoredAnalysis::law)
      .def("witness", &StoredAnalysis::witness, arg("has_chain"))
      .def("lower_bound", &StoredAnalysis::lower_bound, arg("order"), arg("states"),
           arg("is_raised"))
      .def("refutation", &StoredAnalysis::refutation, arg("margin"));
}

}  // namespace sstiep::bindings
