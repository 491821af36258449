#include <pybind11/stl.h>

#include "bindings/arrays.hpp"
#include "bindings/parts.hpp"
#include "bindings/watched.hpp"
#include "fit/moment_chain.hpp"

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

// The objective, the start's rates and weights, and the settings.
using FitJob =
    std::tuple<const FitObjective*, Vector, Vector, std::tuple<double, Index, double, double>>;

// Each job stays on one thread, so their number changes no answer.
auto fit_each(const std::vector<FitJob>& jobs, int threads, py::handle watch) {
  std::vector<std::tuple<Vector, Vector, double>> forms(jobs.size());
  Control control(std::min(threads, static_cast<int>(jobs.size())), kInfinity, Interrupt{watch});
  std::atomic<Index> next{0};
  control.for_ranges(2 * count(jobs), kInfinity, [&](Index, Index, Index) {
    Budget budget(control);
    for (Index k = next++; k < count(jobs); k = next++) {
      const auto& [objective, rates, weights, settings] = jobs[k];
      const auto [power, steps, least_gain, stiffness] = settings;
      Fit form =
          fit_form(*objective, {rates, weights}, {power, steps, least_gain, stiffness}, budget);
      forms[k] = {std::move(form.rates), std::move(form.weights), form.loss};
    }
  });
  return forms;
}

std::vector<Vector> moment_rates(const Vector& reduced, Index stages) {
  std::vector<Vector> rates;
  for (Fit& form : moment_forms(reduced, stages)) {
    rates.push_back(std::move(form.rates));
  }
  return rates;
}

py::object chain_for_moments(const Vector& moments, bool continuous, Index most, double margin) {
  Control control(1, kInfinity, [] {});  // it takes milliseconds at most
  Budget budget(control);
  const std::optional<MomentChain> found = moment_chain(moments, continuous, most, margin, budget);
  if (!found) {
    return py::none();
  }
  const auto [negative, excess, exits, error] = found->residuals;
  return py::make_tuple(copied(found->chain.initial), found->A, copied(found->chain.exit),
                        py::make_tuple(negative, excess, exits, error), found->concentration,
                        found->is_clearly_no_exponential);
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
      .def("basis", &basis_at);
  module.def("fit_each", &fit_each, WithoutGil());
  module.def("moment_rates", &moment_rates);
  module.def("moment_chain", &chain_for_moments);
  module.def("moment_basis", &moment_basis);
  module.def("spread", &spread_over);
}

}  // namespace sstiep::bindings
