// SPDX-License-Identifier: Apache-2.0
#include "OptionBindings.h"

namespace mongeampere
{
void
Assign(const OptionRows & rows, const OptionValues & values)
{
  for (const OptionRow & row : rows)
  {
    if (const auto given = values.find(row.name); given != values.end())
    {
      row.assign(given->second);
    }
  }
}

void
DefineOptions(nb::module_ & module)
{
  const nb::exception<OptionConflict> conflict(module, "OptionConflict", PyExc_ValueError);
  nb::class_<AffineMap>(module, "AffineMap").def(nb::init<Matrix, Vector>());
  nb::enum_<OptionKind>(module, "Kind")
    .value("SWITCH", OptionKind::Switch)
    .value("NUMBER", OptionKind::Number)
    .value("COUNT", OptionKind::Count)
    .value("NUMBERS", OptionKind::Numbers)
    .value("INTERVAL", OptionKind::Interval)
    .value("CHOICE", OptionKind::Choice)
    .value("IMAGE", OptionKind::Image)
    .value("IMAGE_PAIR", OptionKind::ImagePair)
    .value("IMAGE_PAIRS", OptionKind::ImagePairs)
    .value("POINTS_PAIR", OptionKind::PointsPair)
    .value("LINEAR_TRANSFORM", OptionKind::LinearTransform)
    .value("TRANSFORM", OptionKind::Transform)
    .value("FIELD", OptionKind::Field);
  nb::class_<OptionRow>(module, "OptionRow")
    .def_ro("kind", &OptionRow::kind)
    .def_ro("name", &OptionRow::name)
    .def_ro("flag", &OptionRow::flag)
    .def_ro("setter", &OptionRow::setter)
    .def_ro("if_left_out", &OptionRow::ifLeftOut)
    .def_ro("required", &OptionRow::required)
    .def_ro("choices", &OptionRow::choices)
    .def_ro("value", &OptionRow::value)
    .def_prop_ro("takes_files", [](const OptionRow & row) { return row.kind >= OptionKind::Image; })
    .def_prop_ro("side", [](const OptionRow & row) { return static_cast<int>(row.side); })
    .def_prop_ro("meaning", &MeaningOf)
    .def_prop_ro("flag_help", &FlagHelpOf);
  nb::class_<OutputRow>(module, "OutputRow")
    .def_ro("flag", &OutputRow::flag)
    .def_ro("attribute", &OutputRow::attribute)
    .def_ro("getter", &OutputRow::getter)
    .def_ro("help", &OutputRow::help)
    .def_ro("is_field", &OutputRow::isField)
    .def_ro("always_double", &OutputRow::alwaysDouble)
    .def_prop_ro("side", [](const OutputRow & row) { return static_cast<int>(row.side); });
  module.def("verbs", &VerbsWithRows);
  module.def("rows", [](const std::string & verb) { return OptionRows(RowsOfVerb(verb)); });
}
} // namespace mongeampere
