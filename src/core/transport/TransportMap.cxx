// SPDX-License-Identifier: Apache-2.0
#include "image/Pixels.h"
#include "transport/TransportState.h"

namespace mongeampere
{
namespace
{
/** Writes compute(the line in the box, values) for every row of the source. */
template <typename TCompute>
void
WriteOnSource(const TransportMap::State & state,
              Index                       components,
              OutputBuffer                output,
              const Execution &           execution,
              const TCompute &            compute)
{
  const AffineMap toBox = state.box.FromSource(state.source);
  const auto whole = [](const Vector & v) { return Extent{ std::lround(v[0]), std::lround(v[1]), std::lround(v[2]) }; };
  const Extent   step = whole(Column(toBox.matrix, 0));
  const Extent & size = state.source.size;
  Workers(execution).ForRows(size, [&](Index y, Index z) {
    double * values = ScratchRow(size[0] * components + 1);
    compute(Line{ whole(toBox * ToVector({ 0, y, z })), step, size[0] }, values);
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
  const Index        components = m_State->source.dimension;
  WriteOnSource(*m_State, components, output, execution, [this, &box, components](const Line & line, double * values) {
    const AffineMap initial = box.InitialDisplacement();
    const Matrix    arrival = box.toTarget.matrix * box.indexToPoint.matrix;
    const Vector    first = initial * ToVector(line.first);
    const Vector    step = initial.matrix * ToVector(line.step);
    Vector *        moves = ScratchMoves(line.count);
    m_State->solution->Displacements(line, moves);
    for (Index i = 0; i < line.count; ++i, values += components)
    {
      // In 2D the next voxel overwrites the third component.
      const Vector moved = first + static_cast<double>(i) * step + arrival * moves[i];
      values[0] = moved[0];
      values[1] = moved[1];
      values[2] = moved[2];
    }
  });
}

Index
TransportMap::WriteInverseField(OutputBuffer output, const Execution & execution) const
{
  return m_State->solution->WriteInverse(Workers(execution), m_State->target, output);
}

void
TransportMap::WritePotential(OutputBuffer output, const Execution & execution) const
{
  const State &    state = *m_State;
  const LineReader potentials = state.solution->Potentials(Workers(execution));
  WriteOnSource(state, 1, output, execution, [&](const Line & line, double * values) {
    potentials(line, values);
    for (Index i = 0; i < line.count; ++i)
    {
      const Vector point = state.box.indexToPoint * ToVector(line[i]);
      values[i] += Dot(point, 0.5 * point + state.box.shift);
    }
  });
}

void
TransportMap::WriteJacobian(OutputBuffer output, const Execution & execution) const
{
  const double initial = Determinant(m_State->box.toTarget.matrix);
  WriteOnSource(*m_State, 1, output, execution, [&](const Line & line, double * values) {
    m_State->solution->Jacobians(line, values);
    std::transform(values, values + line.count, values, [initial](double jacobian) { return initial * jacobian; });
  });
}

void
TransportMap::WriteMassChange(OutputBuffer output, const Execution & execution) const
{
  WriteOnSource(*m_State, 1, output, execution, m_State->solution->MassChanges(Workers(execution)));
}

void
TransportMap::WriteGradient(Side side, OutputBuffer output, const Execution & execution) const
{
  m_State->gradient.Write(Workers(execution), *m_State->solution, side, output);
}
} // namespace mongeampere
