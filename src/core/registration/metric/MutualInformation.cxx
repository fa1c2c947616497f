// SPDX-License-Identifier: Apache-2.0
#include "registration/metric/MutualInformation.h"

#include <cmath>

namespace mongeampere
{
double
MutualInformationOf(const ComparedImages & images)
{
  constexpr int Bins = 32;
  using Histogram = std::array<double, Bins>;
  const auto binOf = [](float value) { return static_cast<int>(std::clamp<float>(value * Bins, 0, Bins - 1)); };
  std::array<Histogram, Bins> joint{};
  Histogram                   fixed{};
  Histogram                   moving{};
  double                      total = 0;
  for (Index slot = 0; slot < images.weights.GetLayout().Slots(); ++slot)
  {
    if (const float weight = images.weights.Data()[slot]; weight > 0)
    {
      const int i = binOf(images.fixed.Data()[slot]);
      const int j = binOf(images.moving.Data()[slot]);
      joint[i][j] += weight;
      fixed[i] += weight;
      moving[j] += weight;
      total += weight;
    }
  }
  double information = 0;
  for (int i = 0; i < Bins; ++i)
  {
    for (int j = 0; j < Bins; ++j)
    {
      information += joint[i][j] > 0 ? joint[i][j] / total * std::log(joint[i][j] * total / (fixed[i] * moving[j])) : 0;
    }
  }
  return information;
}
} // namespace mongeampere
