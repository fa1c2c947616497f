// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Result_h
#define MongeAmpere_Result_h

#include "registration/HalfwayMaps.h"

namespace mongeampere
{
struct ImageRegistration::State
{
  RegistrationDiagnostics diagnostics;
  DenseMap                map;
  Geometry                moving;
  /** If the registration was symmetric. */
  std::optional<HalfwayMaps> halfway;
  /** On a coarser grid. */
  Grid<float> similarityMap;

  [[nodiscard]] const HalfwayMaps &
  RequireHalfway(const Execution & execution) const
  {
    if (!halfway)
    {
      throw OptionConflict(
        Text("There is a halfway space only under ", Speller(execution.spelling)(Option::Symmetric), "."));
    }
    return *halfway;
  }
};
} // namespace mongeampere

#endif
