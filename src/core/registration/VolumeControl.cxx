// SPDX-License-Identifier: Apache-2.0
#include "registration/VolumeControl.h"

#include "base/Sums.h"
#include "image/Mask.h"

namespace mongeampere
{
std::optional<VolumeConstraints>
ReadConstraints(const Workers & workers, const RegistrationImages & images, const Plan & plan, const AffineMap & linear)
{
  // An affine fit knows the change in total volume no better than this.
  constexpr double Uncertainty = 1.03;
  if (!images.incompressible && !plan.jacobianRange)
  {
    return std::nullopt;
  }
  const Speller &   spell = workers.GetSpeller();
  const Geometry    grid = AsStored(images.fixed.geometry);
  VolumeConstraints constraints{ { grid, {}, {} }, plan.jacobianRange, JacobianOn(grid, linear) };
  double            held = 0;
  if (images.incompressible)
  {
    constraints.mask.values = ReadMask(workers, *images.incompressible, grid);
    held = MeanOf(workers, constraints.mask.values);
    if (held == 0)
    {
      Refuse(images.incompressible->name,
             " marks no voxel of ",
             images.fixed.name,
             " as incompressible. Check that it is not empty, and overlaps that image in physical space.");
    }
  }
  const Window range = plan.jacobianRange.value_or(Window{ 0, std::numeric_limits<double>::max() });
  const double least = held + (1 - held) * range.lower;
  const double most = held + (1 - held) * range.upper;
  if (constraints.linear * Uncertainty < least || constraints.linear > most * Uncertainty)
  {
    const bool tooSmall = constraints.linear < least;
    Refuse(images.incompressible ? spell(Option::Incompressible) : "",
           images.incompressible && plan.jacobianRange ? " and " : "",
           plan.jacobianRange ? spell(Option::JacobianRange) : "",
           " cannot be met: the linear stage changes the total volume of ",
           images.fixed.name,
           " by a factor of ",
           constraints.linear,
           ", and the mean Jacobian would have to be ",
           tooSmall ? "at least " : "at most ",
           tooSmall ? least : most,
           ". Loosen the demand, or choose another ",
           spell(Option::Linear),
           ": rigid keeps the total volume, and affine fits it.");
  }
  return constraints;
}

void
MeetConstraints(const Workers &            workers,
                const VolumeConstraints &  constraints,
                const JacobianProjection & projection,
                DisplacementField &        field,
                RegistrationDiagnostics &  diagnostics)
{
  const Geometry &     grid = constraints.mask.geometry;
  const JacobianDemand demand = constraints.DemandFor(workers, Regridded(workers, constraints.mask.values, grid.size));
  const JacobianFit    fit = projection.Meet(grid.spacing, demand, field);
  diagnostics.incompressibleError = fit.meanError;
  if (const auto shortfall = fit.Shortfall(demand, constraints.linear))
  {
    const Speller & spell = workers.GetSpeller();
    diagnostics.outcome = Outcome::Stalled;
    diagnostics.message =
      Text("The registration did not converge to a field without folds that meets the demand on volume: ",
           *shortfall,
           ". Loosen ",
           spell(constraints.range ? Option::JacobianRange : Option::Incompressible),

           ".");
  }
}
} // namespace mongeampere
