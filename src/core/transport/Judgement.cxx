// SPDX-License-Identifier: Apache-2.0
#include "transport/Judgement.h"

#include "base/Span.h"
#include "base/Sums.h"

namespace mongeampere
{
std::string
Remedy(const Speller & spell)
{
  return Text("Try raising ",
              spell(Option::Floor),
              " or ",
              spell(Option::Smooth),
              ", or setting ",
              spell(Option::Reach),
              ", or bring the images closer with ",
              spell(Option::Alignment, "centroids"),
              " or ",
              spell(Option::InitialTransform),
              ".");
}

Travel
MeasureTravel(const TransportTask & task, const Solution & solution, const Grid<float> & source, const Extent & corner)
{
  const WorkingBox & box = task.box;
  const AffineMap    initial = box.InitialDisplacement();
  const Matrix       arrival = box.toTarget.matrix * box.indexToPoint.matrix;
  const bool         isShift = initial.matrix == Matrix{};
  const Layout       layout = source.GetLayout();
  const auto         sums = task.workers.SumRows(source.Size(), [&](Index y, Index z) {
    const auto massAt = [&layout, masses = source.Row(y, z)](Index x) { return masses[layout.Slot(x)]; };
    const auto [begin, end] = Trimmed(layout.Size()[0], [&](Index x) { return massAt(x) == 0; });
    const Line line{ { corner[0] + begin, corner[1] + y, corner[2] + z }, { 1, 0, 0 }, end - begin };
    Vector *   moves = ScratchMoves(line.count);
    solution.Displacements(line, moves);
    double mass = 0;
    double moment = 0;
    Vector shift{};
    Vector squares{};
    for (Index i = 0; i < line.count; ++i)
    {
      const double own = massAt(begin + i);
      const Vector carried = own * moves[i];
      mass += own;
      moment += own * static_cast<double>(i);
      shift = shift + carried;
      squares = squares + Vector{ carried[0] * moves[i][0], carried[1] * moves[i][1], carried[2] * moves[i][2] };
    }
    const Vector & spacing = box.spacing;
    const double   within = Dot(squares, { spacing[0] * spacing[0], spacing[1] * spacing[1], spacing[2] * spacing[2] });
    double         whole = isShift ? within + Dot(initial.offset, mass * initial.offset + 2 * (arrival * shift)) : 0;
    for (Index i = 0; !isShift && i < line.count; ++i)
    {
      const Vector moved = initial * ToVector(line[i]) + arrival * moves[i];
      whole += massAt(begin + i) * Dot(moved, moved);
    }
    const Vector ends = mass * ToVector(line.first) + Vector{ moment, 0, 0 } + shift;
    return Sums<6>{ { mass, whole, within, ends[0], ends[1], ends[2] } };
  });
  return { sums[1] / sums[0], sums[2] / sums[0], (1 / sums[0]) * Vector{ sums[3], sums[4], sums[5] } };
}

void
Judge(const TransportTask & task, Diagnostics & diagnostics)
{
  const Speller & spell = task.workers.GetSpeller();
  const double    allowed = task.options.maximumMassDefect;
  diagnostics.minimumJacobian *= Determinant(task.box.toTarget.matrix);
  if (diagnostics.outcome == Outcome::Converged && !(std::abs(diagnostics.massDefect) <= allowed))
  {
    diagnostics.outcome = Outcome::MassDefect;
    diagnostics.message = Text("The solver did not converge to a map that conserves mass: the mass defect is ",
                               100 * diagnostics.massDefect,
                               "%, beyond ",
                               spell(Option::MaximumMassDefect),
                               " (",
                               100 * allowed,
                               "%), since the map stretches more than the grid resolves. ",
                               Remedy(spell));
  }
}

void
WarnOfFloor(const TransportTask & task, Diagnostics & diagnostics)
{
  const WorkingBox & box = task.box;
  const Vector lost = task.options.floor * (Inverse(box.toTarget) * task.target.Centroid() - task.source.Centroid());
  // With a reach the centroids need not meet at all.
  if (!task.options.reach && Norm(Inverse(box.indexToPoint.matrix) * lost) > 1)
  {
    const Speller & spell = task.workers.GetSpeller();
    Warn(diagnostics,
         { WarningKind::FloorShortensMotion,
           Text("The floor shortens the mean motion by ",
                Norm(box.toTarget.matrix * lost),
                " mm, which is more than a voxel. ",
                spell(Option::Floor, 0),
                " gives the transport between the images themselves.") });
  }
}
} // namespace mongeampere
