// SPDX-License-Identifier: Apache-2.0
#include "registration/Overview.h"

#include "base/Quantile.h"
#include "base/Sums.h"
#include "image/Components.h"
#include "image/Pixels.h"
#include "registration/Blanks.h"
#include "registration/metric/MutualInformation.h"
#include "registration/metric/PairSampler.h"

namespace mongeampere
{
namespace
{
/** 1 where an image differs from the level of its faces. */
Grid<float>
ForegroundOf(const Workers & workers, const Grid<float> & values)
{
  const Extent &     size = values.Size();
  std::vector<float> rim;
  for (Index row = 0; row < size[1] * size[2]; ++row)
  {
    rim.insert(rim.end(), { values.Row(row, 0)[0], values.Row(row, 0)[size[0] - 1] });
  }
  return Mapped(
    workers,
    [level = Quantile(rim, 0.5)](float value) { return std::abs(value - level) > Background ? 1 : 0; },
    values);
}

bool
HasUnmatchedPiece(const Workers & workers, Grid<float> own, const Grid<float> & other, const Grid<float> & weights)
{
  // Of the foreground; and of a piece, for it to have been found.
  constexpr double Noticeable = 0.1;
  const Extent &   size = own.Size();
  const double     least = Noticeable * MeanOf(workers, own) * static_cast<double>(Product(size));
  for (Index offset = 0; offset < Product(size); ++offset)
  {
    double seen = 0;
    double met = 0;
    TakeComponent(own, VoxelOf(size, offset), [&](const Extent & voxel) {
      const float weight = weights(voxel[0], voxel[1], voxel[2]);
      seen += weight;
      met += weight * other(voxel[0], voxel[1], voxel[2]);
    });
    if (seen > least && met < Noticeable * seen)
    {
      return true;
    }
  }
  return false;
}
} // namespace

bool
Overview::GainsInformation(const Workers & workers, const AffineMap & linear, const DisplacementField & field) const
{
  // In nats. Deforming a right linear map gains up to a third of this, and one between two people twice as much.
  constexpr double    Chance = 0.03;
  const VirtualDomain domain{ m_Pair.fixed.geometry, linear };
  PairSampler         sampler(workers, m_Pair.fixed, m_Pair.moving);
  const double        before = MutualInformationOf(sampler.Sample(domain));
  return MutualInformationOf(sampler.Sample(domain, { Regridded(workers, field, domain.grid.size) })) > before + Chance;
}

bool
Overview::LeavesPieceBehind(const Workers & workers, const AffineMap & linear, const DisplacementField & field) const
{
  const VirtualDomain  domain{ m_Pair.fixed.geometry, linear };
  PairSampler          sampler(workers, m_Pair.fixed, m_Pair.moving);
  const ComparedImages images = sampler.Sample(domain, { Regridded(workers, field, domain.grid.size) });
  const auto           unmatched = [&](const Grid<float> & own, const Grid<float> & other) {
    return HasUnmatchedPiece(workers, ForegroundOf(workers, own), ForegroundOf(workers, other), images.weights);
  };
  return unmatched(images.fixed, images.moving) && unmatched(images.moving, images.fixed);
}
} // namespace mongeampere
