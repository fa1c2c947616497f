// SPDX-License-Identifier: Apache-2.0
#include "MongeAmpereVolume.h"
#include "base/Sums.h"
#include "field/DenseMap.h"
#include "image/Mask.h"
#include "volume/JacobianProjection.h"
#include "volume/RegionMiss.h"

namespace mongeampere
{
struct PrescribedField::State
{
  Diagnostics diagnostics;
  DenseMap    map;
};

namespace
{
void
RequirePrescribable(const PrescriptionImages & images)
{
  constexpr double BytesPerVoxel = 110;
  for (const auto & image : { std::optional(images.jacobian), images.freeMask, images.nearField })
  {
    if (image)
    {
      Validate(*image);
      RequireSameDimension(images.jacobian, *image);
    }
  }
  RequireOrthogonalAxes(images.jacobian);
  if (CountLongAxes(images.jacobian.geometry) == 0)
  {
    Refuse(images.jacobian.name, " is a single voxel, where a field has no Jacobian. Give a larger image.");
  }
  RequireMemory(BytesPerVoxel * static_cast<double>(Product(images.jacobian.geometry.size)),
                "A field with the Jacobian " + images.jacobian.name);
}

std::string
TextOfOffset(const Geometry & grid, Index offset)
{
  const Extent & size = grid.size;
  return VoxelText(grid, VoxelOf(size, offset));
}

/** The Jacobian, with 0 where it is free. */
Grid<float>
ReadPrescribed(const Workers & workers, const PrescriptionImages & images, const Geometry & grid)
{
  const ImageView & image = images.jacobian;
  Grid<float>       prescribed =
    images.freeMask ? ReadMask(workers, *images.freeMask, grid) : Grid<float>(Layout::Natural(grid.size));
  // Only axes of one voxel change places, so the voxels come in the image's order.
  for (Index row = 0; row < grid.size[1] * grid.size[2]; ++row)
  {
    double * values = ScratchRow(grid.size[0]);
    ReadPixels(image, row * grid.size[0], 1, grid.size[0], values);
    float * own = prescribed.Row(row, 0);
    for (Index x = 0; x < grid.size[0]; ++x)
    {
      if (own[x] == 0 && !(values[x] >= DenseMap::LeastCorner && values[x] <= 1 / DenseMap::LeastCorner))
      {
        Refuse(image.name,
               " is ",
               values[x],
               " at voxel ",
               TextOfOffset(image.geometry, row * grid.size[0] + x),
               ". Give factors of volume from ",
               DenseMap::LeastCorner,
               " to ",
               1 / DenseMap::LeastCorner,
               ", with 1 for no change, or put the voxel under ",
               workers.GetSpeller()(Option::FreeMask),
               ".");
      }
      own[x] = own[x] == 0 ? static_cast<float>(values[x]) : 0;
    }
  }
  return prescribed;
}

void
RequireVolumesAddUp(const Workers &            workers,
                    const PrescriptionImages & images,
                    const Grid<float> &        prescribed,
                    const DisplacementField &  near)
{
  // Sampling a smooth Jacobian, or storing it in float, leaves less than this.
  constexpr double Tolerance = 1e-3;
  Grid<float>      jacobian(prescribed.GetLayout());
  WriteJacobianOf(workers, near, jacobian);
  const double    box = MeanOf(workers, jacobian);
  const double    wanted = MeanOf(workers, prescribed);
  const bool      anyFree = ExtremesOf(workers, prescribed).least == 0;
  const Speller & spell = workers.GetSpeller();
  if (!anyFree && !(std::abs(wanted / box - 1) <= Tolerance))
  {
    Refuse("The mean of ",
           images.jacobian.name,
           " is ",
           wanted,
           ", and must be ",
           box,
           images.nearField ? ", as that of the Jacobian of " + images.nearField->name + " is," : "",
           " for the box to keep its volume. Mark what may take up the difference, such as fluid or background, with ",
           spell(Option::FreeMask),
           ".");
  }
  if (anyFree && !(wanted < box))
  {
    Refuse(images.jacobian.name,
           " asks for ",
           wanted,
           " times the box's volume outside ",
           images.freeMask->name,
           ", and the field has only ",
           box,
           " to give. Pad the images, or widen ",
           spell(Option::FreeMask),
           ".");
  }
}

/** A mean over all voxels would hide a small structure among those that are to stay as they are. */
std::optional<std::string>
ShortfallOfRegions(const Workers &           workers,
                   const Geometry &          image,
                   const Grid<float> &       prescribed,
                   const DisplacementField & field)
{
  constexpr double MostError = 0.05;
  Grid<float>      jacobian(prescribed.GetLayout());
  WriteJacobianOf(workers, field, jacobian);
  const RegionMiss worst = FindWorstRegion(prescribed, jacobian);
  if (worst.Error() <= MostError)
  {
    return std::nullopt;
  }
  return Text("the region of ",
              worst.voxels,
              " voxels that starts at ",
              TextOfOffset(image, OffsetOf(jacobian.Size(), worst.voxel)),
              " reaches ",
              worst.reached,
              " for ",
              worst.wanted);
}
} // namespace

PrescribedField
PrescribeJacobian(const PrescriptionImages & images, const Execution & execution)
{
  const auto started = std::chrono::steady_clock::now();
  RequirePrescribable(images);
  const Workers        workers(execution);
  const Geometry       grid = AsStored(images.jacobian.geometry);
  const JacobianDemand demand{ ReadPrescribed(workers, images, grid), std::nullopt, /*keepsBox=*/true };
  DisplacementField    field =
    images.nearField ? ResidualField(workers, *images.nearField, {}, grid) : DisplacementField(grid.size);
  RequireVolumesAddUp(workers, images, demand.prescribed, field);

  workers.Report({ 0.05 });
  const JacobianFit fit = JacobianProjection(workers, execution).Meet(grid.spacing, demand, field);
  workers.Report({ 0.9 });
  Diagnostics diagnostics;
  diagnostics.outcome = Outcome::Converged;
  const auto overall = fit.Shortfall(demand);
  if (const auto shortfall =
        overall ? overall : ShortfallOfRegions(workers, images.jacobian.geometry, demand.prescribed, field))
  {
    diagnostics.outcome = Outcome::Stalled;
    diagnostics.message = Text("The solver did not converge to a field without folds that has the Jacobian ",
                               images.jacobian.name,
                               ": ",
                               *shortfall,
                               ". Smooth that image, give it on a finer grid, or leave more room under ",
                               workers.GetSpeller()(Option::FreeMask),
                               ".");
  }
  diagnostics.cycles = fit.transports;
  diagnostics.residual = fit.meanError;
  diagnostics.minimumJacobian = fit.extremes.least;
  diagnostics.method = TransportMethod::Multigrid;
  diagnostics.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
  return PrescribedField(std::make_shared<PrescribedField::State>(PrescribedField::State{
    std::move(diagnostics), DenseMap(workers, images.jacobian.geometry, {}, std::move(field)) }));
}

PrescribedField::PrescribedField(std::shared_ptr<const State> state)
  : m_State(std::move(state))
{}

const Diagnostics &
PrescribedField::GetDiagnostics() const
{
  return m_State->diagnostics;
}

void
PrescribedField::WriteField(OutputBuffer output, const Execution & execution) const
{
  m_State->map.WriteField(Workers(execution), output);
}

Index
PrescribedField::WriteInverseField(OutputBuffer output, const Execution & execution) const
{
  return m_State->map.WriteInverse(Workers(execution), m_State->map.Fixed(), output);
}

void
PrescribedField::WriteJacobian(OutputBuffer output, const Execution & execution) const
{
  m_State->map.WriteJacobian(Workers(execution), output);
}
} // namespace mongeampere
