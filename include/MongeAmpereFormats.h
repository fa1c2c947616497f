// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpereFormats_h
#define MongeAmpereFormats_h

/** \file
 * Lists of points and linear transforms, as other tools write them. Everything here throws InputError, with the file's
 * name, on a file that is damaged or ambiguous. */

#include "MongeAmpereNames.h"
#include "MongeAmpereWarnings.h"

namespace mongeampere
{
/** A CSV table, a list of 3D Slicer's (.fcsv or .mrk.json) or one of elastix's, told apart by their contents. It notes
 * where the coordinates stand and rewrites only them, which no CSV or JSON library offers, so the other text keeps its
 * encoding, quotes and line ends byte for byte. */
class PointFile
{
public:
  /** `grid` places the points of an elastix list of indices, which is refused without one. */
  PointFile(const std::string &             name,
            std::string                     bytes,
            unsigned int                    dimension,
            const std::optional<Geometry> & grid = {});

  static PointFile
  Read(const std::string & path, unsigned int dimension, const std::optional<Geometry> & grid = {});

  /** In LPS millimetres, and NaN for a row that has no coordinates. */
  [[nodiscard]] std::vector<Vector>
  Points() const;

  /** Counted from 1. */
  [[nodiscard]] Index
  LineOf(Index point) const;

  [[nodiscard]] const std::vector<Warning> &
  GetWarnings() const;

  /** The file's bytes, with these points in place of its own, in its own frame and unit. Indices become points. */
  [[nodiscard]] std::string
  With(const std::vector<Vector> & points) const;

private:
  struct State;
  std::shared_ptr<const State> m_State;
};

/** Who wrote a file that holds nothing but a matrix. */
enum class MatrixConvention : std::uint8_t
{
  /** From the fixed image's RAS millimetres to the moving one's. */
  Greedy,
  /** From the input's scaled voxels to the reference's. */
  Flirt
};

inline Names<MatrixConvention>
NamesOf(MatrixConvention)
{
  return { { "greedy", MatrixConvention::Greedy }, { "flirt", MatrixConvention::Flirt } };
}

struct MatrixOptions
{
  /** Without it, a bare matrix is refused. */
  std::optional<MatrixConvention> convention{};
  /** The images that FLIRT was given. Only their grids count. */
  std::optional<ImageView> flirtReference{};
  std::optional<ImageView> flirtInput{};
};

struct LinearTransform
{
  unsigned int dimension{ 3 };
  /** From the fixed image's points to the moving one's, in LPS millimetres. */
  AffineMap map{};
  /** The fixed image's, if the file tells it. */
  std::optional<Geometry> grid{};
};

/** Reads FreeSurfer's LTA, elastix's parameters with the initial transforms that they name, or a bare matrix. Returns
 * nothing for any other file. */
std::optional<LinearTransform>
ReadLinearTransform(const std::string & path, const MatrixOptions & options = {}, const Spelling & spelling = {});

/** The same for each file of a chain, of which only one can be FLIRT's. An empty path stands for what is no file. */
std::vector<std::optional<LinearTransform>>
ReadLinearTransforms(const std::vector<std::string> & paths, MatrixOptions options, const Spelling & spelling = {});
} // namespace mongeampere

#endif
