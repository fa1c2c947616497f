// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpereNames_h
#define MongeAmpereNames_h

#include "MongeAmpereCore.h"

#include <utility>

namespace mongeampere
{
/** The stable word for each value of an enumeration. Values cross into the command and Python by these words. */
template <typename TEnum>
using Names = std::vector<std::pair<std::string, TEnum>>;

inline Names<Outcome>
NamesOf(Outcome)
{
  return { { "not_run", Outcome::NotRun },         { "converged", Outcome::Converged },
           { "cycle_limit", Outcome::CycleLimit }, { "stalled", Outcome::Stalled },
           { "diverged", Outcome::Diverged },      { "not_convex", Outcome::NotConvex },
           { "mass_defect", Outcome::MassDefect }, { "no_match", Outcome::NoMatch } };
}

/** From the table of options. */
Names<Option> NamesOf(Option);

inline Names<Alignment>
NamesOf(Alignment)
{
  return { { "auto", Alignment::Auto }, { "none", Alignment::None }, { "centroids", Alignment::Centroids } };
}

inline Names<TransportMethod>
NamesOf(TransportMethod)
{
  return { { "auto", TransportMethod::Auto },
           { "multigrid", TransportMethod::Multigrid },
           { "dual", TransportMethod::Dual } };
}

inline Names<RegistrationModel>
NamesOf(RegistrationModel)
{
  return { { "rigid", RegistrationModel::Rigid },
           { "affine", RegistrationModel::Affine },
           { "deformable", RegistrationModel::Deformable } };
}

/** MongeAmpereImageRegistration.h lists their values. */
enum class GridAxis : std::uint8_t;
enum class MissingTissue : std::uint8_t;
enum class LinearModel : std::uint8_t;
enum class Contrast : std::uint8_t;

Names<GridAxis>      NamesOf(GridAxis);
Names<MissingTissue> NamesOf(MissingTissue);
Names<LinearModel>   NamesOf(LinearModel);

Names<Contrast> NamesOf(Contrast);

inline Names<DirichletMethod>
NamesOf(DirichletMethod)
{
  return { { "default", DirichletMethod::Default },
           { "paper", DirichletMethod::Paper },
           { "paper-red-black", DirichletMethod::PaperRedBlack },
           { "gauss-seidel", DirichletMethod::GaussSeidel } };
}

inline Names<WarpMode>
NamesOf(WarpMode)
{
  return { { "mass", WarpMode::Mass }, { "intensity", WarpMode::Intensity }, { "label", WarpMode::Label } };
}

template <typename TEnum>
std::string
NameOf(TEnum value)
{
  for (const auto & [name, named] : NamesOf(value))
  {
    if (named == value)
    {
      return name;
    }
  }
  throw InputError("The number " + std::to_string(static_cast<int>(value)) + " is no value of its enumeration.");
}

/** Throws InputError, which calls the option `option` and lists its choices, unless the word is one of them. */
template <typename TEnum>
TEnum
ValueNamed(const std::string & word, const std::string & option)
{
  std::string choices;
  for (const auto & [name, value] : NamesOf(TEnum{}))
  {
    if (name == word)
    {
      return value;
    }
    choices += name + ", ";
  }
  throw InputError(option + " must be one of " + choices + "not '" + word + "'.");
}
} // namespace mongeampere

#endif
