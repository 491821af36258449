#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include "bindings/arrays.hpp"
#include "bindings/parts.hpp"
#include "bindings/watched.hpp"
#include "chains/moments.hpp"
#include "proofs/fractions.hpp"
#include "proofs/pole_orders.hpp"
#include "reduce/canonical_form.hpp"
#include "reduce/lumping.hpp"
#include "verify/probes.hpp"
#include "verify/quotient.hpp"

namespace sstiep::bindings {
namespace {

using Doubles = ArrayOf<double>;
using Integers = ArrayOf<State>;

SparseChain make_chain(const Doubles& initial, const Integers& rows, const Integers& columns,
                       const Doubles& rates, const Doubles& exit, const Doubles& exit_error,
                       const Doubles& stay, double tolerance) {
  Graph transitions = watched(py::none(), [&](Budget& budget) {
    return transitions_from(static_cast<State>(initial.size()), rows.data(), columns.data(),
                            rates.data(), rates.size(), budget);
  });
  return {copied(initial),    std::move(transitions), copied(exit),
          copied(exit_error), copied(stay),           tolerance};
}

// Each row's sum, less `full`, to one rounding.
Doubles row_excess(State size, const Integers& rows, const Doubles& values, double full) {
  std::vector<Sum> sums(size);
  const State* row = rows.data();
  const double* value = values.data();
  for (Index k = 0, entries = values.size(); k < entries; ++k) {
    sums[row[k]] += value[k];
  }
  Numbers excess;
  for (Sum& sum : sums) {
    sum += -full;
    excess.push_back(sum.value());
  }
  return copied(excess);
}

Integers distances(const SparseChain& chain, bool to_exit) {
  return copied(watched(py::none(), [&](Budget& budget) {
    if (to_exit) {
      return breadth_first(transposed(chain.transitions, budget), chain.exit, budget).second;
    }
    return breadth_first(chain.transitions, chain.initial, budget).second;
  }));
}

// The same for any matrix, from the states where `sources` is positive. An entry leads from its
// row.
Integers distances_from(const Doubles& sources, const Integers& rows, const Integers& columns) {
  const Numbers marks = copied(sources);
  const Numbers ones(rows.size(), 1);
  return copied(watched(py::none(), [&](Budget& budget) {
    const Graph graph = transitions_from(static_cast<State>(marks.size()), rows.data(),
                                         columns.data(), ones.data(), count(ones), budget);
    return breadth_first(graph, marks, budget).second;
  }));
}

template <auto kMember>
auto chain_view(const py::object& chain) {
  return viewed(chain.cast<const SparseChain&>().*kMember, chain);
}

template <auto kMember>
auto transitions_view(const py::object& chain) {
  return viewed(chain.cast<const SparseChain&>().transitions.*kMember, chain);
}

void bind_chain(py::module_& module) {
  py::class_<SparseChain>(module, "SparseChain", py::module_local())
      .def(py::init(&make_chain))
      .def("__len__", &SparseChain::size)
      .def_readonly("tolerance", &SparseChain::tolerance)
      .def_property_readonly("initial", &chain_view<&SparseChain::initial>)
      .def_property_readonly("exit", &chain_view<&SparseChain::exit>)
      .def_property_readonly("exit_error", &chain_view<&SparseChain::exit_error>)
      .def_property_readonly("stay", &chain_view<&SparseChain::stay>)
      .def_property_readonly("begin", &transitions_view<&Graph::begin>)
      .def_property_readonly("target", &transitions_view<&Graph::target>)
      .def_property_readonly("rate", &transitions_view<&Graph::rate>);
  module.def("row_excess", &row_excess);
  module.def("distances", &distances);
  module.def("distances_from", &distances_from);
  module.def("restricted", [](const SparseChain& chain, const Integers& kept) {
    const States states = copied(kept);
    return watched(py::none(), [&](Budget& budget) { return restricted(chain, states, budget); });
  });
  py::class_<Acyclic>(module, "Acyclic", py::module_local()).doc() = "A chain's order and stages.";
  module.def("as_acyclic", [](const SparseChain& chain, const py::object& watch) {
    return watched(watch, [&](Budget& budget) { return as_acyclic(chain, budget); });
  });
}

py::object lump(const SparseChain& chain, bool backward, const py::object& watch) {
  std::optional<Lumping> lumping = watched(watch, [&](Budget& budget) {
    return backward ? lump_backward(chain, budget) : lump_forward(chain, budget);
  });
  if (!lumping) {
    return py::none();
  }
  return py::make_tuple(std::move(lumping->chain), copied(lumping->block_of),
                        copied(lumping->share));
}

py::object form(const SparseChain& chain, const Acyclic& acyclic, double work,
                const py::object& watch) {
  const std::optional<CanonicalForm> found =
      watched(watch, work, [&](Budget& budget) { return canonical_form(chain, acyclic, budget); });
  if (!found) {
    return py::none();
  }
  Numbers rates;
  Numbers stays;
  for (const State stage : found->list) {
    rates.push_back(acyclic.stages[stage].rate.value);
    stays.push_back(acyclic.stages[stage].stay);
  }
  return py::make_tuple(copied(found->list), copied(rates), copied(stays), copied(found->weights));
}

Matrix respelling_of(const Doubles& rates, const Doubles& stays, const Integers& kept) {
  std::vector<Stage> stages(rates.size());
  for (Index k = 0; k < count(stages); ++k) {
    stages[k] = {{rates.data()[k], 0}, stays.data()[k]};
  }
  const States places = copied(kept);
  return watched(py::none(), [&](Budget& budget) { return respelling(stages, places, budget); });
}

template <class Number>
ArrayOf<Number> transform_at(const SparseChain& chain, const ArrayOf<Number>& shifts) {
  std::vector<Number> values = copied(shifts);
  watched(py::none(), [&](Budget& budget) {
    for (Number& value : values) {
      value = laplace_transform(chain, value, budget);
    }
  });
  return copied(values);
}

void bind_moments(py::module_& module) {
  const auto factored = [](const SparseChain& chain, double at_zero) {
    return watched(py::none(), [&](Budget& budget) { return Moments(chain, at_zero, budget); });
  };
  py::class_<Moments>(module, "Moments", py::module_local())
      .def(py::init(factored), py::keep_alive<1, 2>())
      .def("raw",
           [](const Moments& self, Index order) {
             return watched(py::none(), [&](Budget& budget) { return self.raw(order, budget); });
           })
      .def("shape", [](const Moments& self) {
        return watched(py::none(), [&](Budget& budget) { return self.shape(budget); });
      });
  module.def("real_transform", &transform_at<double>);
  module.def("complex_transform", &transform_at<std::complex<double>>);
}

void bind_proofs(py::module_& module) {
  module.attr("PRIME") = kPrime;
  module.def("pole_orders", [](const SparseChain& chain, const Acyclic& acyclic, double work,
                               const py::object& watch) {
    return copied(
        watched(watch, work, [&](Budget& budget) { return pole_orders(chain, acyclic, budget); }));
  });
  module.def("read_exactly", [](const Doubles& values, const Doubles& errors, Index most_units,
                                const py::object& watch) {
    const std::pair numbers{copied(values), copied(errors)};
    const Reading reading = watched(watch, [&](Budget& budget) {
      return read_exactly(numbers.first, numbers.second, most_units, budget);
    });
    return py::make_tuple(copied(reading.residues), reading.units);
  });
  using Modular = ArrayOf<Residue>;
  module.def(
      "recurrence_length",
      [](const Modular& left, const Integers& begin, const Integers& target, const Modular& entries,
         const Modular& diagonal, const Modular& right, Index terms, const py::object& watch) {
        const ModularSequence sequence{copied(left),    copied(begin),    copied(target),
                                       copied(entries), copied(diagonal), copied(right)};
        return watched(watch,
                       [&](Budget& budget) { return recurrence_length(sequence, terms, budget); });
      });
}

template <auto kProbe>
Doubles probe(const SparseChain& chain, double rate, Index terms, const py::object& watch) {
  return copied(watched(watch, [&](Budget& budget) { return kProbe(chain, rate, terms, budget); }));
}

double lumping_error(const SparseChain& fine, const SparseChain& coarse, const Integers& block_of,
                     const Doubles& share, const py::object& watch) {
  const States blocks = copied(block_of);
  const Numbers shares = copied(share);
  return watched(watch, [&](Budget& budget) {
    return shares.empty() ? forward_error(fine, coarse, blocks, budget)
                          : backward_error(fine, coarse, blocks, shares, budget);
  });
}

}  // namespace

void bind_sparse_chains(py::module_& module) {
  bind_chain(module);
  module.def("lump", &lump);
  module.def("canonical_form", &form);
  module.def("respelling", &respelling_of);
  bind_moments(module);
  bind_proofs(module);
  module.def("lumping_error", &lumping_error);
  module.def("step_probabilities", &probe<step_probabilities>);
  module.def("damped_moments", &probe<damped_moments>);
}

}  // namespace sstiep::bindings
