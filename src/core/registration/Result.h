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
};
} // namespace mongeampere

#endif
