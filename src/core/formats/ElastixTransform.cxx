// SPDX-License-Identifier: Apache-2.0
#include "base/Affine.h"
#include "base/Text.h"
#include "formats/LinearFormats.h"
#include "headers/Rules.h"
#include "headers/TextParsing.h"

#include <algorithm>

namespace mongeampere
{
namespace
{
/** Lines of the form (Key value value ...). */
class ElastixParameters
{
public:
  ElastixParameters(const std::string & name, std::string_view text)
    : m_Name(name)
  {
    for (const std::string_view line : Split(text, "\r\n"))
    {
      const std::size_t blank = line.find_first_of(" \t");
      const std::size_t quote = line.find('"', line.find('"') + 1);
      const std::size_t close = line.find(')', line.find('"') < line.find(')') ? quote : 0);
      if (line[0] == '(' && blank < close && close != std::string_view::npos)
      {
        m_Values[line.substr(1, blank - 1)] = Trimmed(line.substr(blank, close - blank));
      }
      m_Broken = m_Broken || (line[0] == '(' && close == std::string_view::npos);
    }
  }

  [[nodiscard]] bool
  Has(std::string_view key) const
  {
    return m_Values.count(key) != 0;
  }

  [[nodiscard]] bool
  IsBroken() const
  {
    return m_Broken;
  }

  /** Without its quotes; empty if the key is not there. */
  [[nodiscard]] std::string_view
  Word(std::string_view key) const
  {
    const std::vector<std::string_view> words = Split(Has(key) ? m_Values.at(key) : "", "\"");
    return words.empty() ? "" : words[0];
  }

  [[nodiscard]] std::vector<double>
  Numbers(std::string_view key, std::size_t count) const
  {
    const auto numbers = Has(key) ? ParseNumbers(m_Values.at(key), " \t\"") : std::nullopt;
    if (!numbers || numbers->size() != count)
    {
      RefuseDamaged(m_Name, Text("it does not give ", count, count == 1 ? " number" : " numbers", " as ", key));
    }
    return *numbers;
  }

private:
  const std::string &                          m_Name;
  std::map<std::string_view, std::string_view> m_Values;
  bool                                         m_Broken{ false };
};

Vector
VectorFrom(const std::vector<double> & numbers, std::size_t first, unsigned int dimension)
{
  return { numbers[first], numbers[first + 1], dimension == 3 ? numbers[first + 2] : 0 };
}

Matrix
TurnAbout(int axis, double angle, double scale = 1)
{
  const int first = (axis + 1) % 3;
  const int second = (axis + 2) % 3;
  Matrix    turn = IdentityMatrix;
  turn[first][first] = turn[second][second] = scale * std::cos(angle);
  turn[second][first] = scale * std::sin(angle);
  turn[first][second] = -turn[second][first];
  return turn;
}

/** From the vector part of a unit quaternion. */
Matrix
ScaledVersorMatrix(const Vector & v, double scale)
{
  const double w = std::sqrt(std::max(0.0, 1 - Dot(v, v)));
  Matrix       columns = IdentityMatrix;
  for (Vector & column : columns)
  {
    column = scale * (column + 2 * Cross(v, Cross(v, column) + w * column));
  }
  return Transpose(columns);
}

/** The matrix and the translation, in the order of ITK's parameters. */
AffineMap
ElastixMapAboutCentre(const ElastixParameters & file, std::string_view kind, unsigned int dimension)
{
  const auto parameters = [&](std::size_t count) { return file.Numbers("TransformParameters", count); };
  if (kind == "AffineTransform")
  {
    const std::vector<double> p = parameters(dimension * (dimension + 1));
    AffineMap                 map{ IdentityMatrix, VectorFrom(p, dimension * dimension, dimension) };
    for (unsigned int row = 0; row < dimension; ++row)
    {
      map.matrix[row] = VectorFrom(p, row * dimension, dimension);
    }
    return map;
  }
  if (kind == "SimilarityTransform")
  {
    const std::vector<double> p = parameters(dimension == 2 ? 4 : 7);
    return dimension == 2 ? AffineMap{ TurnAbout(2, p[1], p[0]), VectorFrom(p, 2, 2) }
                          : AffineMap{ ScaledVersorMatrix(VectorFrom(p, 0, 3), p[6]), VectorFrom(p, 3, 3) };
  }
  const std::vector<double> p = parameters(dimension == 2 ? 3 : 6);
  if (dimension == 2)
  {
    return { TurnAbout(2, p[0]), VectorFrom(p, 1, 2) };
  }
  const Matrix x = TurnAbout(0, p[0]);
  const Matrix y = TurnAbout(1, p[1]);
  return { TurnAbout(2, p[2]) * (file.Word("ComputeZYX") == "true" ? y * x : x * y), VectorFrom(p, 3, 3) };
}

AffineMap
ElastixMap(const ElastixParameters & file, std::string_view kind, unsigned int dimension)
{
  if (kind == "TranslationTransform")
  {
    return { IdentityMatrix, VectorFrom(file.Numbers("TransformParameters", dimension), 0, dimension) };
  }
  const AffineMap map = ElastixMapAboutCentre(file, kind, dimension);
  const Vector    centre = VectorFrom(file.Numbers("CenterOfRotationPoint", dimension), 0, dimension);
  return { map.matrix, map.offset + centre - map.matrix * centre };
}

/** The direction is stored column by column. */
Geometry
ElastixGrid(const std::string & name, const ElastixParameters & file, unsigned int dimension)
{
  ImageFacts facts{
    file.Numbers("Size", dimension), file.Numbers("Spacing", dimension), file.Numbers("Origin", dimension), {}
  };
  for (unsigned int axis = 0; axis < dimension; ++axis)
  {
    const Vector column = file.Has("Direction")
                            ? VectorFrom(file.Numbers("Direction", dimension * dimension), axis * dimension, dimension)
                            : IdentityMatrix[axis];
    facts.axes.emplace_back(column.begin(), column.end());
  }
  Geometry grid = Conform(name, HeaderFromFacts(name, facts, Content::Image), Content::Image).geometry;
  grid.origin =
    IndexToPoint(grid) * (file.Has("Index") ? VectorFrom(file.Numbers("Index", dimension), 0, dimension) : Vector{});
  return grid;
}
} // namespace

std::optional<ElastixTransform>
ParseElastixTransform(const std::string & name, std::string_view text)
{
  const ElastixParameters file(name, text);
  if (!file.Has("Transform") && !file.Has("FixedImageDimension"))
  {
    return std::nullopt;
  }
  const std::string_view kind = file.Word("Transform");
  const std::array       linear{ "TranslationTransform", "EulerTransform", "SimilarityTransform", "AffineTransform" };
  if (!kind.empty() && std::find(linear.begin(), linear.end(), kind) == linear.end())
  {
    Refuse(name,
           " holds elastix's ",
           kind,
           ", and only its translation, Euler, similarity and affine transforms are read. Make a field of it: "
           "transformix -def all.");
  }
  if (kind.empty() || file.IsBroken())
  {
    RefuseDamaged(name, "it names no transform, or has a line that does not close");
  }
  const double axes = file.Numbers("FixedImageDimension", 1)[0];
  if ((axes != 2 && axes != 3) || file.Word("UseDirectionCosines") == "false")
  {
    Refuse(
      name,
      " is not 2D or 3D, or ignores the directions of its images. Run elastix with UseDirectionCosines set to true.");
  }
  const auto       dimension = static_cast<unsigned int>(axes);
  ElastixTransform result{ { dimension, ElastixMap(file, kind, dimension) },
                           {},
                           file.Word("HowToCombineTransforms") == "Add" };
  if (file.Has("Size"))
  {
    result.own.grid = ElastixGrid(name, file, dimension);
  }
  // Newer versions leave out the s.
  for (const char * key : { "InitialTransformParametersFileName", "InitialTransformParameterFileName" })
  {
    result.initial =
      file.Has(key) && file.Word(key) != "NoInitialTransform" ? std::string(file.Word(key)) : result.initial;
  }
  return result;
}
} // namespace mongeampere
