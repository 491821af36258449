// Bindings of the functions that solve with a sparse chain. Their SparseChain arguments are created
// by the portable module, in which the type has the same memory layout.
#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include "bindings/arrays.hpp"
#include "bindings/chain_preconditions.hpp"
#include "bindings/draws.hpp"
#include "passage/arrival.hpp"
#include "passage/censoring.hpp"

namespace sstiep::bindings {
namespace {

constexpr Index kOperationsPerPoint = 200;

// Returns work(budget), run without the GIL. `watch` is None, or a Python function that is called
// periodically with the tuple (steps and solves so far, error if the work ended now). If `watch`
// returns True, TimeUp is thrown.
template <class Work>
auto run_with_progress(const Tally& tally, int threads, double seconds, const py::object& watch,
                       const Work& work) {
  const GilReleased released;
  Control control(threads, seconds, [&] {
    Interrupt{}();
    const GilHeld gil;
    if (!watch.is_none() &&
        call_python(watch, py::make_tuple(tally.steps + tally.solves, tally.open))) {
      throw TimeUp();
    }
  });
  Budget budget(control);
  return work(budget);
}

// Returns the array of apply(value) for each value in x, computed without the GIL.
template <class Apply>
ArrayOf<double> for_each_point(const ArrayOf<double>& x, const Apply& apply) {
  Numbers values = copied(x);
  run_with_budget([&](Budget& budget) {
    for (double& value : values) {
      budget.spend(kOperationsPerPoint);
      value = apply(value);
    }
  });
  return copied(values);
}

// Returns the Laplace transform initial (s I - T)^-1 exit of the chain at each s in `shifts`.
template <class Number>
ArrayOf<Number> transform_at(const SparseChain& chain, const ArrayOf<Number>& shifts) {
  require_lifetime(chain);
  std::vector<Number> values = copied(shifts);
  run_with_budget([&](Budget& budget) {
    const auto plan = elimination_of(chain, budget);
    for (Number& value : values) {
      value = laplace_transform(chain, plan, value, budget);
    }
  });
  return copied(values);
}

void bind_moments(py::module_& module) {
  const auto by_factors = [](const SparseChain& chain, double at_zero) {
    require_lifetime(chain);
    return run_with_budget(
        [&](Budget& budget) { return Moments(chain, at_zero, fundamental_of(chain, budget)); });
  };
  py::class_<Moments>(module, "Moments", py::module_local())
      .def(py::init(by_factors), py::keep_alive<1, 2>())
      .def("raw",
           [](const Moments& self, Index order) {
             precondition(order >= 1, "the order must be at least 1");
             return run_with_budget([&](Budget& budget) { return self.raw(order, budget); });
           })
      .def("shape", [](const Moments& self) {
        return run_with_budget([&](Budget& budget) { return self.shape(budget); });
      });
  module.def("real_transform", &transform_at<double>);
  module.def("complex_transform", &transform_at<std::complex<double>>);
}

std::unique_ptr<Survival> survival_of(const SparseChain& chain, double at_zero, double tolerance,
                                      bool is_relative, double most_work, int threads,
                                      double seconds, const py::object& watch) {
  require_lifetime(chain);
  precondition(at_zero >= 0 && at_zero <= 1 && tolerance > 0,
               "the mass at 0 must be a probability, and the tolerance positive");
  auto found = std::make_unique<Survival>();
  run_with_progress(found->tally, threads, seconds, watch, [&](Budget& budget) {
    find_survival(chain, at_zero, {tolerance, is_relative, most_work}, *found, budget);
  });
  return found;
}

void bind_survival(py::module_& module) {
  py::class_<Survival>(module, "Survival", py::module_local())
      .def(py::init(&survival_of), py::keep_alive<1, 2>())
      .def_readonly("is_stopped", &Survival::is_stopped)
      .def_property_readonly("error", [](const Survival& self) { return self.curve.error; })
      .def_property_readonly("is_steps", [](const Survival& self) { return self.curve.is_steps; })
      .def_property_readonly("has_factors", [](const Survival& self) { return !self.row; })
      .def_property_readonly("rate", [](const Survival& self) { return self.curve.rate; })
      .def_property_readonly("steps", [](const Survival& self) { return self.tally.steps; })
      .def_property_readonly("solves", [](const Survival& self) { return self.tally.solves; })
      // Only the benchmark, bench/bench_passage.py, reads step_bytes and factor_entries.
      .def_property_readonly("step_bytes",
                             [](const Survival& self) { return self.tally.step_bytes; })
      .def_property_readonly("factor_entries",
                             [](const Survival& self) { return self.tally.factor_entries; })
      .def_property_readonly("moments", [](const Survival& self) { return self.moments.get(); })
      .def("at_one",
           [](const Survival& self, int function, double x, double accuracy) {
             return self.curve.at(static_cast<Function>(function), x, accuracy);
           })
      .def("at",
           [](const Survival& self, int function, const ArrayOf<double>& x, double accuracy) {
             return for_each_point(x, [&](double value) {
               return self.curve.at(static_cast<Function>(function), value, accuracy);
             });
           })
      .def("quantiles",
           [](const Survival& self, const ArrayOf<double>& q, bool upper) {
             return for_each_point(q,
                                   [&](double level) { return self.curve.quantile(level, upper); });
           })
      .def("draw", [](const Survival& self, const py::capsule& generator, Index size) {
        const Curve& curve = self.curve;
        return draw_sample<double>(generator, size, kOperationsPerPoint, [&](BitGenerator& bits) {
          const double found = curve.draw(bits.uniform());
          if (curve.continuous && curve.is_steps) {
            // The draw counts steps of the uniformized chain, and each takes an exponential time.
            return erlang_variate(found, bits) / curve.rate;
          }
          return found;
        });
      });
}

// Returns (each state's probability of ending at the target, their relative error). `target` has
// the part of each exit rate that leads to the target.
py::tuple arrival_of(const SparseChain& chain, const ArrayOf<double>& target, double most_work,
                     int threads, double seconds, const py::object& watch) {
  require_lifetime(chain);
  require_lengths(chain.size(), {target.size()});
  require_finite_entries(target);
  const Numbers rates = copied(target);
  Tally tally;
  const Arrival found = run_with_progress(tally, threads, seconds, watch, [&](Budget& budget) {
    return arrival_chances(chain, rates, most_work, tally, budget);
  });
  return py::make_tuple(copied(found.chances), found.error);
}

// Returns the mean lifetime from a sparse factorization of the chain, or nullopt if the
// factorization would cost more than `most_work`.
std::optional<double> factored_mean(const SparseChain& chain, double most_work, int threads,
                                    double seconds, const py::object& watch) {
  require_lifetime(chain);
  return run_with_progress(Tally(), threads, seconds, watch,
                           [&](Budget& budget) -> std::optional<double> {
                             const auto moments = moments_if_quick(chain, 0, most_work, budget);
                             return moments ? std::optional(moments->raw(1, budget)) : std::nullopt;
                           });
}

// Returns the chain censored to the `kept` states, as (initial, begin, target, rate, exit, stay,
// mass at 0). begin, target and rate are its transitions in compressed sparse rows.
py::tuple censored_of(const SparseChain& chain, const ArrayOf<bool>& kept, double most_entries,
                      int threads, double seconds, const py::object& watch) {
  require_lifetime(chain);
  require_lengths(chain.size(), {kept.size()});
  const std::vector<bool> is_kept(kept.data(), kept.data() + kept.size());
  const Censored found = run_with_progress(Tally(), threads, seconds, watch, [&](Budget& budget) {
    return censored(chain, is_kept, most_entries, budget);
  });
  const auto& [begin, target, rate] = found.chain.transitions;
  return py::make_tuple(copied(found.chain.initial), copied(begin), copied(target), copied(rate),
                        copied(found.chain.exit), copied(found.chain.stay), found.at_zero);
}

}  // namespace

void bind_passages(py::module_& module) {
  py::register_local_exception<TooMuchWork>(module, "TooMuchWork");
  py::register_local_exception<TooRare>(module, "TooRare");
  py::register_local_exception<TimeUp>(module, "TimeUp");
  bind_moments(module);
  bind_survival(module);
  module.def("arrival_chances", &arrival_of);
  module.def("factored_mean", &factored_mean);
  module.def("censored", &censored_of);
}

}  // namespace sstiep::bindings
