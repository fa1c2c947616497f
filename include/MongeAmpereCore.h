// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpereCore_h
#define MongeAmpereCore_h

/** \file
 * The interface of the numerical core, which has no ITK in it. The filters and the Python package translate to and
 * from these types. The core neither prints nor exits: it returns, throws, and calls back. */

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

namespace mongeampere
{
using Index = std::ptrdiff_t;
using Extent = std::array<Index, 3>;
using Vector = std::array<double, 3>;
/** Indexed [row][column]. */
using Matrix = std::array<Vector, 3>;

inline constexpr Matrix IdentityMatrix{ { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } } };

/** Rises whenever the same images and options give another field. A study records it, so as never to mix two. */
inline constexpr unsigned int SolverVersion = 2;

/** An image or an option that cannot be used. The message names the cause and the remedy. */
class InputError : public std::invalid_argument
{
public:
  using std::invalid_argument::invalid_argument;
};

/** Options that cannot be given together. */
class OptionConflict : public InputError
{
public:
  using InputError::InputError;
};

/** Where the voxels of an image lie. A 2D image keeps the defaults for its third axis. */
struct Geometry
{
  unsigned int dimension{ 3 };
  Extent       size{ 1, 1, 1 };
  /** The centre of the first stored voxel. */
  Vector origin{ 0, 0, 0 };
  Vector spacing{ 1, 1, 1 };
  Matrix direction{ IdentityMatrix };
  /** The index of the first stored voxel; only messages use it. */
  Extent start{ 0, 0, 0 };
};

enum class PixelType : std::uint8_t
{
  UInt8,
  Int8,
  UInt16,
  Int16,
  UInt32,
  Int32,
  UInt64,
  Int64,
  Float,
  Double
};

template <typename T>
constexpr PixelType
PixelTypeOf()
{
  static_assert(std::is_arithmetic_v<T> && sizeof(T) <= sizeof(double), "Pixels must be scalars of at most 64 bits");
  if constexpr (std::is_floating_point_v<T>)
  {
    return sizeof(T) == sizeof(float) ? PixelType::Float : PixelType::Double;
  }
  else if constexpr (sizeof(T) == 1)
  {
    return std::is_signed_v<T> ? PixelType::Int8 : PixelType::UInt8;
  }
  else if constexpr (sizeof(T) == 2)
  {
    return std::is_signed_v<T> ? PixelType::Int16 : PixelType::UInt16;
  }
  else if constexpr (sizeof(T) == 4)
  {
    return std::is_signed_v<T> ? PixelType::Int32 : PixelType::UInt32;
  }
  else
  {
    return std::is_signed_v<T> ? PixelType::Int64 : PixelType::UInt64;
  }
}

/** Borrowed pixels, contiguous with x fastest. A displacement field interleaves its `dimension` components. */
struct ImageView
{
  const void * data{ nullptr };
  PixelType    type{ PixelType::Float };
  Geometry     geometry;
  /** What messages call this image. */
  std::string name{ "the image" };
};

/** A borrowed buffer that a result is written to, in the order of an ImageView. */
struct OutputBuffer
{
  template <typename T>
  OutputBuffer(T * pixels) // NOLINT(google-explicit-constructor): any pixel pointer is a buffer
    : data(pixels)
    , type(PixelTypeOf<T>())
  {}
  OutputBuffer(void * pixels, PixelType pixelType)
    : data(pixels)
    , type(pixelType)
  {}

  void *    data;
  PixelType type;
};

/** The map x -> matrix * x + offset. */
struct AffineMap
{
  Matrix matrix{ IdentityMatrix };
  Vector offset{ 0, 0, 0 };
};

struct Progress
{
  /** From 0 to 1; it never decreases. */
  double fraction{ 0 };
  /** True once after each cycle on the finest grid, when `cycles` and `residual` are new. */
  bool         cycleEnded{ false };
  unsigned int cycles{ 0 };
  double       residual{ 0 };
};

/** An option that a message may name. */
enum class Option : std::uint8_t
{
  Alignment,
  Along,
  Channel,
  ConserveMass,
  Contrast,
  FixedMask,
  Floor,
  FreeMask,
  Incompressible,
  InitialTransform,
  JacobianRange,
  Labels,
  Landmarks,
  Linear,
  Longitudinal,
  MaximumCycles,
  MaximumMassDefect,
  MaximumRounds,
  Method,
  Model,
  MovingMask,
  NearField,
  Outside,
  Reach,
  Smooth,
  SourceMask,
  StepTolerance,
  Stiffness,
  Symmetric,
  TargetMask,
  Times,
  Tolerance,
  UseTransport,
  Weights,
  Window
};

/** How a front end writes an option, set to `values` if there are any. When empty, messages name the core's fields. */
using Spelling = std::function<std::string(Option option, const std::vector<std::string> & values)>;

/** How a computation runs. Results do not depend on any of this. */
struct Execution
{
  /** 0 means one for each processor. */
  unsigned int threads{ 0 };
  /** Runs task(0) ... task(count - 1) and waits for them. When empty, the core starts threads of its own. */
  std::function<void(unsigned int count, const std::function<void(unsigned int)> & task)> parallelFor;
  /** Called on the calling thread. Throw from it to cancel: the exception reaches the caller. */
  std::function<void(const Progress &)> onProgress;
  Spelling                              spelling{};
};

enum class Outcome : std::uint8_t
{
  NotRun,
  Converged,
  /** The residual was still falling when the cycles ran out. */
  CycleLimit,
  /** The residual stopped falling above the tolerance. */
  Stalled,
  /** The iteration blew up. */
  Diverged,
  /** The map folds, or the solution is not convex. */
  NotConvex,
  /** The equation is solved, but the grid does not resolve the map, which leaks mass. */
  MassDefect,
  /** Registration did not bring the images into correspondence. */
  NoMatch
};

/** A stable lower-case name, such as "cycle_limit". */
const char *
ToString(Outcome outcome);

enum class TransportMethod : std::uint8_t
{
  /** Multigrid for positive densities. Dual for those with zeros, and where multigrid fails. */
  Auto,
  /** Solves the Monge-Ampere equation. It is the faster, and needs positive densities and a smooth map. */
  Multigrid,
  /** Maximises the dual of the transport problem. It takes zeros, sharp edges and maps that tear. */
  Dual
};

enum class RegistrationModel : std::uint8_t
{
  Rigid,
  Affine,
  Deformable
};

/** MongeAmpereWarnings.h lists them. */
enum class WarningKind : std::uint8_t;

struct Diagnostics
{
  Outcome outcome{ Outcome::NotRun };
  /** Why the outcome is not Converged, and what to try. */
  std::string              message;
  std::vector<std::string> warnings;
  /** Cycles on the finest grid, the one that ends full multigrid included. */
  unsigned int cycles{ 0 };
  double       residual{ 0 };
  /** Transport: the target's mass as the map sees it, over its true mass, less 1. */
  double massDefect{ 0 };
  /** Transport: the least Jacobian determinant where the source has half its typical density, or more. */
  double minimumJacobian{ 0 };
  /** Transport: the root mean square distance that the mass moves. With a reach, making and destroying mass counts too.
   */
  double wassersteinDistance{ 0 };
  double seconds{ 0 };
  /** Transport: the method that made the field. Auto only if none ran. */
  TransportMethod method{ TransportMethod::Auto };
  /** The kind of each warning, in their order. */
  std::vector<WarningKind> warningKinds{};
};

/** Intensities are clamped to [lower, upper], and then measured from `lower`. */
struct Window
{
  double lower{ 0 };
  double upper{ 0 };

  bool
  operator==(const Window & other) const
  {
    return lower == other.lower && upper == other.upper;
  }
};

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

/** Which of two images something belongs to. */
enum class Side : std::uint8_t
{
  First,
  Second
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

enum class DirichletMethod : std::uint8_t
{
  /** Multicolour, vectorised and threaded, with FAS on the shift and the residual measured against f. */
  Default,
  /** The algorithm as Liu, Froese, Oberman and Xiao published it, its stop rule included. Needs 2^k cells a side. */
  Paper,
  /** The same with red-black ordering, in 2D. */
  PaperRedBlack,
  /** The paper's Gauss-Seidel iteration alone; a cycle is then one sweep. */
  GaussSeidel
};

struct DirichletOptions
{
  DirichletMethod method{ DirichletMethod::Default };
  /** Bounds the L2 residual: relative to f, by default 1e-8 or as near as round-off allows; or, in the paper's
   * methods, relative to the first residual, by default 1e-6. */
  std::optional<double> tolerance;
  /** By default 100, or 100000 for Gauss-Seidel alone. */
  std::optional<unsigned int> maximumCycles;
};

struct DirichletImages
{
  /** f; its outermost layer is ignored. */
  ImageView rightHandSide;
  /** Only its outermost layer is read. */
  ImageView boundary;
  /** Only its interior is read. */
  std::optional<ImageView> initialGuess{};
};

/** Solves det D^2 u = f for a convex u, with the voxel centres as nodes. */
Diagnostics
SolveDirichlet(const DirichletImages &  images,
               OutputBuffer             solution,
               const DirichletOptions & options = {},
               const Execution &        execution = {});

enum class WarpMode : std::uint8_t
{
  /** image(x + d) * |det(I + grad d)|, corrected so that the mass which the field covers is kept */
  Mass,
  /** image(x + d), interpolated linearly */
  Intensity,
  /** The voxel nearest to x + d, bit for bit: the output has the image's pixel type. */
  Label
};

/** Pulls an image back onto the field's grid. Points that land outside the image find `outside` there. */
void
Warp(const ImageView & image,
     const ImageView & field,
     WarpMode          mode,
     OutputBuffer      output,
     const Execution & execution = {},
     double            outside = 0);

/** Writes det(I + grad d) of any field, by central differences in physical space. */
void
WriteFieldJacobian(const ImageView & field, OutputBuffer output, const Execution & execution = {});

/** Writes the inverse of any field that does not fold, on the grid `target`. Returns as WriteInverseField does. */
[[nodiscard]] Index
InvertField(const ImageView & field, const Geometry & target, OutputBuffer output, const Execution & execution = {});

/** The grid of another size that fills the same box. */
Geometry
Resized(const Geometry & geometry, const Extent & size);

/** Smooths by `sigma` voxels, and resamples onto Resized(size): by averaging along axes that shrink, and by cubic
 * interpolation along those that grow. The output may be the image's own pixels. */
void
Resample(const ImageView & image,
         Index             components,
         const Vector &    sigma,
         const Extent &    size,
         OutputBuffer      output,
         const Execution & execution = {});

/** Throws InputError, naming `purpose`, unless that many bytes of memory are at hand. */
void
RequireMemory(double bytes, const std::string & purpose);

/** The bytes of memory at hand, within any limit on the process; infinite where the system does not tell. */
double
AvailableMemory();

/** The instruction sets that the kernels can use on this processor, best first; the last is portable. */
std::vector<std::string>
SupportedInstructionSets();

/** Restricts the kernels of the whole process to one of those, for tests and benchmarks. "" restores the best. */
void
UseInstructionSet(const std::string & name);
} // namespace mongeampere

#endif
