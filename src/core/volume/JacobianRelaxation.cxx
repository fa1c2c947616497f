// SPDX-License-Identifier: Apache-2.0
#include "volume/JacobianRelaxation.h"

#include <utility>

namespace mongeampere
{
namespace
{
/** A prescribed Jacobian may miss by this share, and a step aims this far inside a range. */
constexpr double Slack = 0.01;

class Relaxation
{
public:
  Relaxation(const Vector & spacing, const JacobianDemand & demand, DisplacementField & field)
    : m_Spacing(spacing)
    , m_Demand(demand)
    , m_Inner(demand.range ? demand.InnerRange(Slack) : Window{})
    , m_Field(field)
    , m_Layout(field[0].GetLayout())
    , m_Listed(m_Layout.Slots())
  {}

  /** What a voxel's Jacobian should become. It is `jacobian` itself if that will do. */
  [[nodiscard]] double
  Goal(Index slot, double jacobian) const
  {
    if (const double prescribed = m_Demand.PrescribedAt(slot); prescribed > 0)
    {
      return std::abs(jacobian - prescribed) > Slack * prescribed ? prescribed : jacobian;
    }
    const std::optional<Window> & range = m_Demand.range;
    return range && (jacobian < range->lower || jacobian > range->upper)
             ? std::clamp(jacobian, m_Inner.lower, m_Inner.upper)
             : jacobian;
  }

  void
  List(const Extent & voxel)
  {
    if (!m_Listed[SlotOf(voxel)])
    {
      m_Listed[SlotOf(voxel)] = true;
      m_Pending.push_back(voxel);
    }
  }

  /** Returns the number of voxels that it visited. */
  Index
  Sweep()
  {
    const std::vector<Extent> voxels = std::exchange(m_Pending, {});
    for (const Extent & voxel : voxels)
    {
      m_Listed[SlotOf(voxel)] = false;
      Relax(voxel);
    }
    return static_cast<Index>(voxels.size());
  }

private:
  [[nodiscard]] Index
  SlotOf(const Extent & voxel) const
  {
    return m_Layout.RowOffset(voxel[1], voxel[2]) + voxel[0];
  }

  /** The voxel before or after along an axis; at a face, the voxel itself. */
  [[nodiscard]] Extent
  Beside(Extent voxel, int axis, Index step) const
  {
    voxel[axis] = std::clamp<Index>(voxel[axis] + step, 0, m_Layout.Size()[axis] - 1);
    return voxel;
  }

  void
  Relax(const Extent & voxel)
  {
    const Region whole{ {}, m_Layout.Size() };
    const Matrix edges = m_Field.Derivative(whole, voxel);
    const double jacobian = Determinant(edges);
    const double change = Goal(SlotOf(voxel), jacobian) - jacobian;
    if (change == 0)
    {
      return;
    }

    // The derivative by each neighbour's vector, and the direction that follows it in physical space.
    Matrix directions{};
    double response = 0;
    for (int axis = 0; axis < 3; ++axis)
    {
      const double scale = whole.upper[axis] > 1 ? CentralDifference(whole, voxel, axis).Scale() : 0;
      const Vector derivative = scale * Cross(edges[(axis + 1) % 3], edges[(axis + 2) % 3]);
      for (int component = 0; component < 3; ++component)
      {
        directions[axis][component] = derivative[component] / (m_Spacing[component] * m_Spacing[component]);
      }
      response += 2 * Dot(derivative, directions[axis]);
    }
    for (int axis = 0; axis < 3 && response > 0; ++axis)
    {
      for (const Index side : { -1, 1 })
      {
        Move(Beside(voxel, axis, side), (static_cast<double>(side) * change / response) * directions[axis]);
      }
    }
  }

  void
  Move(const Extent & voxel, const Vector & step)
  {
    for (int axis = 0; axis < 3; ++axis)
    {
      m_Field[axis].Data()[SlotOf(voxel)] += static_cast<float>(step[axis]);
      List(Beside(voxel, axis, -1));
      List(Beside(voxel, axis, 1));
    }
  }

  Vector                 m_Spacing;
  const JacobianDemand & m_Demand;
  Window                 m_Inner;
  DisplacementField &    m_Field;
  Layout                 m_Layout;
  std::vector<bool>      m_Listed;
  std::vector<Extent>    m_Pending;
};
} // namespace

bool
RelaxJacobian(const Workers &        workers,
              const Vector &         spacing,
              const JacobianDemand & demand,
              const Grid<float> &    jacobian,
              DisplacementField &    field)
{
  // An error that outlasts this many visits for each voxel of the grid is too wide for relaxation.
  constexpr Index VisitsPerVoxel = 4;
  constexpr int   MostSweeps = 200;

  Relaxation     relaxation(spacing, demand, field);
  const Extent & size = jacobian.Size();
  for (Index row = 0; row < size[1] * size[2]; ++row)
  {
    for (Index x = 0, slot = row * jacobian.GetLayout().RowStride(); x < size[0]; ++x, ++slot)
    {
      if (relaxation.Goal(slot, jacobian.Data()[slot]) != jacobian.Data()[slot])
      {
        relaxation.List({ x, row % size[1], row / size[1] });
      }
    }
  }
  Index visits = 0;
  for (int sweep = 0; sweep < MostSweeps && visits < VisitsPerVoxel * Product(size); ++sweep)
  {
    workers.Pulse();
    visits += relaxation.Sweep();
  }
  return visits > 0;
}
} // namespace mongeampere
