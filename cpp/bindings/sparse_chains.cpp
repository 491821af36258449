#include "bindings/sparse_chains.hpp"

#include <pybind11/stl.h>

#include "bindings/vectors.hpp"
#include "bindings/watched.hpp"
#include "proofs/fractions.hpp"
#include "proofs/pole_orders.hpp"
#include "reduce/lumping.hpp"
#include "reduce/series.hpp"
#include "verify/probes.hpp"
#include "verify/quotient.hpp"

namespace sstiep::bindings {
namespace {

using Doubles = ArrayOf<double>;
using Integers = ArrayOf<State>;

SparseChain make_chain(const Doubles& start, const Integers& rows, const Integers& columns,
                       const Doubles& rates, const Doubles& exit, const Doubles& exit_error,
                       const Doubles& stay, double tolerance) {
  Graph moves = watched(py::none(), [&](Budget& budget) {
    return moves_from(static_cast<State>(start.size()), rows.data(), columns.data(), rates.data(),
                      rates.size(), budget);
  });
  return {copied(start),      std::move(moves), copied(exit),
          copied(exit_error), copied(stay),     tolerance};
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
      return breadth_first(transposed(chain.moves, budget), chain.exit, budget).second;
    }
    return breadth_first(chain.moves, chain.start, budget).second;
  }));
}

template <auto kMember>
auto chain_view(const py::object& chain) {
  return viewed(chain.cast<const SparseChain&>().*kMember, chain);
}

template <auto kMember>
auto moves_view(const py::object& chain) {
  return viewed(chain.cast<const SparseChain&>().moves.*kMember, chain);
}

void bind_chain(py::module_& module) {
  py::class_<SparseChain>(module, "SparseChain", py::module_local())
      .def(py::init(&make_chain))
      .def("__len__", &SparseChain::size)
      .def_readonly("tolerance", &SparseChain::tolerance)
      .def_property_readonly("start", &chain_view<&SparseChain::start>)
      .def_property_readonly("exit", &chain_view<&SparseChain::exit>)
      .def_property_readonly("exit_error", &chain_view<&SparseChain::exit_error>)
      .def_property_readonly("stay", &chain_view<&SparseChain::stay>)
      .def_property_readonly("begin", &moves_view<&Graph::begin>)
      .def_property_readonly("target", &moves_view<&Graph::target>)
      .def_property_readonly("rate", &moves_view<&Graph::rate>);
  module.def("row_excess", &row_excess);
  module.def("distances", &distances);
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

py::object series(const SparseChain& chain, const Acyclic& acyclic, double work,
                  const py::object& watch) {
  const std::optional<Series> found =
      watched(watch, work, [&](Budget& budget) { return series_form(chain, acyclic, budget); });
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
  module.def("series_form", &series);
  bind_proofs(module);
  module.def("lumping_error", &lumping_error);
  module.def("tick_probabilities", &probe<tick_probabilities>);
  module.def("damped_moments", &probe<damped_moments>);
}

}  // namespace sstiep::bindings
