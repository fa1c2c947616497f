// SPDX-License-Identifier: Apache-2.0
#include "FieldBindings.h"

#include "MongeAmpereFields.h"
#include "OptionBindings.h"

#include <nanobind/stl/function.h>
#include <nanobind/stl/tuple.h>

namespace mongeampere
{
namespace
{
using PointArray = nb::ndarray<double, nb::shape<-1, 3>, nb::c_contig>;

/** A grid crosses as an ImageView, whose pixels are not read. */
std::optional<Geometry>
GridIn(const std::optional<ImageView> & view)
{
  return view ? std::optional(view->geometry) : std::nullopt;
}

template <auto VWrite>
std::vector<std::string>
WriteOfChain(const TransformChain & chain, const ImageView & grid, const OutputArray & output, unsigned int threads)
{
  return Released(threads, nb::none(), [&](const Execution & execution) {
    return TextsOf(VWrite(chain, grid.geometry, BufferOf(output), execution));
  });
}

template <bool VMayFold>
std::vector<Warning>
WriteInverse(const TransformChain & chain, const Geometry & grid, OutputBuffer output, const Execution & execution)
{
  return WriteChainInverse(chain, grid, output, execution, VMayFold);
}

std::pair<std::vector<Index>, std::string>
MovePointArray(const TransformChain & chain, const PointArray & array)
{
  std::vector<Vector> points(array.shape(0));
  for (std::size_t i = 0; i < points.size(); ++i)
  {
    std::copy_n(&array(i, 0), points[i].size(), points[i].begin());
  }
  const PointsBeyond beyond = TransformPoints(chain, points);
  for (std::size_t i = 0; i < points.size(); ++i)
  {
    std::copy(points[i].begin(), points[i].end(), &array(i, 0));
  }
  return { beyond.points, beyond.field };
}

void
DefineChains(nb::module_ & module)
{
  const auto exact = nb::arg().noconvert();
  nb::class_<ChainLink>(module, "ChainLink")
    .def(nb::init<std::string, unsigned int, AffineMap>())
    .def(nb::init<std::string, unsigned int, ImageView>(), nb::keep_alive<1, 4>())
    .def(nb::init<std::string, unsigned int, PointMap>());
  module.def("transform_points", &MovePointArray, nb::arg(), exact);
  module.def("write_chain_field", &WriteOfChain<&WriteChainField>, nb::arg(), nb::arg(), exact, nb::arg());
  module.def("write_chain_inverse", &WriteOfChain<&WriteInverse<false>>, nb::arg(), nb::arg(), exact, nb::arg());
  module.def("write_rough_inverse", &WriteOfChain<&WriteInverse<true>>, nb::arg(), nb::arg(), exact, nb::arg());
  module.def("write_chain_jacobian", &WriteOfChain<&WriteChainJacobian>, nb::arg(), nb::arg(), exact, nb::arg());
  module.def(
    "measure",
    [](const TransformChain &           chain,
       const std::optional<ImageView> & grid,
       const OptionValues &             values,
       unsigned int                     threads) {
      MeasureInputs inputs;
      Assign(MeasureRows(inputs), values);
      inputs.grid = GridIn(grid);
      const Measurements table =
        Released(threads, nb::none(), [&](const Execution & execution) { return Measure(chain, inputs, execution); });
      return std::tuple(table.columns, table.rows, TextsOf(table.warnings));
    },
    nb::arg(),
    nb::arg().none(),
    nb::arg(),
    nb::arg());
}

void
DefineWarper(nb::module_ & module)
{
  nb::class_<Warper>(module, "Warper")
    .def(
      "__init__",
      [](Warper *               warper,
         const ImageView &      image,
         const TransformChain & chain,
         const ImageView &      grid,
         const std::string &    mode,
         const OptionValues &   values,
         unsigned int           threads) {
        WarpOptions options{ ValueNamed<WarpMode>(mode, "mode") };
        Assign(WarpRows(options), values);
        Released(threads, nb::none(), [&](const Execution & execution) {
          new (warper) Warper(image, chain, grid.geometry, options, execution);
        });
      },
      nb::keep_alive<1, 3>())
    .def(
      "warp",
      [](Warper & warper, const ImageView & frame, const OutputArray & output, unsigned int threads) {
        Released(
          threads, nb::none(), [&](const Execution & execution) { warper.Warp(frame, BufferOf(output), execution); });
      },
      nb::arg(),
      nb::arg().noconvert(),
      nb::arg())
    .def("warnings", [](const Warper & warper) { return ToPairs(warper.GetWarnings()); });
}
} // namespace

void
DefineFields(nb::module_ & module)
{
  DefineChains(module);
  DefineWarper(module);
}
} // namespace mongeampere
