// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_DirichletInput_h
#define MongeAmpere_DirichletInput_h

#include "MongeAmpereDirichlet.h"
#include "dirichlet/DirichletProblem.h"

namespace mongeampere
{
/** Checked images, loaded for the solver. */
struct DirichletInput
{
  DirichletData data;
  /** The least relative residual that round-off is sure to allow. */
  double attainableResidual{ 0 };
  bool   degenerate{ false };
  /** A voxel at which the boundary values bend the wrong way, if there is one. */
  std::optional<std::string> concaveBoundaryAt;
};

/** Throws InputError on images that do not match, and on values that are negative or not finite. */
DirichletInput
LoadDirichletInput(const Workers & workers, const DirichletImages & images);
} // namespace mongeampere

#endif
