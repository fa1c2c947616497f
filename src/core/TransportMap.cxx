// SPDX-License-Identifier: Apache-2.0
#include "Pixels.h"
#include "TransportState.h"

namespace mongeampere
{
namespace
{
/** Writes compute(row of phi, the voxel's index in the box, values) for every voxel of the source. */
template <typename TCompute>
void
WriteOnSource(const TransportMap::State & state,
              Index                       components,
              OutputBuffer                output,
              const Execution &           execution,
              const TCompute &            compute)
{
  const AffineMap toBox = Inverse(state.box.indexToPoint) * IndexToPoint(state.source);
  const auto whole = [](const Vector & v) { return Extent{ std::lround(v[0]), std::lround(v[1]), std::lround(v[2]) }; };
  const Extent   step = whole(Column(toBox.matrix, 0));
  const Extent & size = state.source.size;
  Workers(execution).ForRows(size, [&](Index y, Index z) {
    double *     values = ScratchRow(size[0] * components + 1);
    Extent       voxel = whole(toBox * ToVector({ 0, y, z }));
    PotentialRow phi = state.Row(voxel[1], voxel[2]);
    for (Index x = 0; x < size[0]; ++x)
    {
      if (step[0] == 0)
      {
        phi = state.Row(voxel[1], voxel[2]);
      }
      compute(phi, voxel, values + x * components);
      voxel = { voxel[0] + step[0], voxel[1] + step[1], voxel[2] + step[2] };
    }
    WritePixels(output, OffsetOf(size, { 0, y, z }) * components, size[0] * components, values);
  });
}
} // namespace

TransportMap::TransportMap(std::shared_ptr<const State> state)
  : m_State(std::move(state))
{}

const Diagnostics &
TransportMap::GetDiagnostics() const
{
  return m_State->diagnostics;
}

void
TransportMap::WriteField(OutputBuffer output, const Execution & execution) const
{
  const WorkingBox & box = m_State->box;
  const AffineMap    arrival = box.toTarget * box.indexToPoint;
  // Kept apart from the solved displacement, so that large coordinates cost it no digits.
  const AffineMap initial{ { arrival.matrix[0] - box.indexToPoint.matrix[0],
                             arrival.matrix[1] - box.indexToPoint.matrix[1],
                             arrival.matrix[2] - box.indexToPoint.matrix[2] },
                           arrival.offset - box.indexToPoint.offset };
  WriteOnSource(*m_State,
                m_State->source.dimension,
                output,
                execution,
                [arrival, initial](const PotentialRow & phi, const Extent & voxel, double * values) {
                  // In 2D the next voxel overwrites the third component.
                  const Vector moved = initial * ToVector(voxel) + arrival.matrix * phi.Displacement(voxel[0]);
                  values[0] = moved[0];
                  values[1] = moved[1];
                  values[2] = moved[2];
                });
}

void
TransportMap::WritePotential(OutputBuffer output, const Execution & execution) const
{
  const State & state = *m_State;
  WriteOnSource(state, 1, output, execution, [&](const PotentialRow & phi, const Extent & voxel, double * value) {
    const Vector point = state.box.indexToPoint * ToVector(voxel);
    *value = Dot(point, 0.5 * point + state.box.shift) + state.unit * state.unit * phi.Value(voxel[0]);
  });
}

void
TransportMap::WriteJacobian(OutputBuffer output, const Execution & execution) const
{
  const double initial = Determinant(m_State->box.toTarget.matrix);
  WriteOnSource(
    *m_State, 1, output, execution, [initial](const PotentialRow & phi, const Extent & voxel, double * value) {
      *value = initial * Determinant(phi.Derivative(voxel[0]));
    });
}

void
TransportMap::WriteMassChange(OutputBuffer output, const Execution & execution) const
{
  const State & state = *m_State;
  WriteOnSource(state, 1, output, execution, [&](const PotentialRow & phi, const Extent & voxel, double * value) {
    const Vector moved = (1 / state.unit) * (state.box.indexToPoint.matrix * phi.Displacement(voxel[0]));
    const double growth = std::expm1(state.penalty * (2 * phi.Value(voxel[0]) + Dot(moved, moved) / 2));
    *value = state.density.IsEmpty() ? 0 : growth * state.density(voxel[0], voxel[1], voxel[2]) * state.densityUnit;
  });
}
} // namespace mongeampere
