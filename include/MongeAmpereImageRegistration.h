// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpereImageRegistration_h
#define MongeAmpereImageRegistration_h

/** \file
 * The core's registration: the point x of the fixed image corresponds to the point x + d(x) of the moving image. */

#include "MongeAmpereTransport.h"

namespace mongeampere
{
enum class RegistrationModel : std::uint8_t
{
  Rigid,
  Affine,
  Deformable
};

/** The stage before the deformable one. */
enum class LinearModel : std::uint8_t
{
  Affine,
  Rigid,
  /** No search and no fit: the header or the initial transform places the images. */
  None
};

enum class Contrast : std::uint8_t
{
  Auto,
  /** An edge has the same sign in both images. */
  Similar,
  /** An edge may have either sign. */
  Different,
  /** The intensities are equal, but for one scale. */
  Identical
};

/** The images in which a blanked region faces tissue of the other, and so was taken for unknown. */
enum class MissingTissue : std::uint8_t
{
  None,
  Fixed,
  Moving,
  Both
};

/** A stable lower-case name, such as "none". */
std::string
ToString(MissingTissue missing);

/** An axis of the fixed image's grid. */
enum class GridAxis : std::uint8_t
{
  I,
  J,
  K
};

struct ImageRegistrationOptions
{
  /** The stage to stop after. */
  RegistrationModel model{ RegistrationModel::Deformable };
  /** By default what the other options imply, and otherwise affine. */
  std::optional<LinearModel> linear{};
  Contrast                   contrast{ Contrast::Auto };
  /** Both images are clamped to it. */
  std::optional<Window> window{};
  /** Any but Auto takes the place of the search over starts, as an initial transform or field does. */
  Alignment alignment{ Alignment::Auto };
  /** From fixed points to moving points. */
  std::optional<AffineMap> initialTransform{};
  /** Whether a coarse transport is tried as a start. */
  bool useTransport{ true };
  /** More is smoother. */
  double stiffness{ 1 };
  /** Both images move to a halfway space, so that swapping them gives the inverse. */
  bool symmetric{ false };
  /** Insists that this is one person scanned twice, whose change is measured symmetrically, by an energy. */
  bool longitudinal{ false };
  /** Intensity thins as tissue swells. Without a mask, there is then no linear stage by default. */
  bool conserveMass{ false };
  /** Bounds the Jacobian of the whole field. */
  std::optional<Window> jacobianRange{};
  /** Deforms along this axis alone, with no linear stage. */
  std::optional<GridAxis> along{};
};

/** Throws InputError if an option is out of range, and OptionConflict if two contradict each other. */
void
Validate(const ImageRegistrationOptions & options, const Spelling & spelling = {});

struct RegistrationImages
{
  ImageView fixed;
  ImageView moving;
  /** Only voxels where a mask is not 0 count. A mask may lie on a grid of its own. */
  std::optional<ImageView> fixedMask{};
  std::optional<ImageView> movingMask{};
  /** A displacement field on any grid to start from, in place of an initial transform. The result includes it. */
  std::optional<ImageView> initialField{};
  /** The Jacobian is 1 where this mask of the fixed image is not 0. */
  std::optional<ImageView> incompressible{};
  /** Further pairs of images, the fixed side's first, that are to match as well. Each may lie on a grid of its own. */
  std::vector<std::array<ImageView, 2>> channels{};
  /** A pair of label images, in which equal labels are to meet. */
  std::optional<std::array<ImageView, 2>> labels{};
  /** Physical points on the fixed side, and those on the moving side that they are to meet. */
  std::optional<std::array<std::vector<Vector>, 2>> landmarks{};
};

struct RegistrationDiagnostics
{
  Outcome outcome{ Outcome::NotRun };
  /** Why the outcome is not Converged, and what to try. */
  std::string          message{};
  std::vector<Warning> warnings{};
  /** The start that won. */
  std::string start{};
  /** What the deformable stage took the contrasts for. Never Auto after a run. */
  Contrast contrast{ Contrast::Auto };
  /** The linear stage that ran, as it was given or implied. */
  LinearModel   linear{ LinearModel::Affine };
  MissingTissue missingTissue{ MissingTissue::None };
  /** Whether the images were taken for one person with little change, as `longitudinal` insists. */
  bool rescan{ false };

  /** From near 0 for unrelated images to 1: as they were placed at first, under the linear map, and under the result.
   */
  double similarityBefore{ 0 };
  double similarityLinear{ 0 };
  double similarityAfter{ 0 };
  double minimumJacobian{ 0 };
  double maximumJacobian{ 0 };
  /** The mean of |log J| in the incompressible mask, and 0 without one. */
  double incompressibleError{ 0 };
  double seconds{ 0 };
};

/** Where a running registration stands. */
struct RegistrationStep
{
  /** The kind of map that is being fitted. */
  RegistrationModel stage{ RegistrationModel::Rigid };
  /** The grids are numbered from 0 in the order of their use, through all stages. */
  unsigned int level{ 0 };
  /** 0 as a level begins, and then the number of its iterations that have ended. */
  unsigned int iteration{ 0 };
  /** On the level's own grid; 0 as the level begins. */
  double similarity{ 0 };
};

/** Called on the calling thread. Throw from it to cancel. */
using RegistrationObserver = std::function<void(const RegistrationStep &)>;

/** A finished registration. Every output lies on the fixed image's grid, but for the inverse field. */
class ImageRegistration
{
public:
  struct State;
  explicit ImageRegistration(std::shared_ptr<const State> state);

  [[nodiscard]] const RegistrationDiagnostics &
  GetDiagnostics() const;

  /** What the rigid or affine stage found, from fixed points to moving points. The field includes it. */
  [[nodiscard]] const AffineMap &
  GetLinearTransform() const;

  /** Whether the linear transform is the whole result. No dense field is held then. */
  [[nodiscard]] bool
  IsLinear() const;

  [[nodiscard]] const Geometry &
  GetFixedGrid() const;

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

  /** The mean of the two images where they meet. Throws OptionConflict unless the registration was symmetric. */
  void
  WriteHalfway(OutputBuffer output, const Execution & execution = {}) const;

  /** From there to the fixed image, on its grid. It carries whatever lies as the fixed image does to that space. */
  void
  WriteHalfwayField(OutputBuffer output, const Execution & execution = {}) const;

  /** The similarity around each voxel: 1 where the images agree, flat regions too, and 0 where they are unrelated or
   * do not both count. */
  void
  WriteSimilarityMap(OutputBuffer output, const Execution & execution = {}) const;

private:
  std::shared_ptr<const State> m_State;
};

/** Searches for a start, fits a rigid and an affine map, deforms, and judges the match. Throws InputError on bad
 * input. A registration that fails returns, and its diagnostics say why. */
ImageRegistration
RegisterImages(const RegistrationImages &       images,
               const ImageRegistrationOptions & options = {},
               const Execution &                execution = {},
               const RegistrationObserver &     observer = {});

/** Registers the frames of a series to one fixed image, in their order. Each starts from the last result that matched,
 * and is compared with the fixed image itself, so that errors do not add up. */
class SeriesRegistration
{
public:
  SeriesRegistration();

  /** As RegisterImages. From one call to the next, only the moving image's pixels may differ. */
  ImageRegistration
  Register(const RegistrationImages &       images,
           const ImageRegistrationOptions & options = {},
           const Execution &                execution = {});

  /** The rigid map that is nearest to the last result: the shift of the fixed image's centre, and then the angles of
   * turns about that centre, around x, y and z in that order. */
  [[nodiscard]] std::array<Vector, 2>
  GetRigidMotion() const;

private:
  struct State;
  std::shared_ptr<State> m_State;
};
} // namespace mongeampere

#endif
