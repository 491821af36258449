#include <pybind11/stl.h>

#include "bindings/chain_preconditions.hpp"
#include "bindings/plain.hpp"
#include "bindings/watched.hpp"
#include "chains/written.hpp"
#include "solver/problem.hpp"

namespace sstiep::bindings {
namespace {

// Returns the chain whose matrix has these entries. Without `given_exits`, the exit rates are
// derived from the row sums.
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
  return run_with_budget([&](Budget& budget) {
    return chain_of_rows(std::move(start), A, continuous, exits, budget);
  });
}

// Returns (alpha, A, exits, mass at 0, SparseChain), where the arrays are read-only copies. Returns
// None unless plain_pair accepts the arguments and they form a valid chain as they stand.
py::object read_plain_chain(py::handle alpha, py::handle A, bool continuous, Index longest) {
  const auto pair = plain_pair(alpha, A, longest);
  if (!pair) {
    return py::none();
  }
  // Reading the chain takes no longer than copying it did, so Ctrl-C is not checked.
  Control control(1, kInfinity, [] {});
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

// Returns copies of (alpha, A), if plain_pair accepts them and they are a plain signed pair.
std::optional<std::pair<Vector, Matrix>> read_plain_signed_pair(py::handle alpha, py::handle A,
                                                                bool continuous, Index longest) {
  auto pair = plain_pair(alpha, A, longest);
  return pair && is_plain_signed_pair(pair->first, pair->second, continuous) ? pair : std::nullopt;
}

// Returns the nonzero entries of the chain's matrix as (rows, columns, values).
py::tuple matrix_entries(const SparseChain& chain) {
  const WrittenChain written = written_out(chain);
  return py::make_tuple(copied(written.rows), copied(written.columns), copied(written.values));
}

double error_of_row_sums(const ArrayOf<State>& rows, const ArrayOf<State>& columns,
                         const Array& values, const Array& exits, bool continuous) {
  return row_sum_error(entries_of(exits.size(), rows, columns, values), copied(exits), continuous);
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
  module.def("has_rare_exits", &has_rare_exits, py::arg("chain"));
  module.def("mass_at_zero", &mass_at_zero, py::arg("alpha"));
  module.def("matrix_entries", &matrix_entries, py::arg("chain"));
  module.def("row_sum_error", &error_of_row_sums, py::arg("rows"), py::arg("columns"),
             py::arg("values"), py::arg("exits"), py::arg("continuous"));
  module.def("plain_signed_pair", &read_plain_signed_pair, py::arg("alpha"), py::arg("A"),
             py::arg("continuous"), py::arg("longest"));
}

}  // namespace sstiep::bindings
