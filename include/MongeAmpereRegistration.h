// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpereRegistration_h
#define MongeAmpereRegistration_h

/** \file
 * Registration in the transport's terms: a layer over MongeAmpereImageRegistration.h, which has more options.
 * In TransportImages, the source is the fixed image and the target the moving one. */

#include "MongeAmpereCore.h"

namespace mongeampere
{
struct RegistrationOptions
{
  /** The window applies to both images. An alignment other than Auto, or an initial transform, takes the place of the
   * search over starts. The rest is for the transport, which is one of the starts. */
  TransportOptions  transport{};
  RegistrationModel model{ RegistrationModel::Deformable };
  bool              useTransport{ true };
};

/** A finished registration. Every output lies on the fixed image's grid, but for the inverse field. */
class Registration
{
public:
  struct State;
  explicit Registration(std::shared_ptr<const State> state);

  /** The cycles, residual, mass defect, Wasserstein distance and method are the transport's. */
  [[nodiscard]] const Diagnostics &
  GetDiagnostics() const;

  /** What the rigid or affine stage found, from fixed points to moving points. The field includes it. */
  [[nodiscard]] const AffineMap &
  GetLinearTransform() const;

  /** The transport that was tried as a start. Its source is a coarser grid that fills the fixed image's box.
   * If none was solved, it moves nothing and its outcome is NotRun. */
  [[nodiscard]] const TransportMap &
  GetTransport() const;

  [[nodiscard]] const Geometry &
  GetMovingGrid() const;

  /** d, in physical units. */
  void
  WriteField(OutputBuffer output, const Execution & execution = {}) const;

  /** The way back, on any grid of the moving side. Returns the number of voxels at which it was not found. */
  [[nodiscard]] Index
  WriteInverseField(const Geometry & grid, OutputBuffer output, const Execution & execution = {}) const;

  /** det(I + grad d), by central differences. */
  void
  WriteJacobian(OutputBuffer output, const Execution & execution = {}) const;

  /** Has `write` write a scalar output of the transport, and brings that to the fixed image's grid. */
  void
  WriteFromTransport(const std::function<void(OutputBuffer)> & write,
                     OutputBuffer                              output,
                     const Execution &                         execution = {}) const;

private:
  std::shared_ptr<const State> m_State;
};

/** Searches for a start, fits a rigid and an affine map, deforms, and judges the match. Only voxels inside the masks
 * count. Throws InputError on bad input. A registration that fails returns, and its diagnostics say why. */
Registration
Register(const TransportImages & images, const RegistrationOptions & options = {}, const Execution & execution = {});

/** Runs the deformable stage alone, from a field on any grid. Writes a field without folds on
 * Resized(fixed.geometry, size). */
void
RefineField(const ImageView & fixed,
            const ImageView & moving,
            const ImageView & field,
            const Extent &    size,
            OutputBuffer      output,
            const Execution & execution = {});

/** Moves each point x to x + d(x), with d interpolated linearly. Returns the numbers, from 0, of the points that lie
 * outside the field's grid: those move as the nearest voxel does. A point with a NaN stays NaN. */
std::vector<Index>
TransformPoints(const ImageView & field, std::vector<Vector> & points);
} // namespace mongeampere

#endif
