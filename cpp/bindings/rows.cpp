#include "chains/rows.hpp"

#include <pybind11/stl.h>

#include "bindings/chain_preconditions.hpp"
#include "bindings/parts.hpp"
#include "bindings/plain.hpp"
#include "bindings/watched.hpp"

namespace sstiep::bindings {
namespace {

Entries entries_of(Index size, const ArrayOf<State>& rows, const ArrayOf<State>& columns,
                   const Array& values) {
  require_places(size, rows, columns, values.size());
  require_ascending(rows);
  return {static_cast<State>(size), rows.data(), columns.data(), values.data(), values.size()};
}

SparseChain read_rows(const Array& initial, const ArrayOf<State>& rows,
                      const ArrayOf<State>& columns, const Array& values, bool continuous,
                      const std::optional<Array>& given_exits) {
  require_finite_entries(initial);
  require_finite_entries(values);
  if (given_exits) {
    require_lengths(initial.size(), {given_exits->size()});
    require_finite_entries(*given_exits);
  }
  Numbers start = copied(initial);
  const Numbers exits = given_exits ? copied(*given_exits) : Numbers();
  const Entries A = entries_of(initial.size(), rows, columns, values);
  return watched(py::none(), [&](Budget& budget) {
    return chain_of_rows(std::move(start), A, continuous, exits, budget);
  });
}

// Read-only copies of alpha, the matrix and the exits, the mass at 0, and the chain; or None.
py::object read_plain_chain(py::handle alpha, py::handle A, bool continuous, Index longest) {
  const auto pair = plain_pair(alpha, A, longest);
  if (!pair) {
    return py::none();
  }
  Control control(1, kInfinity, [] {});  // it takes no longer than the copy did
  Budget budget(control);
  auto found = plain_chain(pair->first, pair->second, continuous, budget);
  if (!found) {
    return py::none();
  }
  auto& [chain, at_zero] = *found;
  const Array start = frozen(copied(chain.initial));
  const Array exits = frozen(copied(chain.exit));
  return py::make_tuple(start, frozen(py::cast(pair->second)), exits, at_zero, std::move(chain));
}

}  // namespace

void bind_rows(py::module_& module) {
  module.attr("RATE_TOLERANCE") = kRateTolerance;
  module.attr("LARGEST_NOISE") = kLargestNoise;
  module.attr("NOISE_SAFETY") = kNoiseSafety;
  module.def("chain_of_rows", &read_rows);
  module.def("plain_chain", &read_plain_chain);
  module.def("dense_matrix", &dense_matrix);
  module.def("staying",
             [](const Vector& diagonal) { return Vector(diagonal.unaryExpr(&staying)); });
  module.def("row_residuals",
             [](const Array& alpha, const ArrayOf<State>& rows, const ArrayOf<State>& columns,
                const Array& values, const Array& exits, bool continuous) {
               require_lengths(alpha.size(), {exits.size()});
               return row_residuals(copied(alpha), entries_of(alpha.size(), rows, columns, values),
                                    copied(exits), continuous);
             });
}

}  // namespace sstiep::bindings
