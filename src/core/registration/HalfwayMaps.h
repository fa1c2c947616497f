// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_HalfwayMaps_h
#define MongeAmpere_HalfwayMaps_h

#include "MongeAmpereFields.h"
#include "field/DenseMap.h"
#include "image/StoredImage.h"
#include "registration/metric/VirtualDomain.h"
#include "registration/plan/Plan.h"

namespace mongeampere
{
/** The maps from the halfway space to the two images of a symmetric registration. */
struct HalfwayMaps
{
  HalfwayMaps(const Workers &            workers,
              const VirtualDomain &      domain,
              FieldPair                  fields,
              const RegistrationImages & images,
              const Plan &               plan);

  /** Back from the fixed image and on to the moving one: the u on `grid` for which that is linear(x + u(x)). */
  [[nodiscard]] DisplacementField
  Joined(const Workers & workers, const Geometry & grid) const;

  /** On the fixed image's grid. */
  void
  WriteFieldToFixed(OutputBuffer output, const Execution & execution) const;

  /** Writes the mean of the two images on the fixed one's grid, or the one that is there where the other is not. */
  void
  WriteMean(OutputBuffer output, const Execution & execution) const;

  DenseMap toFixed;
  DenseMap toMoving;
  /** Copies, since a result outlives its inputs. */
  StoredImage fixed;
  StoredImage moving;
  WarpMode    warpMode;
  /** The value that stands for no mass, which the copies are measured from. */
  double zero;
};
} // namespace mongeampere

#endif
