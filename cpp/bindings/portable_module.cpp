// The parts that gain nothing from vector instructions, and so are compiled only once.
#include <pybind11/pybind11.h>

#include "bindings/cones.hpp"
#include "bindings/distributions.hpp"
#include "bindings/fits.hpp"
#include "bindings/plain_problem.hpp"
#include "bindings/sparse_chains.hpp"
#include "runtime/cpu.hpp"

PYBIND11_MODULE(_portable, module) {
  const sstiep::CpuFeatures cpu = sstiep::cpu_features();
  module.attr("has_avx2") = cpu.avx2;
  module.attr("has_avx512") = cpu.avx512;
  module.def("plain_problem", &sstiep::bindings::plain_problem);
  sstiep::bindings::bind_sparse_chains(module);
  sstiep::bindings::bind_distributions(module);
  sstiep::bindings::bind_cones(module);
  sstiep::bindings::bind_fits(module);
}
