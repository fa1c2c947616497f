// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_DeformableStage_h
#define MongeAmpere_DeformableStage_h

#include "MongeAmpereImageRegistration.h"
#include "field/DisplacementField.h"

namespace mongeampere
{
/** Makes a field on the grid that it is given. */
using FieldSource = std::function<DisplacementField(const Geometry &)>;

struct DeformableProblem
{
  const ImagePair & finest;
  AffineMap         linear;
  /** The widest spacing that the images had before they were resampled. */
  double   thickness;
  Contrast contrast;
  /** In order of trust. Each gets the coarse levels, and the best goes on. */
  std::vector<FieldSource> starts;
  /** What takes over at any level where the coarser ones have done worse. By default, no motion. */
  FieldSource fallback{};
};

struct Deformation
{
  /** On the finest fixed grid: x corresponds to linear(x + field(x)). */
  DisplacementField field;
  /** Which of the starts it grew from. */
  std::size_t start{ 0 };
};

/** Deforms from coarse to fine, without folds. Reports progress from `progress` on. */
Deformation
Deform(const Workers &              workers,
       const DeformableProblem &    problem,
       double                       progress,
       const RegistrationObserver & observer);
} // namespace mongeampere

#endif
