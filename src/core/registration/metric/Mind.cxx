// SPDX-License-Identifier: Apache-2.0
#include "registration/metric/Mind.h"

namespace mongeampere
{
std::vector<Grid<float>>
MindOf(const Workers & workers, const Grid<float> & values)
{
  constexpr double PatchSigma = 0.7;
  // Differences of about a hundredth of the image's range are noise, and make no structure.
  constexpr float          Flat = 1e-4F;
  const Extent &           size = values.Size();
  std::vector<Grid<float>> sides;
  for (int axis = 0; axis < 3; ++axis)
  {
    for (Index step = -1; size[axis] > 1 && step <= 1; step += 2)
    {
      Grid<float> squares(values.GetLayout());
      workers.ForRows(size, [&](Index y, Index z) {
        for (Index x = 0; x < size[0]; ++x)
        {
          Extent beside{ x, y, z };
          beside[axis] = std::clamp<Index>(beside[axis] + step, 0, size[axis] - 1);
          const float difference = values(beside[0], beside[1], beside[2]) - values(x, y, z);
          squares(x, y, z) = difference * difference;
        }
      });
      sides.push_back(Smoothed(workers, squares, PatchSigma));
    }
  }
  workers.ForSlots(values.GetLayout(), [&](Index slot) {
    float sum = 0;
    float least = sides[0].Data()[slot];
    for (const Grid<float> & side : sides)
    {
      sum += side.Data()[slot];
      least = std::min(least, side.Data()[slot]);
    }
    const float scale = 1 / (sum / static_cast<float>(sides.size()) + Flat);
    for (Grid<float> & side : sides)
    {
      side.Data()[slot] = std::exp(scale * (least - side.Data()[slot]));
    }
  });
  return sides;
}
} // namespace mongeampere
