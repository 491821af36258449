#include <pybind11/stl.h>

#include "bindings/arrays.hpp"
#include "bindings/parts.hpp"
#include "bindings/preconditions.hpp"
#include "bindings/watched.hpp"
#include "fit/moment_chain.hpp"
#include "fit/series_law.hpp"

namespace sstiep::bindings {
namespace {

constexpr double kLargestRate = 1e305;  // it and its inverse are normal doubles

void require_times(const Vector& times, bool discrete) {
  precondition(
      times.allFinite() && (times.array() >= 0).all() && std::is_sorted(times.begin(), times.end()),
      "the times must be finite, and ascend from 0 or later");
  precondition(!discrete || times == times.array().floor().matrix(), "steps must be whole");
}

void require_rates(const Vector& rates, bool discrete) {
  precondition(rates.size() > 0 && rates.allFinite() && rates.minCoeff() >= 1 / kLargestRate,
               "there must be rates, and each must be positive and finite");
  precondition(!discrete || rates.maxCoeff() <= 1, "a chance must be at most 1");
}

// The survival function is wanted at these times, of which there may be none.
FitObjective law_objective(const Vector& times, bool discrete, const Vector& survival,
                           const Vector& moments, double slowest, double fastest) {
  precondition(survival.size() == times.size() && times.size() + moments.size() > 0,
               "there must be times or moments, and a survival probability for each time");
  FitObjective objective{std::nullopt, survival, moments, {}, {}, false, slowest, fastest};
  if (times.size() > 0) {
    require_times(times, discrete);
    precondition(slowest >= 0 && fastest > 0 && (!discrete || fastest <= 1),
                 "the range of the rates must be positive, and that of chances at most 1");
    objective.slowest = std::max(slowest, 1 / kLargestRate);
    objective.fastest = std::clamp(fastest, 1 / kLargestRate, kLargestRate);
    objective.probes.emplace(times, std::vector<bool>(times.size(), false), discrete);
  }
  return objective;
}

std::vector<Event> events_of(const ArrayOf<Index>& ends, Index probes) {
  const auto is_probe = [&](Index end) { return end >= kOpenEnd && end < probes; };
  precondition(
      ends.size() % 2 == 0 && std::all_of(ends.data(), ends.data() + ends.size(), is_probe),
      "each event must have two ends, which are probes or open");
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
  require_times(times, discrete);
  require_rates(Eigen::Vector2d(slowest, fastest), discrete);
  require_order(times.size(), is_density);
  precondition(shares.size() > 0 && events.size() == 2 * shares.size() &&
                   (windows.size() == 0 || windows.size() == events.size()),
               "each share must have an event, and a window if any has one");
  Probes probes(times, std::vector<bool>(is_density.begin(), is_density.end()), discrete);
  FitObjective objective{std::nullopt,
                         shares,
                         {},
                         events_of(events, times.size()),
                         events_of(windows, times.size()),
                         has_atom,
                         slowest,
                         fastest};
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

void require_job(const FitJob& job) {
  constexpr double kHighestPower = 1024;
  const auto& [objective, rates, weights, settings] = job;
  const double power = std::get<0>(settings);
  precondition(objective != nullptr && rates.size() > 0 && !rates.hasNaN(),
               "a job must have an objective, and rates to start from");
  const bool is_norm = power >= 2 && power <= kHighestPower;
  precondition(objective->events.empty() ? is_norm : power == 0,
               "the power must be 0 for a sample, and that of a norm for a law");
}

// Each job stays on one thread, so their number changes no answer.
auto fit_each(const std::vector<FitJob>& jobs, int threads, py::handle watch) {
  precondition(threads > 0, "there must be a thread");
  std::for_each(jobs.begin(), jobs.end(), require_job);
  std::vector<std::tuple<Vector, Vector, double>> forms(jobs.size());
  if (jobs.empty()) {
    return forms;
  }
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
  precondition(reduced.size() > 0 && reduced.size() <= 3 && stages > 0,
               "there must be one to three moments, and a stage");
  std::vector<Vector> rates;
  for (Fit& form : moment_forms(reduced, stages)) {
    rates.push_back(std::move(form.rates));
  }
  return rates;
}

py::object chain_for_moments(const Vector& moments, bool continuous, Index most, double margin) {
  precondition(moments.size() > 0, "there must be a moment");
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

py::tuple law_of_series(const Vector& initial, const Vector& rates, bool discrete,
                        const Vector& times) {
  require_order(rates.size(), initial);
  require_rates(rates, discrete);
  require_times(times, discrete);
  precondition(times.size() > 0 && times(0) == 0, "the first time must be 0");
  precondition(initial.allFinite() && initial.minCoeff() >= 0 && initial(0) > 0,
               "the start must be nonnegative, with a positive mass on the first stage");
  const SeriesLaw law = watched(py::none(), [&](Budget& budget) {
    return series_law(initial, rates, discrete, times, budget);
  });
  return py::make_tuple(law.decay, law.point, law.survival, law.cell);
}

py::tuple spread_over(Vector log_cells, Vector starts, double decay, const ArrayOf<Index>& begin,
                      const ArrayOf<Index>& end, const Vector& weights) {
  require_order(log_cells.size(), starts);
  const Indices firsts = copied(begin);
  const Indices lasts = copied(end);
  precondition(count(firsts) == weights.size() && count(lasts) == weights.size(),
               "each weight must have a range");
  for (Index m = 0; m < weights.size(); ++m) {
    precondition(0 <= firsts[m] && firsts[m] < lasts[m] && lasts[m] <= starts.size(),
                 "a range must have a cell, and lie within the cells");
  }
  const TimeCells cells{std::move(log_cells), std::move(starts), decay};
  const Spread found = watched(
      py::none(), [&](Budget& budget) { return spread(cells, firsts, lasts, weights, budget); });
  return py::make_tuple(found.masses, found.log_chances);
}

Matrix basis_at(const FitObjective& objective, const Vector& rates) {
  require_rates(rates, objective.probes && objective.probes->discrete);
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
  module.def("moment_basis", [](const Vector& rates, Index count) {
    precondition(count >= 0, "the number of moments must not be negative");
    return moment_basis(rates, count);
  });
  module.def("series_law", &law_of_series);
  module.def("spread", &spread_over);
}

}  // namespace sstiep::bindings
