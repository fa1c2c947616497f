// SPDX-License-Identifier: Apache-2.0
#include "image/AxisMap.h"

#include <algorithm>
#include <cmath>

namespace mongeampere
{
namespace
{
Index
Floor(double value)
{
  return static_cast<Index>(std::floor(value));
}

double
Real(Index value)
{
  return static_cast<double>(value);
}

Index
Mirror(Index cell, Index size)
{
  const Index wrapped = (cell % (2 * size) + 2 * size) % (2 * size);
  return wrapped < size ? wrapped : 2 * size - 1 - wrapped;
}

void
AddTap(std::vector<Tap> & taps, Index input, double weight)
{
  if (weight == 0)
  {
    return;
  }
  const auto known = std::find_if(taps.begin(), taps.end(), [input](const Tap & tap) { return tap.input == input; });
  if (known == taps.end())
  {
    taps.push_back({ input, weight });
  }
  else
  {
    known->weight += weight;
  }
}

void
Normalise(std::vector<Tap> & taps)
{
  double total = 0;
  for (const Tap & tap : taps)
  {
    total += tap.weight;
  }
  for (Tap & tap : taps)
  {
    tap.weight /= total;
  }
}

/** The weight of `node`, one of the `points` nodes from `first`, in the polynomial's value at `position`. */
double
LagrangeWeight(Index node, Index first, Index points, double position)
{
  double weight = 1;
  for (Index other = first; other < first + points; ++other)
  {
    if (other != node)
    {
      weight *= (position - Real(other)) / Real(node - other);
    }
  }
  return weight;
}

/** The polynomial through the `points` inputs nearest to `position`. */
std::vector<Tap>
OneSidedTaps(double position, Index inputs, Index points)
{
  points = std::min(points, inputs);
  const Index      first = std::clamp<Index>(Floor(position) + 1 - points / 2, 0, inputs - points);
  std::vector<Tap> taps;
  for (Index node = first; node < first + points; ++node)
  {
    AddTap(taps, node, LagrangeWeight(node, first, points, position));
  }
  return taps;
}

/** The area under the unit tent, to the left of t. */
double
TentArea(double t)
{
  const double tail = std::max(0.0, 1 - std::abs(t));
  return t < 0 ? tail * tail / 2 : 1 - tail * tail / 2;
}
} // namespace

AxisMap
Compose(const AxisMap & first, const AxisMap & second)
{
  AxisMap map(second.size());
  for (std::size_t output = 0; output < map.size(); ++output)
  {
    for (const Tap & outer : second[output])
    {
      for (const Tap & inner : first[outer.input])
      {
        AddTap(map[output], inner.input, inner.weight * outer.weight);
      }
    }
  }
  return map;
}

AxisMap
AveragingTranspose(const AxisMap & map, Index inputs)
{
  AxisMap transposed(inputs);
  for (std::size_t output = 0; output < map.size(); ++output)
  {
    for (const Tap & tap : map[output])
    {
      AddTap(transposed[tap.input], static_cast<Index>(output), tap.weight);
    }
  }
  std::for_each(transposed.begin(), transposed.end(), &Normalise);
  return transposed;
}

AxisMap
IdentityMap(Index size)
{
  AxisMap map;
  for (Index input = 0; input < size; ++input)
  {
    map.push_back({ { input, 1.0 } });
  }
  return map;
}

AxisMap
PolynomialsAt(double first, double step, Index outputs, Index inputs, Index points)
{
  AxisMap map;
  for (Index output = 0; output < outputs; ++output)
  {
    map.push_back(OneSidedTaps(first + step * Real(output), inputs, points));
  }
  return map;
}

AxisMap
cells::Restriction(Index inputs, Index outputs)
{
  if (inputs == outputs)
  {
    return IdentityMap(inputs);
  }
  AxisMap      map(outputs);
  const double width = Real(inputs) / Real(outputs);
  for (Index output = 0; output < outputs; ++output)
  {
    const double centre = (Real(output) + 0.5) * width;
    for (Index cell = Floor(centre - width); Real(cell) < centre + width; ++cell)
    {
      const double left = Real(cell) - centre;
      AddTap(map[output], Mirror(cell, inputs), TentArea((left + 1) / width) - TentArea(left / width));
    }
  }
  return map;
}

AxisMap
cells::Interpolation(Index inputs, Index outputs, Index points)
{
  AxisMap map(outputs);
  for (Index output = 0; output < outputs; ++output)
  {
    const double position = (Real(output) + 0.5) * Real(inputs) / Real(outputs) - 0.5;
    const Index  first = Floor(position) + 1 - points / 2;
    for (Index cell = first; cell < first + points; ++cell)
    {
      AddTap(map[output], Mirror(cell, inputs), LagrangeWeight(cell, first, points, position));
    }
  }
  return map;
}

AxisMap
cells::Extrapolation(Index inputs, Index outputs, Index points)
{
  const double step = Real(inputs) / Real(outputs);
  return PolynomialsAt((step - 1) / 2, step, outputs, inputs, points);
}

AxisMap
cells::Gaussian(Index size, double sigma)
{
  // Four times the length already smooths to a constant.
  sigma = std::min(sigma, 4 * Real(size));
  const Index radius = Floor(4 * sigma + 0.5);
  if (radius == 0)
  {
    return IdentityMap(size);
  }
  AxisMap map(size);
  for (Index output = 0; output < size; ++output)
  {
    for (Index offset = -radius; offset <= radius; ++offset)
    {
      AddTap(map[output], Mirror(output + offset, size), std::exp(-Real(offset * offset) / (2 * sigma * sigma)));
    }
    Normalise(map[output]);
  }
  return map;
}

AxisMap
cells::Overlap(Index inputs, Index outputs, double start, double width)
{
  AxisMap map(outputs);
  for (Index input = 0; input < inputs; ++input)
  {
    const double lower = start + Real(input) * width;
    const double upper = lower + width;
    for (Index cell = Floor(lower); Real(cell) < upper; ++cell)
    {
      AddTap(map[std::clamp<Index>(cell, 0, outputs - 1)],
             input,
             std::min(upper, Real(cell + 1)) - std::max(lower, Real(cell)));
    }
  }
  return map;
}

AxisMap
nodes::Restriction(Index inputs, Index outputs)
{
  if (outputs == 1)
  {
    return IdentityMap(1);
  }
  AxisMap      map(outputs);
  const double width = Real(inputs - 1) / Real(outputs - 1);
  for (Index output = 1; output + 1 < outputs; ++output)
  {
    const double centre = Real(output) * width;
    const Index  last = std::min(inputs - 2, Floor(centre + width));
    for (Index node = std::max<Index>(1, Floor(centre - width)); node <= last; ++node)
    {
      AddTap(map[output], node, std::max(0.0, 1 - std::abs(Real(node) - centre) / width));
    }
    Normalise(map[output]);
  }
  return map;
}

AxisMap
nodes::Interpolation(Index inputs, Index outputs, Index points)
{
  if (inputs == outputs)
  {
    return IdentityMap(inputs);
  }
  AxisMap map;
  for (Index output = 0; output < outputs; ++output)
  {
    map.push_back(OneSidedTaps(Real(output * (inputs - 1)) / Real(outputs - 1), inputs, points));
  }
  return map;
}
} // namespace mongeampere
