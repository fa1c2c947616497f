// SPDX-License-Identifier: Apache-2.0
#include "formats/LinearFormats.h"

#include "base/Affine.h"
#include "base/Text.h"
#include "formats/TextFile.h"
#include "headers/Rules.h"
#include "headers/TextParsing.h"

#include <filesystem>

namespace mongeampere
{
namespace
{
/** From FSL's coordinates to LPS. They count millimetres along the grid's axes, and always make a left-handed frame. */
AffineMap
FslToPoint(const Geometry & grid)
{
  AffineMap toIndex;
  for (int axis = 0; axis < 3; ++axis)
  {
    toIndex.matrix[axis][axis] = 1 / grid.spacing[axis];
  }
  if (Determinant(grid.direction) > 0)
  {
    toIndex.matrix[0][0] *= -1;
    toIndex.offset[0] = static_cast<double>(grid.size[0] - 1);
  }
  return IndexToPoint(grid) * toIndex;
}

/** Far more than any linear transform takes; empty if the file cannot be read. */
std::string
OpeningOf(const std::string & path)
{
  constexpr std::size_t MostBytes = 1 << 16;
  const EncodedText     text(ReadBytes(path, MostBytes).value_or(""));
  return text.IsText() ? text.Units() : "";
}

/** elastix writes the path as it was given, so a folder that has moved names a file that now lies beside it. */
std::string
InitialTransformOf(const std::string & path, const std::string & initial)
{
  namespace fs = std::filesystem;
  const fs::path folder = fs::u8path(path).parent_path();
  for (const fs::path & place : { fs::u8path(initial),
                                  folder / fs::u8path(initial),
                                  folder / fs::u8path(initial.substr(initial.find_last_of("/\\") + 1)) })
  {
    if (std::error_code ignored; fs::is_regular_file(place, ignored))
    {
      return place.u8string();
    }
  }
  Refuse(path, " starts from the transform ", initial, ", which is not there. Put that file beside it.");
}

LinearTransform
WithInitialTransforms(const std::string & path, const ElastixTransform & last, int depth)
{
  constexpr int Deepest = 32;
  if (last.initial.empty())
  {
    return last.own;
  }
  const std::string                     earlier = InitialTransformOf(path, last.initial);
  const std::optional<ElastixTransform> parsed = ParseElastixTransform(earlier, OpeningOf(earlier));
  if (!parsed || parsed->own.dimension != last.own.dimension || depth == Deepest)
  {
    Refuse(path,
           " starts from ",
           earlier,
           ", which holds no parameters of elastix in its dimension, or leads back to it. Correct that name.");
  }
  const AffineMap first = WithInitialTransforms(earlier, *parsed, depth + 1).map;
  AffineMap       sum{ {}, first.offset + last.own.map.offset };
  for (int row = 0; row < 3; ++row)
  {
    sum.matrix[row] = first.matrix[row] + last.own.map.matrix[row] - IdentityMatrix[row];
  }
  return { last.own.dimension, last.added ? sum : last.own.map * first, last.own.grid };
}
} // namespace

std::optional<LinearTransform>
ParseBareMatrix(const std::string &   name,
                std::string_view      text,
                const MatrixOptions & options,
                const Spelling &      spelling)
{
  std::vector<double> entries;
  for (const std::string_view line : Split(text, "\r\n"))
  {
    const std::optional<std::vector<double>> row = ParseNumbers(line.substr(0, line.find('#')), " \t,");
    if (!row)
    {
      return std::nullopt;
    }
    entries.insert(entries.end(), row->begin(), row->end());
  }
  if (entries.size() != 16 && entries.size() != 9)
  {
    return std::nullopt;
  }
  const Speller spell(spelling);
  if (!options.convention)
  {
    Refuse(name,
           " is a bare matrix, which is another transform if greedy wrote it than if FLIRT did. Tell warp, points, "
           "compose or measure which, with ",
           spell(Option::MatrixConvention, "greedy"),
           " or ",
           spell(Option::MatrixConvention, "flirt"),
           ".");
  }
  const unsigned int dimension = entries.size() == 16 ? 3 : 2;
  const AffineMap    stored = HomogeneousMap(name, entries, dimension);
  if (options.convention == MatrixConvention::Greedy)
  {
    const AffineMap flip{ RasToLps, {} };
    return LinearTransform{ dimension, flip * stored * flip };
  }
  if (!options.flirtReference || !options.flirtInput)
  {
    Refuse(name,
           " is FLIRT's, and means nothing without the two images that FLIRT was given. Name them with ",
           spell(Option::FlirtReference),
           " and ",
           spell(Option::FlirtInput),
           ". Of several such matrices, compose each into a field first.");
  }
  const Geometry & fixed = options.flirtReference->geometry;
  return LinearTransform{ dimension,
                          FslToPoint(options.flirtInput->geometry) * Inverse(FslToPoint(fixed) * stored),
                          fixed };
}

std::optional<LinearTransform>
ReadLinearTransform(const std::string & path, const MatrixOptions & options, const Spelling & spelling)
{
  const std::string text = OpeningOf(path);
  if (const std::optional<ElastixTransform> elastix = ParseElastixTransform(path, text))
  {
    return WithInitialTransforms(path, *elastix, 0);
  }
  const std::optional<LinearTransform> lta = ParseLta(path, text);
  return lta ? lta : ParseBareMatrix(path, text, options, spelling);
}

std::vector<std::optional<LinearTransform>>
ReadLinearTransforms(const std::vector<std::string> & paths, MatrixOptions options, const Spelling & spelling)
{
  std::vector<std::optional<LinearTransform>> transforms;
  for (const std::string & path : paths)
  {
    if (transforms.emplace_back(ReadLinearTransform(path, options, spelling)) &&
        ParseBareMatrix(path, OpeningOf(path), options, spelling))
    {
      options.flirtReference.reset();
    }
  }
  return transforms;
}
} // namespace mongeampere
