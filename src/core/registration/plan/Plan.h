// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Plan_h
#define MongeAmpere_Plan_h

#include "MongeAmpereImageRegistration.h"
#include "base/Workers.h"

namespace mongeampere
{
enum class Optimiser : std::uint8_t
{
  /** The linear map is the result. */
  None,
  Demons,
  /** For motion that is to be measured, which steps of a fixed size would fill with noise. */
  Energy
};

/** What a registration does, resolved once from its options and images. The stages read this, and no option. */
struct Plan
{
  /** How the images are compared. */
  struct Data
  {
    std::optional<Window> window{};
    /** Intensities are densities, which thin as tissue swells. */
    bool densities{ false };
    /** Auto leaves it to the images. */
    Contrast contrast{ Contrast::Auto };
    /** The widest spacing that the images have before they are resampled. */
    double thickness{ 0 };
  };

  struct Pose
  {
    LinearModel model{ LinearModel::Affine };
    /** If not, the start is taken as it is. */
    bool                     fitted{ true };
    Alignment                alignment{ Alignment::Auto };
    std::optional<AffineMap> start{};
    /** The option that keeps the search from choosing the pose, if any. */
    std::optional<Option> restriction{};

    /** Whether the start is a neighbouring frame's result, against which no other pose is weighed. */
    bool follows{ false };

    /** What is fitted, if only to weigh the pose against others. */
    [[nodiscard]] RegistrationModel
    Stage() const
    {
      return model == LinearModel::Affine ? RegistrationModel::Affine : RegistrationModel::Rigid;
    }
  };

  Data data{};
  Pose pose{};
  /** Whether a coarse transport is among the starts. */
  bool triesTransport{ false };
  /** Whether this is one person, in whom little has changed. */
  bool longitudinal{ false };
  /** Whether the images may show that, since nothing else was said of the deformation. */
  bool recognisesRescan{ false };
  /** Whether the caller asked for a halfway space, and so may ask for its image. */
  bool offersHalfway{ false };
  /** Whether both images move, to a space between them. */
  bool      halfway{ false };
  Optimiser optimiser{ Optimiser::Demons };
  /** Whether the deformation is also tried from a discrete search. */
  bool searchesDisplacements{ false };
  /** Whether the images decide how free the deformation is, since nothing else was said of that. */
  bool   weighsFreedom{ false };
  double stiffness{ 1 };
  /** The stored axis along which alone the image may deform. */
  std::optional<int>    onlyAxis{};
  std::optional<Window> jacobianRange{};

  void
  TakeAsLongitudinal()
  {
    longitudinal = halfway = true;
    optimiser = optimiser == Optimiser::None ? Optimiser::None : Optimiser::Energy;
    searchesDisplacements = weighsFreedom = recognisesRescan = false;
  }

  /** 1 along each axis that may deform, and 0 along the others. */
  [[nodiscard]] Vector
  FreeAxes() const
  {
    return onlyAxis ? IdentityMatrix[*onlyAxis] : Vector{ 1, 1, 1 };
  }
};

/** Throws InputError if the images cannot be registered, and OptionConflict if one of them contradicts an option. */
Plan
ResolvePlan(const Workers &                  workers,
            const RegistrationImages &       images,
            const ImageRegistrationOptions & options,
            bool                             follows = false);
} // namespace mongeampere

#endif
