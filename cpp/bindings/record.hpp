// The results of the core's jobs go to Python as plain namespaces, whose attributes have the names
// of the structs' fields. _core.pyi lists them.
#pragma once

#include <pybind11/stl.h>

#include "bindings/arrays.hpp"
#include "exact/solve.hpp"

namespace sstiep::bindings {

// A types.SimpleNamespace that is being filled.
class Record {
 public:
  Record();

  template <class Value>
  Record& set(const char* name, const Value& value) {
    if constexpr (std::is_base_of_v<py::object, Value>) {
      return set_object(name, value);
    } else {
      return set_object(name, py::cast(value));
    }
  }

  // Sets the attributes `residuals` and `tolerances`, which are dicts by the residuals' names.
  Record& set_report(const Report& report);

  // Sets the attributes `alpha`, `exits` and `A`. Above kMaxOrder states, A is a tuple of its rows,
  // columns and values.
  Record& set_chain(const WrittenChain& chain);

  // Sets the attributes of an exact chain or model, with those of its report.
  Record& set_answer(const ExactAnswer& answer);

  operator py::object() const { return object_; }

 private:
  Record& set_object(const char* name, const py::object& value);

  py::object object_;
  py::object fields_;
};

// Returns (kind, states, reason, condition, indices). The last two are those of Bound::refuted_at.
py::object as_tuple(const Bound& bound);

// Returns (kind, indices, every_order, reason), or None.
py::object as_tuple(const std::optional<Refutation>& refutation);

py::tuple as_tuple(const Indices& indices);

// Returns the witness as a dict with the keys of a saved result.
py::dict as_dict(const Witness& witness);

// Sets the attributes `lam` and `beta`, which are both real or both complex.
void set_spectrum(Record& record, const std::optional<PolesAndWeights>& spectrum);

}  // namespace sstiep::bindings
