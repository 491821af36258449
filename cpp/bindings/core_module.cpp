// The module sstiep._base._core.
#include <pybind11/pybind11.h>

#include "bindings/parts.hpp"
#include "bindings/preconditions.hpp"
#include "bindings/spectrum_rules.hpp"
#include "loops/choice.hpp"
#include "runtime/cpu.hpp"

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
  bindings::bind_fitting_jobs(module);
  bindings::bind_paper(module);
  bindings::bind_distributions(module);
  bindings::bind_passages(module);
  bindings::bind_model_files(module);
  bindings::bind_tables(module);
}
