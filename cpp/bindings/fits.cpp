#include "bindings/arrays.hpp"
#include "bindings/parts.hpp"
#include "bindings/watched.hpp"
#include "fit/descent.hpp"

namespace sstiep::bindings {
namespace {

// The survival function is wanted at these times, of which there may be none.
FitObjective law_objective(const Vector& times, bool discrete, const Vector& survival,
                           const Vector& moments, double slowest, double fastest) {
  FitObjective objective{std::nullopt, survival, moments, {}, {}, false, slowest, fastest};
  if (times.size() > 0) {
    objective.probes.emplace(times, std::vector<bool>(times.size(), false), discrete);
  }
  return objective;
}

std::vector<Event> events_of(const ArrayOf<Index>& ends) {
  std::vector<Event> events(ends.size() / 2);
  for (Index m = 0; m < count(events); ++m) {
    events[m] = {ends.data()[2 * m], ends.data()[2 * m + 1]};
  }
  return events;
}

// Each row of `events` and of `windows` has the two probes of an Event.
FitObjective sample_objective(const Vector& times, const Vector& is_density, bool discrete,
                              const Vector& shares, const ArrayOf<Index>& events,
                              const ArrayOf<Index>& windows, bool has_atom, double slowest,
                              double fastest) {
  Probes probes(times, std::vector<bool>(is_density.begin(), is_density.end()), discrete);
  FitObjective objective{std::nullopt,       shares,   {},      events_of(events),
                         events_of(windows), has_atom, slowest, fastest};
  for (const auto* list : {&objective.events, &objective.windows}) {
    for (const auto [from, to] : *list) {
      probes.needs_cdf = probes.needs_cdf || (to != kOpenEnd && to != from);
    }
  }
  objective.probes = std::move(probes);
  return objective;
}

py::tuple fitted(const FitObjective& objective, const Vector& rates, const Vector& weights,
                 double power, Index steps, double least_gain, double stiffness,
                 const py::object& watch) {
  const Fit form = watched(watch, [&](Budget& budget) {
    return fit_form(objective, {rates, weights}, {power, steps, least_gain, stiffness}, budget);
  });
  return py::make_tuple(form.rates, form.weights, form.loss);
}

py::tuple spread_over(const Vector& log_cells, const ArrayOf<Index>& begin,
                      const ArrayOf<Index>& end, const Vector& weights) {
  const Indices firsts = copied(begin);
  const Indices lasts = copied(end);
  const Spread found = watched(py::none(), [&](Budget& budget) {
    return spread(log_cells, firsts, lasts, weights, budget);
  });
  return py::make_tuple(found.masses, found.log_chances);
}

Matrix basis_at(const FitObjective& objective, const Vector& rates) {
  return watched(py::none(), [&](Budget& budget) {
    return objective.probes ? TimeBasis(*objective.probes, rates, false, budget).values : Matrix();
  });
}

}  // namespace

void bind_fits(py::module_& module) {
  py::class_<FitObjective>(module, "FitObjective", py::module_local())
      .def_static("of_law", &law_objective)
      .def_static("of_sample", &sample_objective)
      .def("fit", &fitted)
      .def("basis", &basis_at);
  module.def("moment_basis", &moment_basis);
  module.def("spread", &spread_over);
}

}  // namespace sstiep::bindings
