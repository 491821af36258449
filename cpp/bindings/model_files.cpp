#include "bindings/preconditions.hpp"
#include "bindings/vectors.hpp"
#include "bindings/watched.hpp"
#include "files/model_lines.hpp"

namespace sstiep::bindings {
namespace {

// Parses the next chunk of a file. Returns None, or the error message for a bad line. The message
// is bytes because it quotes the file, which may not be valid UTF-8.
py::object feed(ModelLines& lines, const py::bytes& chunk) {
  const auto text = static_cast<std::string_view>(chunk);
  try {
    run_with_budget([&](Budget&) { lines.feed(text); });
  } catch (const BadLine& fault) {
    return py::bytes(fault.what());
  }
  return py::none();
}

// Returns (name, states, number of the line where the label first appears) for each label.
py::list labels_of(const ModelLines& lines) {
  py::list labels;
  for (const auto& [name, states] : lines.labels) {
    labels.append(py::make_tuple(py::bytes(name), copied(states), lines.label_lines.at(name)));
  }
  return labels;
}

}  // namespace

void bind_model_files(py::module_& module) {
  py::enum_<Layout>(module, "Layout", py::module_local())
      .value("DRN", Layout::kDrn)
      .value("DRN_OF_RATES", Layout::kDrnOfRates)
      .value("TRANSITIONS", Layout::kTransitions)
      .value("LABELS", Layout::kLabels)
      .value("STATE_REWARDS", Layout::kStateRewards)
      .value("TRANSITION_REWARDS", Layout::kTransitionRewards);
  py::class_<ModelLines>(module, "ModelLines", py::module_local())
      .def(py::init([](Layout layout, State states, Index most_entries, Index rewards, State line) {
        precondition(states >= 0 && most_entries >= 0 && rewards >= 0, "no count may be negative");
        precondition(line >= 0 && line < std::numeric_limits<State>::max(),
                     "the line must be in range");
        return ModelLines(layout, states, most_entries, rewards, line);
      }))
      .def("feed", &feed)
      .def_readonly("line", &ModelLines::line)
      .def_readonly("has_actions", &ModelLines::has_actions)
      .def_property_readonly("labels", &labels_of)
      .def_property_readonly("rows", &member_view<ModelLines, &ModelLines::rows>)
      .def_property_readonly("columns", &member_view<ModelLines, &ModelLines::columns>)
      .def_property_readonly("values", &member_view<ModelLines, &ModelLines::values>)
      .def_property_readonly("entry_lines", &member_view<ModelLines, &ModelLines::entry_lines>)
      .def_property_readonly("state_lines", &member_view<ModelLines, &ModelLines::state_lines>)
      .def_property_readonly("exit_rates", &member_view<ModelLines, &ModelLines::exit_rates>)
      .def_property_readonly("state_rewards", &member_view<ModelLines, &ModelLines::state_rewards>)
      .def_property_readonly("action_rewards",
                             &member_view<ModelLines, &ModelLines::action_rewards>);
}

}  // namespace sstiep::bindings
