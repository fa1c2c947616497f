// SPDX-License-Identifier: Apache-2.0
#include "MongeAmpereExecution.h"

#include <algorithm>

namespace mongeampere
{
const char *
ToString(WarningKind kind)
{
  switch (kind)
  {
    case WarningKind::Other:
      return "other";
    case WarningKind::NotANumber:
      return "not_a_number";
    case WarningKind::FloorShortensMotion:
      return "floor_shortens_motion";
    case WarningKind::RoughMap:
      return "rough_map";
    case WarningKind::FoldsWithoutMass:
      return "folds_without_mass";
    case WarningKind::SplitMass:
      return "split_mass";
    case WarningKind::InexactInverse:
      return "inexact_inverse";
    case WarningKind::GuessDiscarded:
      return "guess_discarded";
    case WarningKind::MassBeyondGrid:
      return "mass_beyond_grid";
    case WarningKind::BeyondField:
      return "beyond_field";
    case WarningKind::NoOverlap:
      return "no_overlap";
    case WarningKind::FieldFolds:
      return "field_folds";
    case WarningKind::OddSpacings:
      return "odd_spacings";
    case WarningKind::StartDiscarded:
      return "start_discarded";
    case WarningKind::AmbiguousPose:
      return "ambiguous_pose";
    case WarningKind::UnpairedLabels:
      return "unpaired_labels";
    case WarningKind::CutTissue:
      return "cut_tissue";
  }
  throw std::out_of_range("No such kind of warning");
}

std::vector<Warning>
WarningsOf(const Diagnostics & diagnostics)
{
  std::vector<Warning> warnings;
  for (const std::string & text : diagnostics.warnings)
  {
    const std::size_t place = warnings.size();
    warnings.push_back(
      { place < diagnostics.warningKinds.size() ? diagnostics.warningKinds[place] : WarningKind::Other, text });
  }
  return warnings;
}

std::vector<std::string>
TextsOf(const std::vector<Warning> & warnings)
{
  std::vector<std::string> texts(warnings.size());
  std::transform(warnings.begin(), warnings.end(), texts.begin(), [](const Warning & each) { return each.text; });
  return texts;
}

void
Warn(Diagnostics & diagnostics, const Warning & warning)
{
  std::vector<std::string> & texts = diagnostics.warnings;
  if (std::find(texts.begin(), texts.end(), warning.text) == texts.end())
  {
    diagnostics.warningKinds.resize(texts.size(), WarningKind::Other);
    diagnostics.warningKinds.push_back(warning.kind);
    texts.push_back(warning.text);
  }
}

void
WarnFirst(Diagnostics & diagnostics, const std::vector<Warning> & warnings)
{
  for (auto warning = warnings.rbegin(); warning != warnings.rend(); ++warning)
  {
    diagnostics.warnings.insert(diagnostics.warnings.begin(), warning->text);
    diagnostics.warningKinds.insert(diagnostics.warningKinds.begin(), warning->kind);
  }
}
} // namespace mongeampere
