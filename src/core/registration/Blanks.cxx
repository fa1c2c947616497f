// SPDX-License-Identifier: Apache-2.0
#include "registration/Blanks.h"

#include "base/Sums.h"
#include "image/Interpolation.h"
#include "registration/metric/PairSampler.h"

namespace mongeampere
{
namespace
{

/** Resampling leaves a flat region flat to this. */
constexpr float RoundOff = 1e-5F;

/** On the faces of the box, where uniform tissue seldom outweighs a blank. */
std::optional<float>
CommonestFlatValue(const Grid<float> & values, const Grid<float> & weights)
{
  constexpr Index Samples = 20000;
  // A blank fills more of the faces than this.
  constexpr Index    LeastSamples = Samples / 100;
  const Extent &     size = values.Size();
  std::vector<float> flat;
  for (Index sample = 0; sample < Samples; ++sample)
  {
    // Multiples of irrational numbers spread evenly, whatever the size.
    const auto at = [&](int axis, double step) {
      const double place = static_cast<double>(sample) * step;
      return static_cast<Index>((place - std::floor(place)) * static_cast<double>(size[axis]));
    };
    Extent      voxel{ at(0, std::sqrt(2.0)), at(1, std::sqrt(3.0)), at(2, std::sqrt(5.0)) };
    const Index across = sample % 3;
    voxel[across] = sample / 3 % 2 * (size[across] - 1);
    if (size[across] > 1 && (weights.IsEmpty() || weights(voxel[0], voxel[1], voxel[2]) > 0) &&
        Norm(RiseAcross(values, voxel)) < RoundOff)
    {
      flat.push_back(values(voxel[0], voxel[1], voxel[2]));
    }
  }
  std::sort(flat.begin(), flat.end());
  std::optional<float> commonest;
  Index                most = LeastSamples;
  for (auto run = flat.begin(); run != flat.end();)
  {
    const auto end = std::upper_bound(run, flat.end(), *run + RoundOff);
    commonest = end - run > most ? *run : commonest;
    most = std::max(most, end - run);
    run = end;
  }
  return commonest;
}
} // namespace

Grid<float>
FindBlank(const Workers & workers, const WeightedImage & image)
{
  const std::optional<float> value = CommonestFlatValue(image.values, image.weights);
  if (!value)
  {
    return {};
  }
  return Mapped(
    workers, [blank = *value](float own) { return std::abs(own - blank) < RoundOff ? 1 : 0; }, image.values);
}

Grid<float>
BlankFacingTissue(const Workers &       workers,
                  const WeightedImage & image,
                  const Grid<float> &   blank,
                  const WeightedImage & other,
                  const Grid<float> &   otherBlank,
                  const AffineMap &     toOther)
{
  constexpr double VoxelsPerSide = 40;
  // Two outlines that lie within about twice this many of those voxels are the same outline, misplaced.
  constexpr double Sigma = 1;
  // Of the volume that is not blank.
  constexpr double Noticeable = 0.01;
  if (blank.IsEmpty())
  {
    return {};
  }
  const double        spacing = SpacingFor(image.geometry, VoxelsPerSide);
  const VirtualDomain domain = VirtualDomain{ image.geometry, toOther }.AtSpacing(spacing);
  const WeightedImage own{ domain.grid, Regridded(workers, blank, domain.grid.size), {} };
  WeightedImage       facing = AtSpacing(workers, other, spacing);
  PairSampler         sampler(workers, own, facing);
  const Grid<float>   tissue = Mapped(
    workers,
    [](float value, float weight) { return value > Background ? weight : 0; },
    sampler.Sample(domain).moving,
    sampler.Images().weights);

  Grid<float> deep = Mapped(
    workers, [](float) { return 1; }, tissue);
  if (!otherBlank.IsEmpty())
  {
    // Single voxels of tissue can have the blank's value by chance.
    facing.values = Mapped(
      workers,
      [](float share) { return share > 0.5F ? share : 0; },
      Regridded(workers, otherBlank, facing.geometry.size));
    const ComparedImages blanks = sampler.Sample(domain);
    deep = Mapped(
      workers,
      [](float near) { return near < 0.02F ? 1 : 0; },
      Smoothed(workers, Mapped(workers, std::multiplies<>(), blanks.moving, blanks.weights), Sigma));
  }
  const double faced = MeanOf(
    workers,
    Mapped(
      workers, [](float share, float a, float b) { return share > 0.9F ? a * b : 0; }, own.values, deep, tissue));
  if (!(faced > Noticeable * (1 - MeanOf(workers, own.values))))
  {
    return {};
  }
  // Only a dark blank beside its own tissue is an outline. Further off, it may face the rim of what is missing.
  const auto brightness = [](float share, float value) { return share > 0.9F ? value - Background : 0; };
  const bool dark =
    MeanOf(workers, Mapped(workers, brightness, own.values, Regridded(workers, image.values, domain.grid.size))) < 0;
  const Grid<float> outline = Mapped(
    workers,
    [dark](float share, float isDeep) { return dark && share < 0.5F && isDeep == 0 ? 1 : 0; },
    own.values,
    deep);
  return Mapped(
    workers, [](float near) { return near < 0.02F ? 1 : 0; }, Smoothed(workers, outline, Sigma));
}

void
LeaveOutBlank(const Workers & workers, const Grid<float> & blank, const Grid<float> & where, WeightedImage & image)
{
  if (blank.IsEmpty())
  {
    return;
  }
  constexpr double RimSigma = 1.3;
  // Opening drops the voxels of tissue that have the blank's value by chance. Growing further takes the rim, whose
  // values are part blank.
  const Extent &    size = image.geometry.size;
  const Grid<float> core = Mapped(
    workers,
    [](float share) { return share > 0.85F ? 1 : 0; },
    Smoothed(workers, Regridded(workers, blank, size), 0.7));
  Grid<float> known = Mapped(
    workers, [](float near) { return near < 0.02F ? 1 : 0; }, Smoothed(workers, core, RimSigma));
  if (!where.IsEmpty())
  {
    known = Mapped(
      workers,
      [](float own, float applies) { return applies > 0.5F ? own : 1; },
      known,
      Regridded(workers, where, size));
  }
  image.weights =
    image.weights.IsEmpty() ? std::move(known) : Mapped(workers, std::multiplies<>(), image.weights, known);
  FillUnweighted(workers, image);
}

void
ContinueBeyondOther(const Workers & workers, const Geometry & other, const AffineMap & toOther, WeightedImage & image)
{
  const AffineMap there = Inverse(IndexToPoint(other)) * toOther * IndexToPoint(image.geometry);
  const AffineMap back = Inverse(there);
  const Extent &  size = image.geometry.size;
  Grid<float>     values(image.values.GetLayout());
  workers.ForRows(size, [&](Index y, Index z) {
    for (Index x = 0; x < size[0]; ++x)
    {
      float  value = image.values(x, y, z);
      Vector index = there * ToVector({ x, y, z });
      if (value < Background && !IsInside(other.size, index))
      {
        for (int axis = 0; axis < 3; ++axis)
        {
          index[axis] = std::clamp(index[axis], 0.0, static_cast<double>(other.size[axis] - 1));
        }
        value = static_cast<float>(InterpolateLinearly(size, back * index, image.values));
      }
      values(x, y, z) = value;
    }
  });
  image.values = std::move(values);
}
} // namespace mongeampere
