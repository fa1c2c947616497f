// SPDX-License-Identifier: Apache-2.0
#ifndef itkMongeAmpereEnums_h
#define itkMongeAmpereEnums_h

#include <cstdint>

namespace itk
{
/** \class MongeAmpereEnums
 * \brief The enumerations of the MongeAmpere module.
 * \ingroup MongeAmpere
 */
class MongeAmpereEnums
{
public:
  /** How a solve ended. Only Converged is a result to trust. */
  enum class Outcome : std::uint8_t
  {
    NotRun,
    Converged,
    CycleLimit,
    Stalled,
    Diverged,
    NotConvex,
    MassDefect,
    NoMatch
  };

  /** Whether the centroids are brought together first; each class says what Auto does. Off is the command line's
   * "none", a word that Python reserves. */
  enum class Align : std::uint8_t
  {
    Auto,
    Off,
    Centroids
  };

  /** Default is the fast and robust form; the others are the published algorithm and its parts. */
  enum class DirichletMethod : std::uint8_t
  {
    Default,
    Paper,
    PaperRedBlack,
    GaussSeidel
  };

  /** Auto is Multigrid, unless a density has zeros or multigrid fails. */
  enum class TransportMethod : std::uint8_t
  {
    Auto,
    Multigrid,
    Dual
  };

  /** The stage at which registration stops. */
  enum class Model : std::uint8_t
  {
    Rigid,
    Affine,
    Deformable
  };

  /** The stage before the deformable one. Auto is Affine, unless another setting implies otherwise. Off is the command
   * line's "none": the header or the initial transform places the images, with no search. */
  enum class Linear : std::uint8_t
  {
    Auto,
    Affine,
    Rigid,
    Off
  };

  /** Between Similar contrasts an edge has the same sign in both images, and between Different ones either sign.
   * Identical ones have equal intensities, but for one scale. */
  enum class Contrast : std::uint8_t
  {
    Auto,
    Similar,
    Different,
    Identical
  };

  /** The axes of the fixed image's grid along which a registration deforms. */
  enum class Along : std::uint8_t
  {
    All,
    I,
    J,
    K
  };
};
} // namespace itk

#endif
