// Bindings of the scans for negative probabilities, the closed forms, and their verifier.

#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include "bindings/arrays.hpp"
#include "bindings/parts.hpp"
#include "bindings/preconditions.hpp"
#include "forms/groupings.hpp"
#include "forms/quick.hpp"
#include "forms/scan.hpp"

namespace sstiep::bindings {
namespace {

// Up to this order, quick_answer takes less time than releasing and retaking the GIL.
constexpr Index kLargestOrderWithGil = 12;

// Requires at least one pole, and only finite poles. The core sorts the poles, and sorting is
// undefined with a NaN.
template <class Values>
void require_finite_poles(const Values& poles) {
  precondition(poles.size() > 0 && poles.allFinite(), "there must be poles, and all finite");
}

void require_modes(const Vector& lam, const Vector& beta) {
  require_order(lam.size(), beta);
  require_finite_poles(lam);
}

void require_groups(const std::vector<Group>& groups) {
  const auto is_empty = [](const Group& group) { return group.first.empty(); };
  precondition(!groups.empty() && std::none_of(groups.begin(), groups.end(), is_empty),
               "there must be groups, and each must have a pole");
}

// Returns copies of the weights and the poles of a sum of exponentials, whose numbers must agree.
std::pair<Eigen::VectorXcd, Eigen::VectorXcd> modes_of(const Complexes& weights,
                                                       const Complexes& poles) {
  precondition(weights.size() == poles.size(), "each pole must have a weight");
  return {as_complex(weights), as_complex(poles)};
}

std::vector<Grouping> all_groupings(const Complexes& poles) {
  require_finite_poles(as_complex(poles));
  std::vector<Grouping> found;
  any_grouping(as_complex(poles), [&](const Grouping& grouping) {
    found.push_back(grouping);
    return false;
  });
  return found;
}

// Returns (name, chain) for the closed form that follows the first `skipped` ones, or nullopt if
// there are no more. A chain takes n^2 numbers, so callers ask for one at a time. With
// `is_evident`, only the third-order forms that are nonnegative up to rounding are tried.
auto closed_form(const Vector& lam, const Vector& beta, bool is_evident, Index skipped) {
  require_modes(lam, beta);
  std::optional<std::pair<const char*, Chain>> found;
  const FormVisitor take = [&](Form form, Chain& chain) {
    if (skipped == 0) {
      found.emplace(name_of(form), std::move(chain));
    }
    --skipped;
    return found.has_value();
  };
  if (!is_evident) {
    any_closed_form(lam, beta, take);
  } else if (lam.size() == 3) {
    any_third_order_form(lam, beta, kRoundingSlack, take);
  }
  return found;
}

// Returns a QuickAnswer as the tuple (name of the form, record as bytes, alpha, A, P, exits).
py::object as_fields(const QuickAnswer& answer) {
  const auto* record = reinterpret_cast<const char*>(answer.record.data());
  return py::make_tuple(name_of(answer.form),
                        py::bytes(record, answer.record.size() * sizeof(double)), answer.alpha,
                        answer.A, answer.P, answer.exits);
}

// Returns the fields of a verified closed form for (lam, beta), or None if quick_answer finds none.
py::object quick_chain(const Vector& lam, const Vector& beta) {
  require_modes(lam, beta);
  std::optional<QuickAnswer> answer;
  if (lam.size() <= kLargestOrderWithGil) {
    Control control(1, kInfinity, [] {});
    answer = quick_answer(lam, beta, control);
  } else {
    const GilReleased released;
    Control control(1, kInfinity, Interrupt{});
    answer = quick_answer(lam, beta, control);
  }
  return answer ? as_fields(*answer) : py::none();
}

// Runs quick_answer on many problems. `problems` holds lam and then beta for each problem in turn,
// and `orders` holds their lengths. Returns the answers packed into one vector, and the indices of
// the problems that got no answer.
auto pack_quick_chains(const Indices& orders, const Vector& problems) {
  const auto is_order = [&](Index order) { return order > 0 && order <= problems.size(); };
  precondition(std::all_of(orders.begin(), orders.end(), is_order) &&
                   2 * std::accumulate(orders.begin(), orders.end(), Index{0}) == problems.size(),
               "the orders do not match the problems");
  precondition(problems.allFinite(), "every number must be finite");
  Control control(1, kInfinity, Interrupt{});
  std::vector<double> numbers;
  Indices declined;
  Index first = 0;
  for (Index k = 0; k < count(orders); ++k) {
    const Index n = orders[k];
    const auto answer =
        quick_answer(problems.segment(first, n), problems.segment(first + n, n), control);
    if (answer) {
      pack(*answer, numbers);
    } else {
      declined.push_back(k);
    }
    first += 2 * n;
  }
  return std::make_pair(Vector(Vector::Map(numbers.data(), count(numbers))), std::move(declined));
}

// Returns the answers that pack_quick_chains packed, each as the tuple that quick_chain returns.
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
    const auto modes = modes_of(weights, ratios);
    precondition(first >= 0, "the first power must not be negative");
    const GilReleased released;
    return negative_powers(modes.first, modes.second, first);
  });
  module.def("negative_times", [](const Complexes& weights, const Complexes& rates) {
    const auto modes = modes_of(weights, rates);
    const GilReleased released;
    return negative_times(modes.first, modes.second);
  });
  module.def("groupings", &all_groupings);
  module.def(
      "chain_form",
      [](const std::vector<Group>& groups, const Vector& lam) {
        require_groups(groups);
        return chain_form(groups, lam);
      },
      WithoutGil());
  module.def(
      "chain_form_of",
      [](const std::vector<Group>& groups, const Vector& c, const Matrix& A, const Vector& b) {
        require_groups(groups);
        require_order(c.size(), A, b);
        return chain_form_of(groups, c, A, b);
      },
      WithoutGil());
  module.def(
      "tidied_chain",
      [](const Vector& alpha, Matrix A, std::optional<Matrix> P) {
        require_order(alpha.size(), A);
        return tidied_chain(alpha, std::move(A), std::move(P));
      },
      WithoutGil());
  module.def(
      "scale_to_chain",
      [](const Vector& c, const Matrix& A, const Vector& b, const std::optional<Matrix>& left) {
        require_order(c.size(), A, b);
        precondition(!left || left->cols() == c.size(),
                     "each eigenvector must have the matrix's order");
        return scale_to_chain(c, A, b, left);
      },
      WithoutGil());
  module.def("closed_form", &closed_form, WithoutGil());
  module.def(
      "verify_spectral",
      [](const Vector& lam, const Vector& beta, const Vector& alpha, const Matrix& A,
         const Matrix& P) {
        require_modes(lam, beta);
        require_order(lam.size(), alpha, A, P);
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
