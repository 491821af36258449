// The scans, the closed forms and their verifier.

#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include "bindings/arrays.hpp"
#include "bindings/parts.hpp"
#include "forms/groupings.hpp"
#include "forms/quick.hpp"
#include "forms/scan.hpp"

namespace sstiep::bindings {
namespace {

// Such an order takes less time than handing the GIL to another thread and back.
constexpr Index kHeldUpTo = 12;

std::vector<Grouping> all_groupings(const Complexes& poles) {
  std::vector<Grouping> found;
  any_grouping(as_complex(poles), [&](const Grouping& grouping) {
    found.push_back(grouping);
    return false;
  });
  return found;
}

// Each chain takes n^2 numbers, so callers ask for them one at a time.
auto closed_form(const Vector& lam, const Vector& beta, bool is_evident, Index skipped) {
  std::optional<std::pair<const char*, Chain>> found;
  const FormVisitor take = [&](Form form, Chain& chain) {
    if (skipped-- == 0) {
      found.emplace(name_of(form), std::move(chain));
    }
    return found.has_value();
  };
  if (!is_evident) {
    any_closed_form(lam, beta, take);
  } else if (lam.size() == 3) {
    any_third_order_form(lam, beta, kRoundingSlack, take);
  }
  return found;
}

py::object as_fields(const QuickAnswer& answer) {
  const auto* record = reinterpret_cast<const char*>(answer.record.data());
  return py::make_tuple(name_of(answer.form),
                        py::bytes(record, answer.record.size() * sizeof(double)), answer.alpha,
                        answer.A, answer.P, answer.exits);
}

py::object quick_chain(const Vector& lam, const Vector& beta) {
  std::optional<QuickAnswer> answer;
  if (lam.size() <= kHeldUpTo) {
    Control control(1, kInfinity, [] {});
    answer = quick_answer(lam, beta, control);
  } else {
    const GilReleased released;
    Control control(1, kInfinity, Interrupt{});
    answer = quick_answer(lam, beta, control);
  }
  return answer ? as_fields(*answer) : py::none();
}

// `problems` has each lam and then its beta, for problems of these orders.
auto pack_quick_chains(const Indices& orders, const Vector& problems) {
  if (2 * std::accumulate(orders.begin(), orders.end(), Index{0}) != problems.size()) {
    throw std::invalid_argument("the orders do not match the problems");
  }
  Control control(1, kInfinity, Interrupt{});
  std::vector<double> numbers;
  Indices declined;
  for (Index k = 0, first = 0; k < count(orders); first += 2 * orders[k++]) {
    const Index n = orders[k];
    if (const auto answer =
            quick_answer(problems.segment(first, n), problems.segment(first + n, n), control)) {
      pack(*answer, numbers);
    } else {
      declined.push_back(k);
    }
  }
  return std::make_pair(Vector(Vector::Map(numbers.data(), count(numbers))), std::move(declined));
}

py::list unpack_quick_chains(const Array& packed) {
  const std::vector<double> numbers = copied(packed);
  py::list chains;
  for (Index position = 0; position < count(numbers);) {
    chains.append(as_fields(unpack(numbers, position)));
  }
  return chains;
}

}  // namespace

void bind_forms(py::module_& module) {
  module.attr("RESIDUAL_NAMES") = kResidualNames;
  module.attr("CHAIN_TOLERANCES") = kChainTolerances;
  module.attr("WORST_RESOLUTION") = kWorstResolution;
  module.attr("ROUNDING") = kRoundingSlack;
  module.attr("NEAR_BOUNDARY") = kNearBoundary;
  module.def("negative_powers", [](const Complexes& weights, const Complexes& ratios, Index first) {
    const auto modes = std::make_pair(as_complex(weights), as_complex(ratios));
    const GilReleased released;
    return negative_powers(modes.first, modes.second, first);
  });
  module.def("negative_times", [](const Complexes& weights, const Complexes& rates) {
    const auto modes = std::make_pair(as_complex(weights), as_complex(rates));
    const GilReleased released;
    return negative_times(modes.first, modes.second);
  });
  module.def("groupings", &all_groupings);
  module.def("chain_form", &chain_form, WithoutGil());
  module.def("chain_form_of", &chain_form_of, WithoutGil());
  module.def("tidied_chain", &tidied_chain, WithoutGil());
  module.def("scale_to_chain", &scale_to_chain, WithoutGil());
  module.def("closed_form", &closed_form, WithoutGil());
  module.def(
      "verify_spectral",
      [](const Vector& lam, const Vector& beta, const Vector& alpha, const Matrix& A,
         const Matrix& P) {
        Control control(1, kInfinity, Interrupt{});
        Report report = verify_spectral(lam, beta, alpha, A, P, control);
        return std::make_pair(std::move(report.residuals), std::move(report.tolerances));
      },
      WithoutGil());
  module.def("quick_chain", &quick_chain);
  module.def("pack_quick_chains", &pack_quick_chains, WithoutGil());
  module.def("unpack_quick_chains", &unpack_quick_chains);
}

}  // namespace sstiep::bindings
