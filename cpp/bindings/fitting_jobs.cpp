// The jobs that fit a canonical form: to a sample, to a cdf, or to moments.
#include "approximate/nearest.hpp"
#include "bindings/chain_preconditions.hpp"
#include "bindings/monitor.hpp"
#include "bindings/prover.hpp"
#include "bindings/record.hpp"
#include "fit/fit.hpp"
#include "moments/match.hpp"

namespace sstiep::bindings {
namespace {

using py::arg;

// The most moments of a problem. The factorial of a higher order would overflow.
constexpr Index kMostMoments = 170;

bool is_whole_or_infinite(double time) { return std::floor(time) == time; }

// Returns the sample whose rows have these columns: lower, upper, entry, limit and weights.
Sample checked_sample(const std::array<Vector, 5>& columns, bool continuous, double size,
                      Index listed) {
  const auto& [lower, upper, entry, limit, weights] = columns;
  require_order(lower.size(), upper, entry, limit, weights);
  precondition(size >= 1 && size < kInfinity && listed > 0,
               "the size of a sample must be at least 1");
  Observations rows(lower.size());
  bool has_end = false;
  for (Index k = 0; k < lower.size(); ++k) {
    rows[k] = {lower(k), upper(k), entry(k), limit(k), weights(k)};
    // A density has a value at the entry time itself.
    const bool can_be_seen =
        entry(k) < upper(k) || (continuous && 0 < entry(k) && entry(k) < limit(k));
    const bool is_ordered = entry(k) <= lower(k) && lower(k) <= upper(k) && upper(k) <= limit(k) &&
                            can_be_seen && lower(k) < kInfinity && upper(k) >= 0;
    precondition(is_ordered && (k == 0 || lower(k - 1) <= lower(k)),
                 "each row must have entry <= lower <= upper <= limit, and the rows must ascend");
    precondition(weights(k) > 0 && weights(k) < kInfinity,
                 "each weight must be positive and finite");
    for (const double time : {lower(k), upper(k), entry(k), limit(k)}) {
      precondition((time >= 0 || time == -kInfinity) && (continuous || is_whole_or_infinite(time)),
                   "a time must not be negative, and steps must be whole");
    }
    has_end = has_end || (upper(k) > 0 && upper(k) < kInfinity);
  }
  precondition(has_end, "some lifetime above 0 must have ended");
  return {std::move(rows), continuous, size, listed};
}

WrittenChain checked_chain(const Vector& alpha, const Matrix& A, const Vector& exits,
                           bool continuous) {
  require_order(alpha.size(), A, exits);
  require_finite(alpha, A, exits);
  precondition(least_entry(alpha) >= 0 && largest_entry(alpha) > 0 && largest_entry(exits) > 0,
               "the chain must have a start and an exit");
  return written_from({alpha, A, exits}, continuous);
}

py::object fit_of(const Sample& sample, PythonMonitor& monitor, Index order) {
  precondition(order >= 0, "the order must not be negative");
  std::optional<SampleResult> result;
  {
    const GilReleased released;
    result = fit_sample(sample, {monitor.monitor, order});
  }
  if (!result) {
    return py::none();
  }
  return Record()
      .set_chain(result->chain)
      .set("at_zero", result->at_zero)
      .set("log_likelihood", result->log_likelihood)
      .set("error", result->error)
      .set_report(result->report)
      .set("stages", result->stages)
      .set("has_lost_better", result->has_lost_better);
}

// Compares a series of stages with the sample, as a fit's claims and its fast test do.
py::object agreement_with(const Sample& sample, const Vector& alpha, const Matrix& A,
                          const Vector& exits) {
  const WrittenChain chain = checked_chain(alpha, A, exits, sample.continuous);
  precondition(verify_matrices(chain).ok(), "the arrays must be those of a chain");
  for (Index k = 0; k < alpha.size(); ++k) {
    const double leaving = k + 1 < alpha.size() ? A(k, k + 1) : exits(k);
    precondition(leaving > 0 && (sample.continuous ? A(k, k) < 0 : leaving <= 1),
                 "every stage must be left, in discrete time with a probability");
  }
  const auto [found, report] = run_unlimited(false, [&](Control& control) {
    const SampleAgreement claims = agreement_of(sample, chain, control);
    return std::pair(claims, verify_fit(sample, chain, claims, control));
  });
  return Record()
      .set("log_likelihood", found.log_likelihood)
      .set("error", found.error)
      .set("times", found.times)
      .set("observed", found.observed)
      .set("expected", found.expected)
      .set("log_chances", found.log_chances)
      .set_report(report);
}

// Returns (times, cdf), the empirical cdf of a sample that is at most censored on the right.
py::tuple empirical_cdf_of(const Sample& sample) {
  const Tallies tallies = sample.tallies();
  return py::make_tuple(tallies.times, tallies.cdf);
}

py::object nearest_to(Vector times, Vector cdf, bool continuous, double at_zero, Vector moments,
                      PythonMonitor& monitor, Index most_states, double tolerance,
                      py::handle is_within_tolerance) {
  require_order(times.size(), cdf);
  require_finite(times, cdf, moments);
  precondition(times.size() >= 2 && times(0) == 0 && times(1) > 0 &&
                   std::is_sorted(times.begin(), times.end()),
               "the times must ascend from 0, and the second must be positive");
  precondition(continuous || std::all_of(times.begin(), times.end(), is_whole_or_infinite),
               "steps must be whole");
  precondition(at_zero < 1 && most_states > 0 && least_entry(moments) > 0,
               "the law must have positive lifetimes and moments, and the chain a state");
  const NearestProblem problem{std::move(times), std::move(cdf), continuous, at_zero,
                               std::move(moments)};
  const auto is_accepted = [is_within_tolerance](const WrittenChain& chain) {
    const GilHeld gil;
    return call(is_within_tolerance, py::make_tuple(py::object(Record().set_chain(chain))))
        .cast<bool>();
  };
  NearestResult result;
  {
    const GilReleased released;
    result = nearest_chain(problem, {monitor.monitor, most_states, tolerance, is_accepted});
  }
  return result.chain ? Record().set_chain(*result.chain).set("is_accepted", result.is_accepted)
                      : py::object(py::none());
}

MomentsProblem checked_moments(Vector moments, bool continuous) {
  precondition(moments.size() > 0 && moments.size() <= kMostMoments,
               "the number of moments must be in range");
  require_finite(moments);
  return {std::move(moments), continuous};
}

// `prove` takes (moments, continuous, kind, indices), and returns None or (every_order, reason).
py::object match_of(Vector moments, bool continuous, PythonMonitor& monitor, py::handle prove) {
  const MomentsProblem problem = checked_moments(std::move(moments), continuous);
  const auto prover = [prove](const MomentsProblem& tested, const Place& place) {
    const GilHeld gil;
    return refutation_from(place, call(prove, py::make_tuple(tested.moments, tested.continuous,
                                                             place.kind, as_tuple(place.indices))));
  };
  MomentsResult result;
  {
    // The GIL is released only if the job comes to a descent.
    const GilRestored restored;
    result = match_moments(problem, {monitor.monitor, prover});
  }
  Record record;
  record.set("is_solved", result.answer.has_value())
      .set("refutation", as_tuple(result.refutation))
      .set("bound", as_tuple(result.bound))
      .set("concentration", result.concentration);
  if (result.answer) {
    record.set("method", result.answer->methods[0])
        .set_chain(result.answer->chain)
        .set("at_zero", result.at_zero)
        .set_report(result.answer->report);
  }
  return record;
}

// Tests the arrays of a chain, and its first moments if any are wanted.
py::object verify_arrays(const Vector& alpha, const Matrix& A, const Vector& exits, bool continuous,
                         const Vector& moments) {
  const WrittenChain chain = checked_chain(alpha, A, exits, continuous);
  return Record().set_report(run_unlimited(alpha.size() <= kBriefUpTo, [&](Control& control) {
    Budget budget(control);
    Report report = verify_matrices(chain);
    if (moments.size() > 0 && report.ok()) {
      report += verify_moments(moments, chain, mass_at_zero(alpha), budget);
    }
    return report;
  }));
}

}  // namespace

void bind_fitting_jobs(py::module_& module) {
  module.attr("MOST_STAGES") = kMostStages;
  module.attr("MOST_CHOSEN_STATES") = kMostChosenStates;
  py::class_<Sample>(module, "Sample", py::module_local())
      .def(py::init(&checked_sample), arg("columns"), arg("continuous"), arg("size"), arg("listed"))
      .def_readonly("is_plain", &Sample::is_plain)
      .def_readonly("has_atom", &Sample::has_atom)
      .def_readonly("shortest", &Sample::shortest)
      .def_readonly("longest", &Sample::longest)
      .def("empirical_cdf", &empirical_cdf_of)
      .def("agreement", &agreement_with, arg("alpha"), arg("A"), arg("exits"));
  module.def("fit_sample", &fit_of, arg("sample"), arg("monitor"), arg("order"));
  module.def("nearest_chain", &nearest_to, arg("times"), arg("cdf"), arg("continuous"),
             arg("at_zero"), arg("moments"), arg("monitor"), arg("most_states"), arg("tolerance"),
             arg("is_within_tolerance"));
  module.def("match_moments", &match_of, arg("moments"), arg("continuous"), arg("monitor"),
             arg("prove"));
  module.def(
      "reduced_moments",
      [](Vector moments, bool continuous) {
        return reduced_moments(checked_moments(std::move(moments), continuous));
      },
      arg("moments"), arg("continuous"));
  module.def("verify_arrays", &verify_arrays, arg("alpha"), arg("A"), arg("exits"),
             arg("continuous"), arg("moments"));
}

}  // namespace sstiep::bindings
