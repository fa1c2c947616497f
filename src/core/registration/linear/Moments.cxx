// SPDX-License-Identifier: Apache-2.0
#include "registration/linear/Moments.h"

namespace mongeampere
{
namespace
{
struct RawMoments
{
  double total{ 0 };
  Vector first{};
  Vector second{};

  RawMoments &
  operator+=(const RawMoments & other)
  {
    total += other.total;
    first = first + other.first;
    second = second + other.second;
    return *this;
  }
};
} // namespace

Moments
EdgeMomentsOf(const Workers & workers, const WeightedImage & volume)
{
  // Gives a flat volume the spread of its box.
  constexpr double Faint = 1e-9;
  // The rim of a bright object counts no more than that of tissue.
  constexpr double Strong = 0.5;
  const Geometry & geometry = volume.geometry;
  const Extent &   size = geometry.size;
  const RawMoments sums = workers.SumRows(size, [&](Index y, Index z) {
    RawMoments row;
    for (Index x = 0; x < size[0]; ++x)
    {
      const double rise = Norm(RiseAcross(volume.values, { x, y, z }));
      const double edge = Faint + std::min(rise, Strong) * (volume.weights.IsEmpty() ? 1 : volume.weights(x, y, z));
      row += { edge, edge * ToVector({ x, y, z }), edge * ToVector({ x * x, y * y, z * z }) };
    }
    return row;
  });
  const Vector     mean = (1 / sums.total) * sums.first;
  Moments          moments{ IndexToPoint(geometry) * mean, {} };
  for (int axis = 0; axis < 3; ++axis)
  {
    constexpr double LeastVariance = 0.25;
    const double     variance = sums.second[axis] / sums.total - mean[axis] * mean[axis];
    moments.deviations[axis] = geometry.spacing[axis] * std::sqrt(std::max(LeastVariance, variance));
  }
  return moments;
}
} // namespace mongeampere
