// The job `roots`.
#include "bindings/monitor.hpp"
#include "bindings/preconditions.hpp"
#include "bindings/record.hpp"
#include "roots/solve.hpp"

namespace sstiep::bindings {
namespace {

using py::arg;

// A row counts as stochastic if its sum is within this many roundings of 1, for each entry.
constexpr double kRowRoundings = 16;

bool is_stochastic(const Matrix& P) {
  const double gap = largest_size(Vector(P.rowwise().sum().array() - 1));
  return P.rows() == P.cols() && P.rows() > 0 && P.rows() <= kMaxOrder && least_entry(P) >= 0 &&
         gap <= kRowRoundings * kEpsilon * real(P.rows());
}

// Returns a copy of an array of doubles that needs no repair, or None for anything else.
py::object plain_stochastic_matrix(py::handle source) {
  if (!is_array_of<double>(source, 2) || py::len(source) > static_cast<size_t>(kMaxOrder)) {
    return py::none();
  }
  const auto P = source.cast<Matrix>();
  return is_stochastic(P) ? py::cast(P) : py::none();
}

py::object solve_root_for_python(Matrix P, std::optional<Matrix> counts, Index p, double time,
                                 std::optional<Structure> structure, PythonMonitor& monitor,
                                 py::handle refute, Index exact_answers) {
  precondition(is_stochastic(P), "P must be stochastic");
  precondition(p >= 0 && time > 0 && time < kInfinity, "p and the time must be in range");
  const Index n = P.rows();
  if (counts) {
    require_order(n, *counts);
    require_finite(*counts);
  }
  if (!structure) {
    structure = Structure{Matrix::Constant(n, n, kFree)};
    structure->continuous = p == 0;
  }
  precondition(structure->size() == n && structure->continuous == (p == 0),
               "the structure must suit the problem");
  const auto ask_python = [&](bool may_try_branches) {
    const GilHeld gil;
    return call_python(refute, py::bool_(may_try_branches));
  };
  RootResult result;
  {
    const GilRestored restored;
    result = solve_root({std::move(P), counts.value_or(Matrix()), p, std::move(*structure)},
                        {monitor.monitor, time, ask_python, exact_answers});
  }
  py::list answers;
  for (const RootAnswer& answer : result.answers) {
    answers.append(py::object(Record()
                                  .set("method", answer.method)
                                  .set("A", answer.A)
                                  .set("is_exact", answer.is_exact())
                                  .set("error", answer.error)
                                  .set("log_likelihood", answer.log_likelihood)
                                  .set_report(answer.report)));
  }
  return Record().set("answers", answers).set("starts", result.starts).set("steps", result.steps);
}

}  // namespace

void bind_roots(py::module_& module) {
  module.def("plain_stochastic_matrix", &plain_stochastic_matrix, arg("source"));
  module.def("solve_root", &solve_root_for_python, arg("P"), arg("counts"), arg("p"), arg("time"),
             arg("structure"), arg("monitor"), arg("refute"), arg("exact_answers"));
}

}  // namespace sstiep::bindings
