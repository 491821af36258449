#include <pybind11/stl.h>

#include "bindings/arrays.hpp"
#include "bindings/parts.hpp"
#include "bindings/preconditions.hpp"
#include "bindings/watched.hpp"
#include "fit/moment_chain.hpp"
#include "fit/series_law.hpp"

namespace sstiep::bindings {
namespace {

// The limit on a rate and on its inverse, which keeps both in the range of normal doubles.
constexpr double kLargestRate = 1e305;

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

// Returns the objective for fitting a law, given by its `survival` function at `times` and by its
// reduced `moments`. One of the two may be empty. `slowest` and `fastest` bound the fitted rates.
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

// Returns the events whose (from, to) pairs are listed in `ends`. Each end must be kOpenEnd, or an
// index less than `probes`, the number of times at which the law is evaluated.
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

// Returns the objective for fitting a sample. Each row of `events` and of `windows` holds the two
// ends of an Event, as indices into `times`. `shares` has each event's share of the sample.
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

// One fit to run: the objective, the starting rates, the starting weights, and the fields of
// FitSettings as (power, steps, least_gain, stiffness).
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

// Runs the fits in parallel, and returns (rates, weights, loss) for each. A fit runs on a single
// thread, so the results do not depend on the number of threads.
auto fit_each(const std::vector<FitJob>& jobs, int threads, py::handle watch) {
  precondition(threads > 0, "there must be a thread");
  std::for_each(jobs.begin(), jobs.end(), require_job);
  std::vector<std::tuple<Vector, Vector, double>> forms(jobs.size());
  if (jobs.empty()) {
    return forms;
  }
  Control control(std::min(threads, static_cast<int>(jobs.size())), kInfinity, Interrupt{watch});
  std::atomic<Index> next{0};
  // The ranges serve only to start the threads. Each thread takes jobs from the shared counter.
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

// Returns the rates of each closed form with `stages` stages that comes near the reduced moments.
std::vector<Vector> moment_rates(const Vector& reduced, Index stages) {
  precondition(reduced.size() > 0 && reduced.size() <= 3 && stages > 0,
               "there must be one to three moments, and a stage");
  std::vector<Vector> rates;
  for (Fit& form : moment_forms(reduced, stages)) {
    rates.push_back(std::move(form.rates));
  }
  return rates;
}

// Returns the result of moment_chain as (alpha, A, exits, residuals, concentration,
// is_clearly_no_exponential), or None if it finds no chain.
py::object chain_for_moments(const Vector& moments, bool continuous, Index most, double margin) {
  precondition(moments.size() > 0, "there must be a moment");
  // The call takes milliseconds at most, so it keeps the GIL and does not check for Ctrl-C.
  Control control(1, kInfinity, [] {});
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

// Returns the law of stages in series at `times`, as the fields of a SeriesLaw: (decay, point,
// survival, cell).
py::tuple law_of_series(const Vector& initial, const Vector& rates, bool discrete,
                        const Vector& times) {
  require_order(rates.size(), initial);
  require_rates(rates, discrete);
  require_times(times, discrete);
  precondition(times.size() > 0 && times(0) == 0, "the first time must be 0");
  precondition(initial.allFinite() && initial.minCoeff() >= 0 && initial(0) > 0,
               "the start must be nonnegative, with a positive mass on the first stage");
  const SeriesLaw law = run_watched(py::none(), [&](Budget& budget) {
    return series_law(initial, rates, discrete, times, budget);
  });
  return py::make_tuple(law.decay, law.point, law.survival, law.cell);
}

// Spreads weight m over the time cells [begin[m], end[m]) in proportion to their probabilities.
// Returns the fields of a Spread: (masses, log_chances).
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
  const Spread found = run_watched(
      py::none(), [&](Budget& budget) { return spread(cells, firsts, lasts, weights, budget); });
  return py::make_tuple(found.masses, found.log_chances);
}

// Returns the values of the TimeBasis with these rates at the objective's times. The matrix is
// empty if the objective has only moments.
Matrix basis_at(const FitObjective& objective, const Vector& rates) {
  require_rates(rates, objective.probes && objective.probes->discrete);
  return run_watched(py::none(), [&](Budget& budget) {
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
