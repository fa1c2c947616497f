// SPDX-License-Identifier: Apache-2.0
#include "options/Names.h"

#include "base/Text.h"
#include "options/OptionTable.h"

namespace mongeampere
{
Names<Outcome>
NamesOf(Outcome)
{
  return { { "not_run", Outcome::NotRun },         { "converged", Outcome::Converged },
           { "cycle_limit", Outcome::CycleLimit }, { "stalled", Outcome::Stalled },
           { "diverged", Outcome::Diverged },      { "not_convex", Outcome::NotConvex },
           { "mass_defect", Outcome::MassDefect }, { "no_match", Outcome::NoMatch } };
}

Names<Alignment>
NamesOf(Alignment)
{
  return { { "auto", Alignment::Auto }, { "none", Alignment::None }, { "centroids", Alignment::Centroids } };
}

Names<TransportMethod>
NamesOf(TransportMethod)
{
  return { { "auto", TransportMethod::Auto },
           { "multigrid", TransportMethod::Multigrid },
           { "dual", TransportMethod::Dual } };
}

Names<RegistrationModel>
NamesOf(RegistrationModel)
{
  return { { "rigid", RegistrationModel::Rigid },
           { "affine", RegistrationModel::Affine },
           { "deformable", RegistrationModel::Deformable } };
}

Names<DirichletMethod>
NamesOf(DirichletMethod)
{
  return { { "default", DirichletMethod::Default },
           { "paper", DirichletMethod::Paper },
           { "paper-red-black", DirichletMethod::PaperRedBlack },
           { "gauss-seidel", DirichletMethod::GaussSeidel } };
}

Names<WarpMode>
NamesOf(WarpMode)
{
  return { { "mass", WarpMode::Mass }, { "intensity", WarpMode::Intensity }, { "label", WarpMode::Label } };
}

Names<LinearModel>
NamesOf(LinearModel)
{
  return { { "affine", LinearModel::Affine }, { "rigid", LinearModel::Rigid }, { "none", LinearModel::None } };
}

Names<Contrast>
NamesOf(Contrast)
{
  return { { "auto", Contrast::Auto },
           { "identical", Contrast::Identical },
           { "similar", Contrast::Similar },
           { "different", Contrast::Different } };
}

Names<MissingTissue>
NamesOf(MissingTissue)
{
  return { { "none", MissingTissue::None },
           { "fixed", MissingTissue::Fixed },
           { "moving", MissingTissue::Moving },
           { "both", MissingTissue::Both } };
}

Names<GridAxis>
NamesOf(GridAxis)
{
  return { { "i", GridAxis::I }, { "j", GridAxis::J }, { "k", GridAxis::K } };
}

Names<Interpolation>
NamesOf(Interpolation)
{
  return { { "nearest", Interpolation::Nearest },
           { "linear", Interpolation::Linear },
           { "cubic", Interpolation::Cubic } };
}

std::string
ToString(MissingTissue missing)
{
  return NameOf(missing);
}

std::string
Speller::Spell(Option option, const std::vector<std::string> & values) const
{
  if (m_Spelling)
  {
    return m_Spelling(option, values);
  }
  std::string text = RowOf(option).member;
  for (const std::string & value : values)
  {
    text += (&value == values.data() ? " = " : ", ") + value;
  }
  return text;
}

const char *
ToString(Outcome outcome)
{
  static const Names<Outcome> names = NamesOf(outcome);
  for (const auto & [name, value] : names)
  {
    if (value == outcome)
    {
      return name.c_str();
    }
  }
  throw std::out_of_range("No such outcome");
}
} // namespace mongeampere
