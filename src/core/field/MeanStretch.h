// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_MeanStretch_h
#define MongeAmpere_MeanStretch_h

#include "field/DisplacementField.h"

namespace mongeampere
{
/** The motion that stretches a body evenly, as much as a field does on average. It levels off away from the body. */
class MeanStretch
{
public:
  /** The body is where `weight` is above 0. */
  MeanStretch(const Workers & workers, const DisplacementField & field, const Grid<float> & weight);

  /** Adds `times` this motion to a field on any grid that fills the same box. */
  void
  AddTo(const Workers & workers, DisplacementField & field, double times) const;

private:
  /** A position along an axis, from the body's centre. Beyond the body it tends to a bound. */
  [[nodiscard]] double
  Lever(int axis, double position) const;

  Matrix m_Slope{};
  Vector m_Centre{};
  Vector m_Radii{};
};
} // namespace mongeampere

#endif
