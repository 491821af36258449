#include <pybind11/stl.h>

#include "bindings/arrays.hpp"
#include "bindings/chain_preconditions.hpp"
#include "bindings/parts.hpp"
#include "bindings/watched.hpp"
#include "proofs/fractions.hpp"
#include "proofs/pole_orders.hpp"
#include "reduce/canonical_form.hpp"
#include "reduce/lumping.hpp"
#include "verify/quotient.hpp"

namespace sstiep::bindings {
namespace {

using Doubles = ArrayOf<double>;
using Integers = ArrayOf<State>;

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
  Graph transitions = watched(py::none(), [&](Budget& budget) {
    return transitions_from(static_cast<State>(initial.size()), rows.data(), columns.data(),
                            rates.data(), rates.size(), budget);
  });
  return {copied(initial),    std::move(transitions), copied(exit),
          copied(exit_error), copied(stay),           tolerance};
}

// Each row's sum, less `full`, to one rounding.
Doubles row_excess(State size, const Integers& rows, const Doubles& values, double full) {
  precondition(size >= 0, "the size must not be negative");
  require_lengths(rows.size(), {values.size()});
  require_states(rows, size);
  std::vector<Sum> sums(size);
  const State* row = rows.data();
  const double* value = values.data();
  for (Index k = 0, entries = values.size(); k < entries;) {
    const State own = row[k];
    Sum sum = sums[own];  // in registers, while the row lasts
    for (; k < entries && row[k] == own; ++k) {
      sum += value[k];
    }
    sums[own] = sum;
  }
  Doubles excess(size);
  std::transform(sums.begin(), sums.end(), excess.mutable_data(), [full](Sum sum) {
    sum += -full;
    return sum.value();
  });
  return excess;
}

// Entries sorted by row, without those of the `dropped` rows, and with a diagonal where it is not
// 0.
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
  auto put = [i = new_rows.mutable_data(), j = new_columns.mutable_data(),
              x = new_values.mutable_data()](State from, State to, double value) mutable {
    *i++ = from;
    *j++ = to;
    *x++ = value;
  };
  const State* column = columns.data();
  const double* value = values.data();
  for (State i = 0, k = 0, states = static_cast<State>(dropped.size()); i < states; ++i) {
    if (diagonal.size() > 0 && diagonal.data()[i] != 0) {
      put(i, i, diagonal.data()[i]);
    }
    for (const bool keeps = is_kept(i); k < entries && row[k] == i; ++k) {
      if (keeps) {
        put(i, column[k], value[k]);
      }
    }
  }
  return py::make_tuple(new_rows, new_columns, new_values);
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
  require_places(sources.size(), rows, columns, rows.size());
  const Numbers marks = copied(sources);
  const Numbers ones(rows.size(), 1);
  return copied(watched(py::none(), [&](Budget& budget) {
    const Graph graph = transitions_from(static_cast<State>(marks.size()), rows.data(),
                                         columns.data(), ones.data(), count(ones), budget);
    return breadth_first(graph, marks, budget).second;
  }));
}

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

// An Acyclic that came from another chain would lead the core to states that are not ready.
void require_order_of(const SparseChain& chain, const Acyclic& acyclic) {
  require_lengths(chain.size(), {count(acyclic.order)});
  std::vector<char> is_done(chain.size(), 0);
  for (const State i : acyclic.order) {
    chain.transitions.for_row(i, [&](State j, double) {
      precondition(is_done[j] != 0, "the order must be that of this chain");
    });
    is_done[i] = 1;
  }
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
  module.def("edited_rows", &edited_rows);
  module.def("distances", &distances);
  module.def("distances_from", &distances_from);
  module.def("restricted", [](const SparseChain& chain, const Integers& kept) {
    require_states(kept, chain.size());
    const States states = copied(kept);
    precondition(is_closed(chain.transitions, states), "the states must lead to no others");
    return watched(py::none(), [&](Budget& budget) { return restricted(chain, states, budget); });
  });
  module.def("until",
             [](const SparseChain& chain, const ArrayOf<bool>& targets, const ArrayOf<bool>& ends) {
               require_lengths(chain.size(), {targets.size(), ends.size()});
               Until found = watched(py::none(), [&](Budget& budget) {
                 return until(chain, targets.data(), ends.data(), budget);
               });
               return py::make_tuple(std::move(found.chain), copied(found.kept),
                                     copied(found.arriving), found.may_miss);
             });
  module.def("path_lengths", [](const SparseChain& chain) {
    precondition(chain.is_discrete(), "the chain must be in discrete time");
    return watched(py::none(), [&](Budget& budget) { return path_lengths(chain, budget); });
  });
  py::class_<Acyclic>(module, "Acyclic", py::module_local()).doc() = "A chain's order and stages.";
  module.def("as_acyclic", [](const SparseChain& chain, const py::object& watch) {
    return watched(watch, [&](Budget& budget) { return as_acyclic(chain, budget); });
  });
}

py::object lump(const SparseChain& chain, bool backward, const py::object& watch) {
  require_lifetime(chain);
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
  require_lifetime(chain);
  require_order_of(chain, acyclic);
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
  require_lengths(rates.size(), {stays.size()});
  require_states(kept, rates.size());
  const State* end = kept.data() + kept.size();
  precondition(std::adjacent_find(kept.data(), end, std::greater_equal<>()) == end,
               "the kept stages must ascend strictly");
  std::vector<Stage> stages(rates.size());
  for (Index k = 0; k < count(stages); ++k) {
    stages[k] = {{rates.data()[k], 0}, stays.data()[k]};
  }
  const States places = copied(kept);
  return watched(py::none(), [&](Budget& budget) { return respelling(stages, places, budget); });
}

void bind_proofs(py::module_& module) {
  module.attr("PRIME") = kPrime;
  module.def("pole_orders", [](const SparseChain& chain, const Acyclic& acyclic, double work,
                               const py::object& watch) {
    require_lifetime(chain);
    require_order_of(chain, acyclic);
    return copied(
        watched(watch, work, [&](Budget& budget) { return pole_orders(chain, acyclic, budget); }));
  });
  module.def("read_exactly", [](const Doubles& values, const Doubles& errors, Index most_units,
                                const py::object& watch) {
    require_lengths(values.size(), {errors.size()});
    require_finite_entries(values);
    const std::pair numbers{copied(values), copied(errors)};
    for (Index k = 0; k < values.size(); ++k) {
      precondition(numbers.first[k] > 0 && numbers.second[k] >= 0,
                   "the values must be positive, and their errors not negative");
    }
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
        require_lengths(left.size(), {begin.size() - 1, diagonal.size(), right.size()});
        require_lengths(target.size(), {entries.size()});
        require_states(begin, target.size() + 1);
        require_states(target, left.size());
        const ModularSequence sequence{copied(left),    copied(begin),    copied(target),
                                       copied(entries), copied(diagonal), copied(right)};
        return watched(watch,
                       [&](Budget& budget) { return recurrence_length(sequence, terms, budget); });
      });
}

double lumping_error(const SparseChain& fine, const SparseChain& coarse, const Integers& block_of,
                     const Doubles& share, const py::object& watch) {
  require_lengths(fine.size(), {block_of.size()});
  require_states(block_of, coarse.size());
  precondition(share.size() == 0 || share.size() == fine.size(),
               "the shares must be one for each state, or none");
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
  bind_proofs(module);
  module.def("lumping_error", &lumping_error);
}

}  // namespace sstiep::bindings
