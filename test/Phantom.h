// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Phantom_h
#define MongeAmpere_Phantom_h

#include "MongeAmpereTransport.h"
#include "MongeAmpereFields.h"
#include "base/Affine.h"
#include "image/Pixels.h"

#include <gtest/gtest.h>

#include <limits>

namespace mongeampere::test
{
inline const double Pi = std::acos(-1.0);

/** Keeps a NaN, so that it fails the comparison that follows. */
inline double
Worst(double a, double b)
{
  return std::isnan(a) || a > b ? a : b;
}

/** Cells that fill the box from 0 to `lengths`. It is 2D if it has one slice. */
inline Geometry
CellGrid(const Extent & size, const Vector & lengths)
{
  Geometry grid;
  grid.dimension = size[2] == 1 ? 2 : 3;
  grid.size = size;
  for (unsigned int axis = 0; axis < grid.dimension; ++axis)
  {
    grid.spacing[axis] = lengths[axis] / static_cast<double>(size[axis]);
    grid.origin[axis] = grid.spacing[axis] / 2;
  }
  return grid;
}

/** Calls visit(offset, point). */
template <typename TVisit>
void
ForPoints(const Geometry & grid, const TVisit & visit)
{
  const Extent &  size = grid.size;
  const AffineMap toPoint = IndexToPoint(grid);
  for (Index i = 0; i < Product(size); ++i)
  {
    visit(i, toPoint * ToVector({ i % size[0], i / size[0] % size[1], i / (size[0] * size[1]) }));
  }
}

/** A function sampled on a grid. */
template <typename T>
struct Phantom
{
  template <typename TFunction>
  Phantom(const Geometry & geometry, const TFunction & function)
    : grid(geometry)
    , values(Product(geometry.size))
  {
    ForPoints(grid, [&](Index i, const Vector & point) { values[i] = static_cast<T>(function(point)); });
  }

  [[nodiscard]] ImageView
  View() const
  {
    return { values.data(), PixelTypeOf<T>(), grid, "the phantom" };
  }

  Geometry       grid;
  std::vector<T> values;
};

inline auto
Blob(const Vector & centre, double sigma, double peak = 1)
{
  return
    [=](const Vector & point) { return peak * std::exp(-Dot(point - centre, point - centre) / (2 * sigma * sigma)); };
}

inline auto
Ball(const Vector & centre, double radius)
{
  return [=](const Vector & point) { return Norm(point - centre) < radius ? 1.0 : 0.0; };
}

struct Field
{
  explicit Field(const Geometry & geometry)
    : grid(geometry)
    , values(Product(geometry.size) * geometry.dimension)
  {}

  Field(const TransportMap & map, const Geometry & geometry)
    : Field(geometry)
  {
    map.WriteField(values.data());
  }

  [[nodiscard]] ImageView
  View() const
  {
    return { values.data(), PixelType::Double, grid, "the field" };
  }

  [[nodiscard]] TransformChain
  Chain() const
  {
    return { { "the field", grid.dimension, View() } };
  }

  Vector
  operator[](Index offset) const
  {
    const double * vector = &values[offset * grid.dimension];
    return { vector[0], vector[1], grid.dimension == 3 ? vector[2] : 0 };
  }

  /** The largest distance from expected(offset, point). */
  template <typename TExpected>
  [[nodiscard]] double
  Error(const TExpected & expected) const
  {
    double error = 0;
    ForPoints(grid,
              [&](Index i, const Vector & point) { error = Worst(error, Norm((*this)[i] - expected(i, point))); });
    return error;
  }

  [[nodiscard]] double
  DistanceTo(const Field & other) const
  {
    return Error([&](Index i, const Vector &) { return other[i]; });
  }

  Geometry            grid;
  std::vector<double> values;
};

inline Index
FoldedVoxels(const Field & field)
{
  std::vector<double> jacobian(Product(field.grid.size));
  WriteFieldJacobian(field.View(), jacobian.data());
  return std::count_if(jacobian.begin(), jacobian.end(), [](double value) { return !(value > 0); });
}

/** With which multigrid takes images that have zeros and sharp edges. */
inline TransportOptions
Floored()
{
  TransportOptions options;
  options.floor = 0.1;
  options.smooth.reset();
  return options;
}

inline Field
SolveField(const TransportImages & images, const TransportOptions & options = {}, const Execution & execution = {})
{
  const TransportMap map = SolveTransport(images, options, execution);
  EXPECT_EQ(map.GetDiagnostics().outcome, Outcome::Converged) << map.GetDiagnostics().message;
  return { map, images.source.geometry };
}

/** Expects an InputError whose message holds `words`. */
template <typename TWork>
void
ExpectRefusal(const std::string & words, const TWork & work)
{
  try
  {
    work();
    ADD_FAILURE() << "Not refused: " << words;
  }
  catch (const InputError & error)
  {
    EXPECT_NE(std::string(error.what()).find(words), std::string::npos) << error.what();
  }
}
} // namespace mongeampere::test

#endif
