// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpereVolume_h
#define MongeAmpereVolume_h

/** \file
 * Displacement fields with a given change of volume, to simulate atrophy or growth, or to mend a field. */

#include "MongeAmpereImage.h"

namespace mongeampere
{
struct PrescriptionImages
{
  /** The factor by which each voxel's volume is to change. Every output lies on its grid. */
  ImageView jacobian;
  /** Where this is not 0, the Jacobian is whatever keeps the box's volume. It may lie on a grid of its own. */
  std::optional<ImageView> freeMask{};
  /** The displacement field, on any grid, to stay near. By default, no motion. */
  std::optional<ImageView> nearField{};
};

/** A field that takes the point x of the present anatomy to the point x + d(x) of the changed one. */
class PrescribedField
{
public:
  struct State;
  explicit PrescribedField(std::shared_ptr<const State> state);

  /** The cycles count the transports, and the residual is the mean of |log(J / prescribed)| where that is not free. */
  [[nodiscard]] const Diagnostics &
  GetDiagnostics() const;

  /** d, in physical units. */
  void
  WriteField(OutputBuffer output, const Execution & execution = {}) const;

  /** The field that warps a scan into its changed self. Returns the number of voxels at which it was not found. */
  [[nodiscard]] Index
  WriteInverseField(OutputBuffer output, const Execution & execution = {}) const;

  /** The Jacobian that was reached, by central differences. */
  void
  WriteJacobian(OutputBuffer output, const Execution & execution = {}) const;

private:
  std::shared_ptr<const State> m_State;
};

/** Finds the field nearest to a given one that has a given Jacobian and no fold. Throws InputError on bad input, and if
 * the volumes do not add up to the box's. A field that falls short returns, and its diagnostics say why. */
PrescribedField
PrescribeJacobian(const PrescriptionImages & images, const Execution & execution = {});
} // namespace mongeampere

#endif
