// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpereFields_h
#define MongeAmpereFields_h

/** \file
 * Using fields and transforms: chains of them move points, warp images, compose, invert and are measured.
 * Beyond its grid a field moves a point as it does the nearest voxel. */

#include "MongeAmpereImage.h"

#include <variant>

namespace mongeampere
{
/** Where a point lands. Several threads call it at once. */
using PointMap = std::function<Vector(const Vector &)>;

/** One transform of a chain: an affine map, a borrowed displacement field, or any other map. */
struct ChainLink
{
  /** What messages call it. */
  std::string                                  name;
  unsigned int                                 dimension{ 3 };
  std::variant<AffineMap, ImageView, PointMap> map{};
};

/** The links move a point in their order: { A, B } takes x to B(A(x)). */
using TransformChain = std::vector<ChainLink>;

/** Points that lay beyond the grid of a field when it moved them. */
struct PointsBeyond
{
  /** Their numbers, from 0. */
  std::vector<Index> points;
  /** The name of the field that the first of them lay beyond. */
  std::string field;
};

/** A point with a NaN stays NaN. */
PointsBeyond
TransformPoints(const TransformChain & chain, std::vector<Vector> & points);

/** Writes the chain as one displacement field on `grid`. */
std::vector<Warning>
WriteChainField(const TransformChain & chain,
                const Geometry &       grid,
                OutputBuffer           output,
                const Execution &      execution = {});

/** Writes the field that takes each voxel of `grid` back through the chain. Where interpolating that would miss by more
 * than a tenth of a voxel, it is fitted to miss less. A link that is neither affine nor a field
 * is first sampled on that grid, with the links before it. Throws InputError if a field folds, unless a rough way back
 * is all that is wanted and `mayFold` says so. */
std::vector<Warning>
WriteChainInverse(const TransformChain & chain,
                  const Geometry &       grid,
                  OutputBuffer           output,
                  const Execution &      execution = {},
                  bool                   mayFold = false);

/** Writes the Jacobian of the chain's field on `grid`, by central differences. */
std::vector<Warning>
WriteChainJacobian(const TransformChain & chain,
                   const Geometry &       grid,
                   OutputBuffer           output,
                   const Execution &      execution = {});

enum class Interpolation : std::uint8_t
{
  Nearest,
  /** Of labels, the one with the largest linear weight. */
  Linear,
  /** The cubic B-spline through the voxels, mirrored at the faces as ITK's is. Not for labels. */
  Cubic
};

enum class WarpMode : std::uint8_t
{
  /** image(x + d) * |det(I + grad d)|, corrected so that the mass which the field covers is kept */
  Mass,
  /** image(x + d), interpolated linearly */
  Intensity,
  /** The voxel nearest to x + d, bit for bit: the output has the image's pixel type. */
  Label
};

struct WarpOptions
{
  WarpMode mode{ WarpMode::Intensity };
  /** By default the nearest voxel for labels, and linear for all else. */
  std::optional<Interpolation> interpolation{};
  /** What a point finds outside the image. By default that is its background for intensities, and else 0. */
  std::optional<double> outside{};
};

/** Resamples an image, or each frame of a series, once through a whole chain: output(x) = image(chain(x)). */
class Warper
{
public:
  /** `image` gives the grid of every frame, and `grid` that of the output. The chain's fields stay borrowed. */
  Warper(const ImageView &   image,
         TransformChain      chain,
         const Geometry &    grid,
         const WarpOptions & options,
         const Execution &   execution = {});

  void
  Warp(const ImageView & frame, OutputBuffer output, const Execution & execution = {});

  /** About all the frames so far. */
  [[nodiscard]] std::vector<Warning>
  GetWarnings() const;

private:
  struct State;
  std::shared_ptr<State> m_State;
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

/** Writes the inverse of any field that does not fold, on the grid `target`. Returns the number of voxels at
 * which it was not found. */
[[nodiscard]] Index
InvertField(const ImageView & field, const Geometry & target, OutputBuffer output, const Execution & execution = {});

struct MeasureInputs
{
  /** Whole numbers on any grid of the fixed side, where the chain is then measured. 0 is the background. */
  std::optional<ImageView> labels{};
  std::optional<ImageView> movingLabels{};
  /** The fixed and the moving ones, paired by their order. A pair with a NaN gets no error. */
  std::array<std::vector<Vector>, 2> landmarks{};
  /** Where the chain is measured if there are no labels. With neither, only the landmarks are. */
  std::optional<Geometry> grid{};
  /** None, or the direction of an axis through each label's centre, about which its strains are also given. */
  std::vector<double> axis{};
};

/** Nothing, a count, a measure or a word. */
using TableCell = std::variant<std::monostate, std::int64_t, double, std::string>;

/** A row for each label, or else one for the whole grid, and then one for each landmark. Only the columns that the
 * inputs can fill are there. */
struct Measurements
{
  std::vector<std::string>            columns;
  std::vector<std::vector<TableCell>> rows;
  std::vector<Warning>                warnings;
};

/** The columns are label, volume_ml, change_percent; dice, surface_distance_mm, hausdorff95_mm, hausdorff_mm;
 * folded_voxels, min_jacobian, roughness, max_jacobian; the mean Green-Lagrange strains strain_greatest, strain_middle,
 * strain_least; strain_radial, strain_circumferential, strain_longitudinal; and landmark, distance_before_mm, error_mm,
 * and of all landmarks mean_error_mm, worst_error_mm. */
Measurements
Measure(const TransformChain & chain, const MeasureInputs & inputs, const Execution & execution = {});
} // namespace mongeampere

#endif
