// SPDX-License-Identifier: Apache-2.0
#include "field/MeanStretch.h"

#include "base/Sums.h"

namespace mongeampere
{
namespace
{
/** Of the weight along an axis, and of the differences between neighbours along it that both have weight. */
enum AxisSum : std::uint8_t
{
  Weight,
  FirstMoment,
  SecondMoment,
  PairWeight,
  Rise,
  AxisSums = Rise + 3
};

Sums<AxisSums>
SumAlong(const Workers & workers, const DisplacementField & field, const Grid<float> & weight, int axis)
{
  // One row in four tells a mean well enough, and fewer on a large grid.
  const Extent & size = weight.Size();
  const Index    period = std::clamp<Index>(size[1] * size[2] / 1024, 4, 16);
  const Extent   step{ axis == 0 ? 1 : 0, axis == 1 ? 1 : 0, axis == 2 ? 1 : 0 };
  const Index    stride = field.SlotOf(step);
  return workers.SumRows({ size[0] - step[0], size[1] - step[1], size[2] - step[2] }, [&](Index y, Index z) {
    Sums<AxisSums> row{};
    const Index    count = (y + 2 * z) % period == 0 ? size[0] - step[0] : 0;
    for (Index x = 0, slot = field.SlotOf({ 0, y, z }); x < count; ++x, ++slot)
    {
      if (const double own = weight.Data()[slot]; own > 0)
      {
        const double position = (static_cast<double>(Extent{ x, y, z }[axis]) + 0.5) * field.spacing[axis];
        const double pair = std::min<double>(own, weight.Data()[slot + stride]);
        const Vector slope = (1 / field.spacing[axis]) * (field.At(slot + stride) - field.At(slot));
        // A tear is no stretch.
        const Vector rise = (Dot(slope, slope) < 4 ? pair : 0) * slope;
        row += { { own, own * position, own * position * position, pair, rise[0], rise[1], rise[2] } };
      }
    }
    return row;
  });
}
} // namespace

MeanStretch::MeanStretch(const Workers & workers, const DisplacementField & field, const Grid<float> & weight)
{
  // A solid body ends within this many standard deviations of its centre.
  constexpr double Deviations = 2.5;
  // Empty space is squeezed by no more than this, so that it keeps room.
  constexpr double MostSqueeze = 0.6;
  Matrix           rows{};
  for (int axis = 0; axis < 3; ++axis)
  {
    const Sums<AxisSums> sums = SumAlong(workers, field, weight, axis);
    m_Radii[axis] = field.spacing[axis];
    if (sums[PairWeight] > 0)
    {
      m_Centre[axis] = sums[FirstMoment] / sums[Weight];
      m_Radii[axis] +=
        Deviations * std::sqrt(std::max(sums[SecondMoment] / sums[Weight] - m_Centre[axis] * m_Centre[axis], 0.0));
      rows[axis] = (1 / sums[PairWeight]) * Vector{ sums[Rise], sums[Rise + 1], sums[Rise + 2] };
    }
  }
  const Matrix slope = SymmetricPart(rows);
  const double share = MostSqueeze / std::max(MostSqueeze, -LeastEigenvalueOf(slope));
  m_Slope = { share * slope[0], share * slope[1], share * slope[2] };
}

double
MeanStretch::Lever(int axis, double position) const
{
  const double offset = position - m_Centre[axis];
  const double within = std::clamp(offset, -m_Radii[axis], m_Radii[axis]);
  const double fade = m_Radii[axis] / 2;
  return within + fade * std::tanh((offset - within) / fade);
}

MeanStretch::OnGrid
MeanStretch::On(const DisplacementField & field, double times) const
{
  OnGrid motion{ m_Slope, {} };
  for (int axis = 0; axis < 3; ++axis)
  {
    for (Index i = 0; i < field.GetLayout().Size()[axis]; ++i)
    {
      const double lever = Lever(axis, (static_cast<double>(i) + 0.5) * field.spacing[axis]);
      motion.levers[axis].push_back(static_cast<float>(times * lever));
    }
  }
  return motion;
}

void
MeanStretch::AddTo(const Workers & workers, DisplacementField & field, double times) const
{
  const Extent & size = field.GetLayout().Size();
  workers.ForRows(size, [&, motion = On(field, times)](Index y, Index z) {
    for (int axis = 0; axis < 3; ++axis)
    {
      float *    row = field[axis].Row(y, z);
      const auto added = motion.Row(axis, y, z);
      for (Index x = 0; x < size[0]; ++x)
      {
        row[x] += added(x);
      }
    }
  });
}
} // namespace mongeampere
