// The module sstiep._base._core.
#include <pybind11/pybind11.h>

#include "bindings/preconditions.hpp"
#include "bindings/spectrum_rules.hpp"
#include "loops/choice.hpp"
#include "runtime/cpu.hpp"

// Each group of bindings has a file of its own.
namespace sstiep::bindings {

// Binds the few operations on dense arrays that readers and pictures need.
void bind_dense(pybind11::module_& module);

// Binds the distribution functions, the quantiles and the sampler of a small chain.
void bind_distributions(pybind11::module_& module);

// Binds the jobs `exact`, `reduce` and `spectrum`.
void bind_exact_jobs(pybind11::module_& module);

// Binds the jobs `fit`, `approximate` and `moments`.
void bind_fitting_jobs(pybind11::module_& module);

// Binds the parser for the lines that follow the header of a model checker's file.
void bind_model_files(pybind11::module_& module);

// Binds the monitor, which has the settings and the clock of a run.
void bind_monitor(pybind11::module_& module);

// Binds the paper's subproblems and its alternating method.
void bind_paper(pybind11::module_& module);

// Binds the lifetime distribution of a large chain, and the other functions that solve linear
// systems with a sparse chain.
void bind_passages(pybind11::module_& module);

// Binds the fast paths that read complex spectra and structures.
void bind_plain_inputs(pybind11::module_& module);

// Binds the problems that the solver takes: a law in each of its forms, and a valid chain.
void bind_problems(pybind11::module_& module);

// Binds the job `roots`.
void bind_roots(pybind11::module_& module);

// Binds the conversions between a sparse chain and its matrix.
void bind_rows(pybind11::module_& module);

// Binds the sparse chain and the searches of its graph.
void bind_sparse_chains(pybind11::module_& module);

// Binds the job `structure`.
void bind_structures(pybind11::module_& module);

// Binds the fast paths that parse long text tables and format long lists of numbers.
void bind_tables(pybind11::module_& module);

}  // namespace sstiep::bindings

PYBIND11_MODULE(_core, module) {
  namespace bindings = sstiep::bindings;
  using pybind11::arg;
  const sstiep::CpuFeatures cpu = sstiep::cpu_features();
  module.attr("has_avx2") = cpu.avx2;
  module.attr("has_avx512") = cpu.avx512;
  module.def("read_spectrum", &bindings::read_spectrum, arg("lam"), arg("beta"), arg("longest"),
             arg("any_poles"));
  module.def("plain_vector", &bindings::plain_vector, arg("source"), arg("longest"));
  module.def(
      "use_inner_loops",
      [](const pybind11::capsule& loops) {
        bindings::precondition(std::string_view(loops.name()) == sstiep::kInnerLoopsCapsule,
                               "the capsule must hold inner loops");
        sstiep::use_inner_loops(*static_cast<const sstiep::InnerLoops*>(loops.get_pointer()));
      },
      arg("loops"));
  bindings::bind_monitor(module);
  bindings::bind_dense(module);
  bindings::bind_sparse_chains(module);
  bindings::bind_rows(module);
  bindings::bind_plain_inputs(module);
  bindings::bind_problems(module);
  bindings::bind_exact_jobs(module);
  bindings::bind_structures(module);
  bindings::bind_roots(module);
  bindings::bind_fitting_jobs(module);
  bindings::bind_paper(module);
  bindings::bind_distributions(module);
  bindings::bind_passages(module);
  bindings::bind_model_files(module);
  bindings::bind_tables(module);
}
