#include "bindings/record.hpp"

#include <unordered_map>

namespace sstiep::bindings {
namespace {

// Returns a string literal as a Python string. Each is made once and never freed, since a small
// solve would otherwise spend more time on the names of its fields than on its chain.
py::handle name_object(std::string_view literal) {
  static auto& names = *new std::unordered_map<const char*, PyObject*>();
  PyObject*& name = names[literal.data()];
  if (name == nullptr) {
    name = py::str(literal.data(), literal.size()).release().ptr();
    PyUnicode_InternInPlace(&name);
  }
  return name;
}

void set_item(py::handle dict, std::string_view literal, const py::object& value) {
  if (PyDict_SetItem(dict.ptr(), name_object(literal).ptr(), value.ptr()) != 0) {
    throw py::error_already_set();
  }
}

py::handle namespace_type() {
  // Importing may release the GIL, so it must not run inside the initializer of a static variable.
  static py::handle type;
  if (!type) {
    type = py::object(py::module_::import("types").attr("SimpleNamespace")).release();
  }
  return type;
}

}  // namespace

Record::Record() : object_(namespace_type()()), fields_(object_.attr(name_object("__dict__"))) {}

Record& Record::set_object(const char* name, const py::object& value) {
  set_item(fields_, name, value);
  return *this;
}

Record& Record::set_report(const Report& report) {
  const py::dict residuals;
  const py::dict tolerances;
  for (const auto& [name, value, tolerance] : report.residuals) {
    set_item(residuals, name, py::float_(value));
    set_item(tolerances, name, py::float_(tolerance));
  }
  return set_object("residuals", residuals).set_object("tolerances", tolerances);
}

Record& Record::set_chain(const WrittenChain& chain) {
  set_object("alpha", copied(chain.initial)).set_object("exits", copied(chain.exit));
  if (chain.size() <= kMaxOrder) {
    return set("A", chain.dense());
  }
  return set_object(
      "A", py::make_tuple(copied(chain.rows), copied(chain.columns), copied(chain.values)));
}

py::tuple as_tuple(const Indices& indices) {
  py::tuple tuple(indices.size());
  for (std::size_t k = 0; k < indices.size(); ++k) {
    tuple[k] = indices[k];
  }
  return tuple;
}

py::object as_tuple(const Bound& bound) {
  return py::make_tuple(name_object(bound.kind), bound.states, bound.reason, bound.refuted_at.kind,
                        as_tuple(bound.refuted_at.indices));
}

py::object as_tuple(const std::optional<Refutation>& refutation) {
  if (!refutation) {
    return py::none();
  }
  return py::make_tuple(refutation->place.kind, as_tuple(refutation->place.indices),
                        refutation->every_order, refutation->reason);
}

py::dict as_dict(const Witness& witness) {
  py::dict entries;
  const Normalization units = witness.units.value_or(Normalization());
  for (const auto& [key, value] : {std::pair("rate", units.rate),
                                   {"shift", units.shift},
                                   {"scale", units.scale != 1 ? units.scale : 0}}) {
    if (value != 0) {
      entries[key] = value;
    }
  }
  if (witness.assumes_equal_rates || witness.assumes_growing_mode) {
    py::list assumed;
    for (const auto& [kind, is_assumed] : {std::pair("equal_rates", witness.assumes_equal_rates),
                                           {"growing_mode", witness.assumes_growing_mode}}) {
      if (is_assumed) {
        assumed.append(kind);
      }
    }
    entries["assumed"] = py::tuple(assumed);
  }
  return entries;
}

void set_spectrum(Record& record, const std::optional<PolesAndWeights>& spectrum) {
  if (!spectrum) {
    record.set("lam", py::none()).set("beta", py::none());
  } else if (is_real(spectrum->poles)) {
    record.set("lam", spectrum->poles).set("beta", spectrum->weights);
  } else {
    record.set("lam", spectrum->poles)
        .set("beta", py::object(Complexes(spectrum->weights.size(), spectrum->weights.data())));
  }
}

Record& Record::set_answer(const ExactAnswer& answer) {
  const Agreement agreement = answer.agreement.value_or(Agreement());
  return set("alpha", answer.chain.alpha)
      .set("A", answer.chain.A)
      .set("exits", answer.chain.exits)
      .set("outputs", answer.outputs)
      .set("direct_term", answer.direct_term)
      .set("P", answer.P)
      .set("assumes_long_run", agreement.assumes_long_run)
      .set("needs_rounding", agreement.needs_rounding)
      .set_report(answer.report);
}

}  // namespace sstiep::bindings
