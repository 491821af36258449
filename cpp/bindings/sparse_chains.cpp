#include <pybind11/stl.h>

#include "bindings/arrays.hpp"
#include "bindings/chain_preconditions.hpp"
#include "bindings/watched.hpp"

namespace sstiep::bindings {
namespace {

using Doubles = ArrayOf<double>;
using Integers = ArrayOf<State>;

// Validates the arrays and builds a SparseChain. Its transitions are given as (rows, columns,
// rates), in any order.
SparseChain make_chain(const Doubles& initial, const Integers& rows, const Integers& columns,
                       const Doubles& rates, const Doubles& exit, const Doubles& exit_error,
                       const Doubles& stay, double tolerance) {
  require_lengths(initial.size(), {exit.size(), exit_error.size()});
  precondition(stay.size() == 0 || stay.size() == initial.size(),
               "the chances to stay must be one for each state, or none");
  require_places(initial.size(), rows, columns, rates.size());
  for (const Doubles* values : {&initial, &rates, &exit, &exit_error, &stay}) {
    require_finite_entries(*values);
  }
  precondition(tolerance >= 0, "the tolerance must not be negative");
  Graph transitions = run_with_budget([&](Budget& budget) {
    return transitions_from(static_cast<State>(initial.size()), rows.data(), columns.data(),
                            rates.data(), rates.size(), budget);
  });
  return {copied(initial),    std::move(transitions), copied(exit),
          copied(exit_error), copied(stay),           tolerance};
}

// Returns each row's sum minus `full`, by compensated summation. values[k] lies in row rows[k].
Doubles row_excess(State size, const Integers& rows, const Doubles& values, double full) {
  precondition(size >= 0, "the size must not be negative");
  require_lengths(rows.size(), {values.size()});
  require_states(rows, size);
  std::vector<Sum> sums(size);
  const State* row = rows.data();
  const double* value = values.data();
  for (Index k = 0, entries = values.size(); k < entries;) {
    const State current_row = row[k];
    // A local copy of the sum stays in registers while consecutive entries share a row.
    Sum sum = sums[current_row];
    for (; k < entries && row[k] == current_row; ++k) {
      sum += value[k];
    }
    sums[current_row] = sum;
  }
  Doubles excess(size);
  std::transform(sums.begin(), sums.end(), excess.mutable_data(), [full](Sum sum) {
    sum += -full;
    return sum.value();
  });
  return excess;
}

// Returns a matrix's entries (rows, columns, values) without those in the `dropped` rows, and with
// each nonzero entry of `diagonal` added. The entries are sorted by row, both before and after.
py::tuple edited_rows(const Integers& rows, const Integers& columns, const Doubles& values,
                      const ArrayOf<bool>& dropped, const Doubles& diagonal) {
  require_places(dropped.size(), rows, columns, values.size());
  require_ascending(rows);
  precondition(diagonal.size() == 0 || diagonal.size() == dropped.size(),
               "the diagonal must have an entry for each state, or none");
  const State* row = rows.data();
  const Index entries = rows.size();
  const auto is_kept = [&](State i) { return !dropped.data()[i]; };
  const Index size = std::count_if(row, row + entries, is_kept) + diagonal.size() -
                     std::count(diagonal.data(), diagonal.data() + diagonal.size(), 0.0);
  Integers new_rows(size);
  Integers new_columns(size);
  Doubles new_values(size);
  auto append_entry = [i = new_rows.mutable_data(), j = new_columns.mutable_data(),
                       x = new_values.mutable_data()](State from, State to, double value) mutable {
    *i++ = from;
    *j++ = to;
    *x++ = value;
  };
  const State* column = columns.data();
  const double* value = values.data();
  for (State i = 0, k = 0, states = static_cast<State>(dropped.size()); i < states; ++i) {
    if (diagonal.size() > 0 && diagonal.data()[i] != 0) {
      append_entry(i, i, diagonal.data()[i]);
    }
    const bool keeps = is_kept(i);
    for (; k < entries && row[k] == i; ++k) {
      if (keeps) {
        append_entry(i, column[k], value[k]);
      }
    }
  }
  return py::make_tuple(new_rows, new_columns, new_values);
}

// Returns the fewest transitions from an initial state to each state, or with `to_exit` from each
// state to one that has an exit. The distance is -1 where there is no path.
Integers distances(const SparseChain& chain, bool to_exit) {
  return copied(run_with_budget([&](Budget& budget) {
    if (to_exit) {
      return breadth_first(transposed(chain.transitions, budget), chain.exit, budget).second;
    }
    return breadth_first(chain.transitions, chain.initial, budget).second;
  }));
}

// Returns the fewest edges from a state with a positive entry in `sources` to each state, or -1
// where there is no path. Edge k leads from rows[k] to columns[k].
Integers distances_from(const Doubles& sources, const Integers& rows, const Integers& columns) {
  require_places(sources.size(), rows, columns, rows.size());
  const Numbers marks = copied(sources);
  const Numbers ones(rows.size(), 1);
  return copied(run_with_budget([&](Budget& budget) {
    const Graph graph = transitions_from(static_cast<State>(marks.size()), rows.data(),
                                         columns.data(), ones.data(), count(ones), budget);
    return breadth_first(graph, marks, budget).second;
  }));
}

// Returns whether every edge from one of the `states` leads to another of them.
bool is_closed(const Graph& graph, const States& states) {
  std::vector<char> is_inside(graph.size(), 0);
  for (const State i : states) {
    is_inside[i] = 1;
  }
  bool stays_inside = true;
  for (const State i : states) {
    graph.for_row(i, [&](State j, double) { stays_inside = stays_inside && is_inside[j] != 0; });
  }
  return stays_inside;
}

// Returns a read-only NumPy view of the vector kMember of a SparseChain's transitions.
template <auto kMember>
auto transitions_view(const py::object& chain) {
  return viewed(chain.cast<const SparseChain&>().transitions.*kMember, chain);
}

}  // namespace

void bind_sparse_chains(py::module_& module) {
  py::class_<SparseChain, ChainPointer>(module, "SparseChain", py::module_local())
      .def(py::init(&make_chain))
      .def("__len__", &SparseChain::size)
      .def_readonly("tolerance", &SparseChain::tolerance)
      .def_property_readonly("initial", &member_view<SparseChain, &SparseChain::initial>)
      .def_property_readonly("exit", &member_view<SparseChain, &SparseChain::exit>)
      .def_property_readonly("exit_error", &member_view<SparseChain, &SparseChain::exit_error>)
      .def_property_readonly("stay", &member_view<SparseChain, &SparseChain::stay>)
      .def_property_readonly("begin", &transitions_view<&Graph::begin>)
      .def_property_readonly("target", &transitions_view<&Graph::target>)
      .def_property_readonly("rate", &transitions_view<&Graph::rate>);
  module.def("row_excess", &row_excess);
  module.def("edited_rows", &edited_rows);
  module.def("distances", &distances);
  module.def("distances_from", &distances_from);
  module.def("restricted", [](const SparseChain& chain, const Integers& kept) {
    require_states(kept, chain.size());
    const States states = copied(kept);
    precondition(is_closed(chain.transitions, states), "the states must lead to no others");
    return run_with_budget([&](Budget& budget) { return restricted(chain, states, budget); });
  });
  module.def("until",
             [](const SparseChain& chain, const ArrayOf<bool>& targets, const ArrayOf<bool>& ends) {
               require_lengths(chain.size(), {targets.size(), ends.size()});
               Until found = run_with_budget([&](Budget& budget) {
                 return until(chain, targets.data(), ends.data(), budget);
               });
               return py::make_tuple(std::move(found.chain), copied(found.kept),
                                     copied(found.arriving), found.may_miss);
             });
  module.def("path_lengths", [](const SparseChain& chain) {
    precondition(chain.is_discrete(), "the chain must be in discrete time");
    return run_with_budget([&](Budget& budget) { return path_lengths(chain, budget); });
  });
}

}  // namespace sstiep::bindings
