// The proofs that Python makes for the solver.
#pragma once

#include "bindings/monitor.hpp"
#include "solver/routes.hpp"

namespace sstiep::bindings {

// Passes each request on to the method of the same name of a Python object, which must outlive this
// one. _solver/proofs.py has that object's class.
class PythonProver : public Prover {
 public:
  explicit PythonProver(py::handle proofs) : proofs_(proofs) {}

  std::optional<Refutation> refutation(const Place& place, Index order, double rate,
                                       double margin) override;
  std::optional<Bound> size_bound(std::string_view kind, double rate, double margin) override;
  Index degree(Index wanted) override;
  double law_tolerance() override;
  std::optional<Agreement> compare_transfer(const Model& model, bool is_limited) override;
  bool has_step_response(const Model& model, double gain) override;
  bool cancels_within_rounding(bool is_limited) override;
  std::optional<SeriesProblem> factors(bool is_limited) override;

 private:
  py::handle proofs_;
};

// Returns the refutation at this place for Python's answer, which is None or (every_order, reason).
std::optional<Refutation> refutation_from(const Place& place, const py::object& answer);

// Returns job(settings). The GIL is released at once, unless the job `may_be_brief`. Such a job
// releases it only if it comes to a long step, such as a search.
template <class Job>
auto run_job(PythonMonitor& monitor, py::handle proofs, bool may_be_brief, const Job& job) {
  PythonProver prover(proofs);
  const GilRestored restored;
  if (!may_be_brief) {
    Gil::release();
  }
  return job(SolverSettings{monitor.monitor, prover});
}

}  // namespace sstiep::bindings
