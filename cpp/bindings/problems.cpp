#include "bindings/problems.hpp"

#include <pybind11/stl.h>

#include "bindings/chain_preconditions.hpp"
#include "bindings/monitor.hpp"
#include "exact/ratio.hpp"

namespace sstiep::bindings {
namespace {

using py::arg;

Normalization new_normalization(double mass, std::optional<double> gain, double scale, double shift,
                                double feedthrough) {
  precondition(mass > 0 && scale > 0, "the mass and the scale must be positive");
  return {mass, 0, gain, scale, shift, feedthrough};
}

Realization checked_realization(Vector c, Matrix A, Vector b) {
  require_order(b.size(), c, A);
  return {std::move(c), std::move(A), std::move(b)};
}

void require_ratio(const Vector& top, const Vector& bottom) {
  require_order(top.size(), bottom);
  require_finite(top, bottom);
  precondition(bottom.size() >= 2 && bottom(0) != 0,
               "a denominator must have two coefficients or more, and a first one that is not 0");
}

LawProblem checked_pair_problem(Vector alpha, Matrix A, bool continuous) {
  require_order(alpha.size(), A);
  require_finite(alpha, A);
  return pair_problem(std::move(alpha), std::move(A), continuous);
}

// `numerator` and `denominator` are the polynomials that a chain is tested against.
LawProblem generating_function_problem(const Vector& top, const Vector& bottom, double mass,
                                       Vector numerator, Vector denominator, bool is_as_given) {
  require_ratio(top, bottom);
  require_ratio(numerator, denominator);
  LawProblem problem = run_unlimited(top.size() <= kBriefUpTo, [&](Control& control) {
    return ratio_problem(top, bottom, {mass, 0, std::nullopt}, control);
  });
  problem.formula = Ratio{std::move(numerator), std::move(denominator), is_as_given};
  return problem;
}

LawProblem transfer_function_problem(const Vector& top, const Vector& bottom,
                                     const ComplexVector& poles, const Normalization& units,
                                     bool continuous) {
  require_ratio(top, bottom);
  require_order(bottom.size() - 1, poles);
  require_finite(poles);
  precondition(units.gain.has_value(), "a system must have a gain");
  return run_unlimited(top.size() <= kBriefUpTo, [&](Control& control) {
    return transfer_problem(top, bottom, poles, units, continuous, control);
  });
}

using Arrays = std::tuple<Vector, Matrix, Vector>;  // (c, A, b)

LawProblem response_problem(Arrays response, const Normalization& units, bool continuous,
                            ComplexVector poles) {
  precondition(units.gain && poles.size() > 0 && poles.allFinite(),
               "a system must have a gain, and finite poles");
  LawProblem problem;
  problem.given = std::apply(checked_realization, std::move(response));
  problem.units = units;
  problem.continuous = continuous;
  problem.input_poles = std::move(poles);
  return problem;
}

LawProblem state_space_problem(Arrays response, const Normalization& units, bool continuous,
                               ComplexVector poles, Arrays model) {
  LawProblem problem = response_problem(std::move(response), units, continuous, std::move(poles));
  Realization own = std::apply(checked_realization, std::move(model));
  require_order(problem.given.order(), own.b);
  require_finite(own.c, own.A, own.b);
  problem.formula = std::move(own);
  return problem;
}

LawProblem roots_problem(Arrays response, const Normalization& units, bool continuous,
                         ComplexVector uncancelled_poles, ComplexVector zeros, ComplexVector poles,
                         double gain, Index fewest, double direct_noise) {
  LawProblem problem =
      response_problem(std::move(response), units, continuous, std::move(uncancelled_poles));
  problem.formula = ZerosAndPoles{std::move(zeros), std::move(poles), gain, problem.given.order()};
  problem.fewest = std::max<Index>(fewest, 1);
  problem.direct_noise = direct_noise;
  return problem;
}

LawProblem fractions_problem(Arrays pmf, ComplexVector poles, ComplexVector residues,
                             Vector powers) {
  require_order(poles.size(), residues, powers);
  precondition(least_entry(powers) >= 1 && largest_entry(powers) <= kMaxOrder,
               "each power must be in range");
  LawProblem problem;
  problem.given = std::apply(checked_realization, std::move(pmf));
  problem.formula = PartialFractions{std::move(poles), std::move(residues), std::move(powers)};
  return problem;
}

// Returns a view of the tuple (rows, columns, values), whose arrays are appended to `owners`.
Entries entries_in(const py::tuple& triplets, Index size, py::list& owners) {
  const auto rows = triplets[0].cast<ArrayOf<State>>();
  const auto columns = triplets[1].cast<ArrayOf<State>>();
  const auto values = triplets[2].cast<Array>();
  require_finite_entries(values);
  owners.append(py::make_tuple(rows, columns, values));
  return entries_of(size, rows, columns, values);
}

OwnedChainProblem sparse_chain_problem(const ChainPointer& chain, const py::tuple& matrix,
                                       const ArrayOf<bool>& is_kept, const py::tuple& own_matrix) {
  precondition(chain != nullptr, "there must be a chain");
  require_reducible(*chain);
  const std::vector<char> marks(is_kept.data(), is_kept.data() + is_kept.size());
  require_lengths(chain->size(), {std::count(marks.begin(), marks.end(), 1)});
  py::list owners;
  ChainProblem problem{chain, entries_in(matrix, is_kept.size(), owners), marks,
                       entries_in(own_matrix, chain->size(), owners)};
  return {std::move(problem), py::tuple(owners)};
}

OwnedChainProblem dense_chain_problem(const ChainPointer& chain, const Matrix& A) {
  precondition(chain != nullptr, "there must be a chain");
  require_reducible(*chain);
  require_order(chain->size(), A);
  require_finite(A);
  auto entries = std::make_shared<DenseEntries>(A);
  ChainProblem problem{chain, entries->view(), std::vector<char>(chain->size(), 1),
                       entries->view()};
  return {std::move(problem), py::tuple(), entries};
}

void bind_normalization(py::module_& module) {
  const auto normalized = [](const Normalization& self, const Vector& alpha, const Matrix& A) {
    require_order(alpha.size(), A);
    Chain chain = self.normalized(alpha, A);
    return std::pair(std::move(chain.alpha), std::move(chain.A));
  };
  py::class_<Normalization>(module, "Normalization", py::module_local())
      .def(py::init(&new_normalization), arg("mass") = 1.0, arg("gain") = py::none(),
           arg("scale") = 1.0, arg("shift") = 0.0, arg("feedthrough") = 0.0)
      .def_readonly("mass", &Normalization::mass)
      .def_property_readonly("rate",
                             [](const Normalization& self) {
                               return self.rate > 0 ? std::optional(self.rate) : std::nullopt;
                             })
      .def_readonly("gain", &Normalization::gain)
      .def_readonly("scale", &Normalization::scale)
      .def_readonly("shift", &Normalization::shift)
      .def_readonly("feedthrough", &Normalization::feedthrough)
      .def_property_readonly("is_damped", &Normalization::is_damped)
      .def("user_poles", &Normalization::user_poles, arg("poles"))
      .def("normalized", normalized, arg("alpha"), arg("A"));
}

}  // namespace

void require_conjugate_pairs(const ComplexVector& values) {
  precondition(values.size() > 0 && values.allFinite(),
               "there must be values, and all must be finite");
  if (is_real(values)) {
    return;
  }
  const ConjugatePairs pairs(values);
  precondition(pairs.above.size() == pairs.below.size() &&
                   gathered(values, pairs.above) == gathered(values, pairs.below).conjugate(),
               "the complex values must come in exact conjugate pairs");
}

LawProblem checked_spectral_problem(ComplexVector lam, ComplexVector beta, bool continuous) {
  require_order(lam.size(), beta);
  require_conjugate_pairs(lam);
  require_finite(beta);
  precondition(continuous ? largest_entry(lam.real()) < 0 : largest_size(magnitudes(lam)) <= 1,
               "each mode must decay");
  return spectral_problem(std::move(lam), std::move(beta), continuous);
}

void require_reducible(const SparseChain& chain) {
  const bool is_connected = run_unlimited(chain.size() <= kBriefUpTo, [&](Control& control) {
    Budget budget(control);
    return count(breadth_first(chain.transitions, chain.initial, budget).first) == chain.size();
  });
  require_lifetime(chain);
  precondition(is_connected, "every state of the chain must be visited");
}

void bind_problems(py::module_& module) {
  module.attr("WORST_RESOLUTION") = kWorstResolution;
  bind_normalization(module);
  py::class_<LawProblem>(module, "LawProblem", py::module_local())
      .def_readonly("units", &LawProblem::units)
      .def_property_readonly("is_finite", [](const LawProblem& self) {
        return self.given.c.allFinite() && self.given.A.allFinite() && self.given.b.allFinite();
      });
  module.def("spectral_problem", &checked_spectral_problem, arg("lam"), arg("beta"),
             arg("continuous") = false);
  module.def("pair_problem", &checked_pair_problem, arg("alpha"), arg("A"), arg("continuous"));
  module.def("generating_function_problem", &generating_function_problem, arg("top"), arg("bottom"),
             arg("mass"), arg("numerator"), arg("denominator"), arg("is_as_given"));
  module.def("transfer_function_problem", &transfer_function_problem, arg("top"), arg("bottom"),
             arg("poles"), arg("units"), arg("continuous"));
  module.def("state_space_problem", &state_space_problem, arg("response"), arg("units"),
             arg("continuous"), arg("poles"), arg("model"));
  module.def("roots_problem", &roots_problem, arg("response"), arg("units"), arg("continuous"),
             arg("uncancelled_poles"), arg("zeros"), arg("poles"), arg("gain"), arg("fewest"),
             arg("direct_noise"));
  module.def("fractions_problem", &fractions_problem, arg("pmf"), arg("poles"), arg("residues"),
             arg("powers"));
  module.def("cancellation", &cancellation, arg("polynomial"));
  module.def(
      "companion_roots",
      [](const Vector& coefficients) {
        return run_unlimited(coefficients.size() <= kBriefUpTo, [&](Control& control) {
          return companion_roots(coefficients, control);
        });
      },
      arg("coefficients"));
  py::class_<OwnedChainProblem>(module, "ChainProblem", py::module_local())
      .def(py::init(&sparse_chain_problem), arg("chain"), arg("matrix"), arg("is_kept"),
           arg("own_matrix"))
      .def_static("of_dense", &dense_chain_problem, arg("chain"), arg("A"));
}

}  // namespace sstiep::bindings
