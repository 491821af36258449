// The job `structure`.
#include "bindings/preconditions.hpp"
#include "bindings/problems.hpp"
#include "bindings/prover.hpp"
#include "bindings/record.hpp"
#include "linalg/factorizations.hpp"
#include "structure/law.hpp"
#include "structure/rate_search.hpp"

namespace sstiep::bindings {
namespace {

using py::arg;

// Returns the entries of a mask of `size` entries, row by row, or all true for None.
std::vector<char> as_marks(const py::object& mask, Index size) {
  std::vector<char> marks(size, 1);
  if (!mask.is_none()) {
    const auto array = or_sleep_forever([&] { return ArrayOf<bool>::ensure(mask); });
    precondition(array && array.size() == size, "a mask must suit the structure's size");
    std::copy_n(array.data(), size, marks.begin());
  }
  return marks;
}

// Returns the structure for the attributes of a Python Structure, in one kind of time. It has
// starts and exits only if it `is_for_law`.
Structure new_structure(Index n, const py::object& transitions, const py::object& starts,
                        const py::object& exits, std::optional<Matrix> fixed,
                        std::optional<Vector> stationary, bool reversible, bool continuous,
                        bool is_for_law) {
  precondition(n > 0 && n <= kMaxOrder, "the structure's size must be in range");
  Structure structure{fixed ? std::move(*fixed) : Matrix::Constant(n, n, kFree)};
  require_order(n, structure.fixed);
  precondition(!structure.fixed.array().isInf().any(), "every fixed entry must be finite");
  if (stationary) {
    precondition(stationary->size() == n && least_entry(*stationary) > 0,
                 "the stationary distribution must be positive");
    structure.stationary = std::move(*stationary);
  }
  if (is_for_law) {
    structure.starts = as_marks(starts, n);
    structure.exits = as_marks(exits, n);
  }
  structure.reversible = reversible;
  structure.continuous = continuous;
  restrict_to(structure, as_marks(transitions, n * n));
  return structure;
}

StructuredSpectrum checked_spectrum(ComplexVector values, const Structure& structure) {
  require_conjugate_pairs(values);
  precondition(values.size() > 0 && values.size() <= structure.size() && structure.starts.empty(),
               "the structure must suit the spectrum");
  return {std::move(values), structure};
}

void require_start(const Preferences& preferences, const Structure& structure, Index alternatives) {
  precondition(
      preferences.start ? preferences.start->x.order() == structure.size() : alternatives == 0,
      "the start must have the order of the structure");
}

py::object solve_structured_spectrum(ComplexVector values, const Structure& structure,
                                     PythonMonitor& monitor, py::handle proofs,
                                     const Preferences& preferences, Index alternatives) {
  const StructuredSpectrum problem = checked_spectrum(std::move(values), structure);
  require_start(preferences, structure, alternatives);
  const StructuredSpectrumResult result =
      run_job(monitor, proofs, false, [&](const SolverSettings& settings) {
        return solve_structured(problem,
                                {settings, preferences.effort, preferences.start, alternatives});
      });
  py::list answers;
  for (const StructuredMatrix& matrix : result.matrices) {
    answers.append(py::object(Record()
                                  .set("method", matrix.method)
                                  .set("A", matrix.A)
                                  .set("P", matrix.P)
                                  .set("condition", matrix.condition)
                                  .set_report(matrix.report)));
  }
  return Record()
      .set("answers", answers)
      .set("top", result.top)
      .set("refutation", as_tuple(result.refutation))
      .set("starts", result.starts)
      .set("steps", result.steps);
}

StructuredLaw checked_law(LawProblem law, const Structure& structure) {
  const auto has_mark = [](const std::vector<char>& marks) {
    return std::find(marks.begin(), marks.end(), 1) != marks.end();
  };
  precondition(has_mark(structure.starts) && has_mark(structure.exits) &&
                   structure.stationary.size() == 0 && structure.continuous == law.continuous,
               "the structure must suit the law");
  return {std::move(law), structure};
}

py::object solve_structured_law(LawProblem law, const Structure& structure, PythonMonitor& monitor,
                                py::handle proofs, const Preferences& preferences,
                                Index alternatives) {
  StructuredLaw problem = checked_law(std::move(law), structure);
  require_start(preferences, structure, alternatives);
  const StructuredLawResult result =
      run_job(monitor, proofs, false, [&](const SolverSettings& settings) {
        return solve_structured(std::move(problem),
                                {settings, preferences.effort, preferences.start, alternatives});
      });
  py::list answers;
  for (const StructuredChain& chain : result.chains) {
    answers.append(py::object(Record().set("method", chain.method).set_answer(chain.answer)));
  }
  constexpr std::array kShapes{"", "tree", "Coxian path", "series path"};
  Record record;
  set_spectrum(record, result.spectrum);
  return record.set("answers", answers)
      .set("refutation", as_tuple(result.refutation))
      .set("degree", as_tuple(result.degree))
      .set("order", result.order)
      .set("is_resolved", result.is_resolved)
      .set("witness", as_dict(result.witness))
      .set("shape", std::string(kShapes.at(static_cast<std::size_t>(result.shape))))
      .set("solution_count", result.solution_count)
      .set("starts", result.starts)
      .set("steps", result.steps);
}

// Returns count(control), or None if a factorization fails.
template <class Count>
std::optional<Index> if_factorized(const Count& count) {
  try {
    return run_unlimited(false, count);
  } catch (const FactorizationFailed&) {
    return std::nullopt;
  }
}

std::optional<Index> free_parameters_of_matrix(ComplexVector values, const Structure& structure,
                                               const Matrix& A) {
  const StructuredSpectrum problem = checked_spectrum(std::move(values), structure);
  require_order(structure.size(), A);
  require_finite(A);
  return if_factorized([&](Control& control) { return free_parameters(problem, A, control); });
}

std::optional<Index> free_parameters_of_chain(LawProblem law, const Structure& structure, Vector c,
                                              Matrix A, Vector b) {
  StructuredLaw problem = checked_law(std::move(law), structure);
  require_order(structure.size(), c, A, b);
  require_finite(c, A, b);
  const Realization answer{std::move(c), std::move(A), std::move(b)};
  PythonHost host;
  Monitor monitor({}, host);
  return if_factorized(
      [&](Control&) { return free_parameters(std::move(problem), answer, monitor); });
}

std::optional<SplitMatrix> eigenvectors_of_chain(LawProblem law, const Vector& alpha,
                                                 const Matrix& A) {
  require_order(alpha.size(), A);
  require_finite(alpha, A);
  PythonHost host;
  Monitor monitor({}, host);
  return run_unlimited(
      false, [&](Control&) { return eigenvectors_of(std::move(law), alpha, A, monitor); });
}

// Contradiction goes to Python with the arguments (cause, row, column, amount).
void bind_contradiction(py::module_& module) {
  static py::handle type;
  type = py::exception<Contradiction>(module, "Contradiction").release();
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const Contradiction& fault) {
      PyErr_SetObject(type.ptr(),
                      py::make_tuple(fault.cause, fault.row, fault.column, fault.amount).ptr());
    }
  });
}

}  // namespace

void bind_structures(py::module_& module) {
  module.attr("MOST_SEARCHED_STATES") = kMostSearchedStates;
  bind_contradiction(module);
  py::class_<Structure>(module, "Structure", py::module_local())
      .def(py::init(&new_structure), arg("n_states"), arg("transitions"), arg("starts"),
           arg("exits"), arg("fixed"), arg("stationary"), arg("reversible"), arg("continuous"),
           arg("is_for_law"));
  module.def("solve_structured_spectrum", &solve_structured_spectrum, arg("values"),
             arg("structure"), arg("monitor"), arg("proofs"), arg("preferences"),
             arg("alternatives"));
  module.def("solve_structured_law", &solve_structured_law, arg("law"), arg("structure"),
             arg("monitor"), arg("proofs"), arg("preferences"), arg("alternatives"));
  module.def("eigenvectors_of_chain", &eigenvectors_of_chain, arg("law"), arg("alpha"), arg("A"));
  module.def("free_parameters_of_chain", &free_parameters_of_chain, arg("law"), arg("structure"),
             arg("c"), arg("A"), arg("b"));
  module.def("free_parameters_of_matrix", &free_parameters_of_matrix, arg("values"),
             arg("structure"), arg("A"));
}

}  // namespace sstiep::bindings
