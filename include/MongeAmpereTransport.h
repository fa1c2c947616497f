// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpereTransport_h
#define MongeAmpereTransport_h

/** \file
 * The optimal transport between two density images. */

#include "MongeAmpereImage.h"

namespace mongeampere
{
enum class Alignment : std::uint8_t
{
  /** Never factors position out. A transport may bring distant grids together, which leaves its result the same. */
  Auto,
  None,
  Centroids
};

struct TransportOptions
{
  /** The share of the mass that is spread evenly, in [0, 1). */
  double floor{ 0 };
  /** The Gaussian's sigma in physical units. Without a value, it is one voxel along each axis. */
  std::optional<double> smooth{ 0 };
  /** Bounds the relative L1 mass residual. */
  double tolerance{ 1e-3 };
  /** Mass is created and destroyed rather than moved beyond this distance; by default it is conserved. */
  std::optional<double> reach;
  std::optional<Window> window;
  Alignment             alignment{ Alignment::Auto };
  /** From the source's points to the target's. */
  std::optional<AffineMap> initialTransform;
  unsigned int             maximumCycles{ 100 };
  double                   maximumMassDefect{ 0.02 };
  TransportMethod          method{ TransportMethod::Auto };
};

/** Throws InputError if an option is out of range. */
void
Validate(const TransportOptions & options, const Spelling & spelling = {});

struct TransportImages
{
  ImageView source;
  ImageView target;
  /** Non-zero inside. A mask may lie on a grid of its own. */
  std::optional<ImageView> sourceMask{};
  std::optional<ImageView> targetMask{};
};

/** A solved transport: the point x of the source corresponds to the point x + d(x) of the target.
 * Every output lies on the source's grid, but for the inverse field and the target's gradient. */
class TransportMap
{
public:
  struct State;
  explicit TransportMap(std::shared_ptr<const State> state);

  [[nodiscard]] const Diagnostics &
  GetDiagnostics() const;

  /** d, in physical units. */
  void
  WriteField(OutputBuffer output, const Execution & execution = {}) const;

  /** e such that the point y of the target corresponds to the point y + e(y) of the source.
   * Returns the number of voxels at which no such point was found, which takes a field that all but folds. */
  [[nodiscard]] Index
  WriteInverseField(OutputBuffer output, const Execution & execution = {}) const;

  /** A convex u whose gradient is x + d(x) where there is mass; with an initial transform T, T(grad u) is. */
  void
  WritePotential(OutputBuffer output, const Execution & execution = {}) const;

  /** det(I + grad d), on the solver's stencil. */
  void
  WriteJacobian(OutputBuffer output, const Execution & execution = {}) const;

  /** Density created (positive) or destroyed, in the source's units. Zero without a reach. */
  void
  WriteMassChange(OutputBuffer output, const Execution & execution = {}) const;

  /** The derivative of the squared distance by the value of each voxel of one image, on that image's grid. Throws
   * OptionConflict if the distance includes a motion that the transport did not choose. */
  void
  WriteGradient(Side side, OutputBuffer output, const Execution & execution = {}) const;

private:
  std::shared_ptr<const State> m_State;
};

/** Throws InputError on bad input. A solve that fails returns, and its diagnostics say why. */
TransportMap
SolveTransport(const TransportImages & images, const TransportOptions & options = {}, const Execution & execution = {});

/** Writes the density that an image stands for, on its own grid: windowed, masked, scaled to a peak of 1, with NaN and
 * slightly negative values as 0. Refuses what SolveTransport refuses, and returns its warnings. */
std::vector<std::string>
WriteDensity(const ImageView &                image,
             const std::optional<ImageView> & mask,
             const std::optional<Window> &    window,
             OutputBuffer                     output,
             const Execution &                execution = {});
} // namespace mongeampere

#endif
