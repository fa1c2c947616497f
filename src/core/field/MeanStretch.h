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

  /** A multiple of this motion on the grid of a field, which starts at the same corner. */
  struct OnGrid
  {
    Matrix                            slope;
    std::array<std::vector<float>, 3> levers;

    /** One component along a row, as a function of x. */
    [[nodiscard]] auto
    Row(int axis, Index y, Index z) const
    {
      return [across = static_cast<float>(slope[axis][1] * levers[1][y] + slope[axis][2] * levers[2][z]),
              along = static_cast<float>(slope[axis][0]),
              lever = levers[0].data()](Index x) { return across + along * lever[x]; };
    }
  };

  [[nodiscard]] OnGrid
  On(const DisplacementField & field, double times) const;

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
