// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Interpolation_h
#define MongeAmpere_Interpolation_h

#include "base/Affine.h"

#include <algorithm>

namespace mongeampere
{
/** Whether a continuous index lies within a grid's voxels. False for NaN. */
inline bool
IsInside(const Extent & size, const Vector & index)
{
  const Vector limit = ToVector(size);
  return index[0] >= -0.5 && index[1] >= -0.5 && index[2] >= -0.5 && index[0] < limit[0] - 0.5 &&
         index[1] < limit[1] - 0.5 && index[2] < limit[2] - 0.5;
}

inline bool
IsFinite(const Vector & vector)
{
  return std::isfinite(vector[0] + vector[1] + vector[2]);
}

/** The voxels around a finite index. Beyond the outermost centres, the index is held. Trilinear, of Neighbours-inl.h,
 * is the same in vector lanes of floats, for registration's inner loops. */
struct LinearStencil
{
  LinearStencil(const Extent & size, const Vector & index)
  {
    for (int axis = 0; axis < 3; ++axis)
    {
      const double held = std::clamp(index[axis], 0.0, static_cast<double>(size[axis] - 1));
      lower[axis] = static_cast<Index>(held);
      fraction[axis] = held - static_cast<double>(lower[axis]);
      step[axis] = fraction[axis] > 0 ? 1 : 0;
    }
  }

  /** Interpolates valueAt(x, y, z), which is a number or a Vector. */
  template <typename TValueAt>
  [[nodiscard]] auto
  Interpolate(const TValueAt & valueAt) const
  {
    using Value = std::conditional_t<std::is_arithmetic_v<std::decay_t<decltype(valueAt(0, 0, 0))>>, double, Vector>;
    const auto blend = [this](const Value & a, const Value & b, int axis) { return a + fraction[axis] * (b - a); };
    const auto line = [&](Index y, Index z) {
      return blend(valueAt(lower[0], y, z), valueAt(lower[0] + step[0], y, z), 0);
    };
    const auto sheet = [&](Index z) { return blend(line(lower[1], z), line(lower[1] + step[1], z), 1); };
    return blend(sheet(lower[2]), sheet(lower[2] + step[2]), 2);
  }

  /** Calls visit(voxel, weight) for each voxel that has weight. */
  template <typename TVisit>
  void
  ForCorners(const TVisit & visit) const
  {
    const auto share = [&](Index upper, int axis) { return upper == 1 ? fraction[axis] : 1 - fraction[axis]; };
    for (Index k = 0; k <= step[2]; ++k)
    {
      for (Index j = 0; j <= step[1]; ++j)
      {
        for (Index i = 0; i <= step[0]; ++i)
        {
          visit(Extent{ lower[0] + i, lower[1] + j, lower[2] + k }, share(k, 2) * share(j, 1) * share(i, 0));
        }
      }
    }
  }

  Extent lower{};
  /** To the upper voxel: 1, or 0 if that has no weight. */
  Extent step{};
  Vector fraction{};
};

/** Interpolates valueAt(x, y, z) linearly at a finite index. Beyond the outermost centres the value is held. */
template <typename TValueAt>
auto
InterpolateLinearly(const Extent & size, const Vector & index, const TValueAt & valueAt)
{
  return LinearStencil(size, index).Interpolate(valueAt);
}
} // namespace mongeampere

#endif
