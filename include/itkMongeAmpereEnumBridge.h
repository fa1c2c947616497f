// SPDX-License-Identifier: Apache-2.0
#ifndef itkMongeAmpereEnumBridge_h
#define itkMongeAmpereEnumBridge_h

#include "MongeAmpereNames.h"
#include "MongeAmpereOptions.h"
#include "itkMongeAmpereEnums.h"

namespace itk::MongeAmpereBridge
{
/** Each of the module's enumerators beside the core's of the same meaning. Their numbers need not agree. */
template <typename TOurs, typename TCore>
using Counterparts = std::vector<std::pair<TOurs, TCore>>;

inline Counterparts<MongeAmpereEnums::Outcome, mongeampere::Outcome>
CounterpartsOf(MongeAmpereEnums::Outcome)
{
  using Ours = MongeAmpereEnums::Outcome;
  using Core = mongeampere::Outcome;
  return { { Ours::NotRun, Core::NotRun },         { Ours::Converged, Core::Converged },
           { Ours::CycleLimit, Core::CycleLimit }, { Ours::Stalled, Core::Stalled },
           { Ours::Diverged, Core::Diverged },     { Ours::NotConvex, Core::NotConvex },
           { Ours::MassDefect, Core::MassDefect }, { Ours::NoMatch, Core::NoMatch } };
}

inline Counterparts<MongeAmpereEnums::Align, mongeampere::Alignment>
CounterpartsOf(MongeAmpereEnums::Align)
{
  using Ours = MongeAmpereEnums::Align;
  using Core = mongeampere::Alignment;
  return { { Ours::Auto, Core::Auto }, { Ours::Off, Core::None }, { Ours::Centroids, Core::Centroids } };
}

inline Counterparts<MongeAmpereEnums::DirichletMethod, mongeampere::DirichletMethod>
CounterpartsOf(MongeAmpereEnums::DirichletMethod)
{
  using Ours = MongeAmpereEnums::DirichletMethod;
  using Core = mongeampere::DirichletMethod;
  return { { Ours::Default, Core::Default },
           { Ours::Paper, Core::Paper },
           { Ours::PaperRedBlack, Core::PaperRedBlack },
           { Ours::GaussSeidel, Core::GaussSeidel } };
}

inline Counterparts<MongeAmpereEnums::TransportMethod, mongeampere::TransportMethod>
CounterpartsOf(MongeAmpereEnums::TransportMethod)
{
  using Ours = MongeAmpereEnums::TransportMethod;
  using Core = mongeampere::TransportMethod;
  return { { Ours::Auto, Core::Auto }, { Ours::Multigrid, Core::Multigrid }, { Ours::Dual, Core::Dual } };
}

inline Counterparts<MongeAmpereEnums::Model, mongeampere::RegistrationModel>
CounterpartsOf(MongeAmpereEnums::Model)
{
  using Ours = MongeAmpereEnums::Model;
  using Core = mongeampere::RegistrationModel;
  return { { Ours::Rigid, Core::Rigid }, { Ours::Affine, Core::Affine }, { Ours::Deformable, Core::Deformable } };
}

Counterparts<MongeAmpereEnums::Linear, std::optional<mongeampere::LinearModel>> CounterpartsOf(
  MongeAmpereEnums::Linear);

Counterparts<MongeAmpereEnums::Contrast, mongeampere::Contrast> CounterpartsOf(MongeAmpereEnums::Contrast);

Counterparts<MongeAmpereEnums::Along, std::optional<mongeampere::GridAxis>> CounterpartsOf(MongeAmpereEnums::Along);

template <typename TOurs>
auto
ToCore(TOurs value)
{
  for (const auto & [ours, core] : CounterpartsOf(value))
  {
    if (ours == value)
    {
      return core;
    }
  }
  throw std::out_of_range("No such enumerator");
}

template <typename TOurs, typename TCore>
TOurs
FromCore(TCore value)
{
  for (const auto & [ours, core] : CounterpartsOf(TOurs{}))
  {
    if (core == value)
    {
      return ours;
    }
  }
  throw std::out_of_range("No such enumerator");
}

inline const char *
SetterOf(mongeampere::Option option)
{
  return mongeampere::RowOf(option).setter.c_str();
}

/** Writes an option as a call of its setter, with words as enumerators. */
inline std::string
SpellAsSetter(mongeampere::Option option, const std::vector<std::string> & values)
{
  std::string arguments;
  for (std::string value : values)
  {
    value = value == "none" ? "Off" : value;
    value[0] = value[0] >= 'a' && value[0] <= 'z' ? static_cast<char>(value[0] - 'a' + 'A') : value[0];
    arguments += (arguments.empty() ? "" : ", ") + value;
  }
  return std::string(SetterOf(option)) + "(" + arguments + ")";
}

/** The same for MongeAmpereImageRegistrationMethod, which has names of its own. */
std::string
SpellAsRegistrationSetter(mongeampere::Option option, const std::vector<std::string> & values);
} // namespace itk::MongeAmpereBridge

#endif
