// SPDX-License-Identifier: Apache-2.0
#include "transport/Judgement.h"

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
MeasureTravel(const TransportTask & task, const Solution & solution, const Grid<float> & source)
{
  const WorkingBox & box = task.box;
  const AffineMap    initial = box.InitialDisplacement();
  const Matrix       arrival = box.toTarget.matrix * box.indexToPoint.matrix;
  const auto         sums = task.workers.SumRows(box.size, [&](Index y, Index z) {
    Vector * moves = ScratchMoves(box.size[0]);
    solution.Displacements({ { 0, y, z }, { 1, 0, 0 }, box.size[0] }, moves);
    const Vector  first = initial * ToVector({ 0, y, z });
    const float * masses = source.Row(y, z);
    const Layout  layout = source.GetLayout();
    Sums<6>       row{};
    for (Index x = 0; x < box.size[0]; ++x)
    {
      const Vector & move = moves[x];
      const Vector   within{ box.spacing[0] * move[0], box.spacing[1] * move[1], box.spacing[2] * move[2] };
      const Vector   moved = first + static_cast<double>(x) * Column(initial.matrix, 0) + arrival * move;
      const double   mass = masses[layout.Slot(x)];
      const Vector   end = mass * (ToVector({ x, y, z }) + move);
      row += { { mass, mass * Dot(moved, moved), mass * Dot(within, within), end[0], end[1], end[2] } };
    }
    return row;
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
