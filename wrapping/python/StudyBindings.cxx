// SPDX-License-Identifier: Apache-2.0
#include "StudyBindings.h"

#include "image/Background.h"
#include "registration/Comparison.h"
#include "fusion/AtlasLabels.h"
#include "fusion/LabelFusion.h"

#include <nanobind/stl/tuple.h>

namespace mongeampere
{
namespace
{
using Bounds = std::optional<std::array<double, 2>>;

std::optional<Window>
WindowOf(const Bounds & bounds)
{
  return bounds ? std::optional(Window{ bounds->front(), bounds->back() }) : std::nullopt;
}

void
DefineComparison(nb::module_ & module)
{
  module.def("is_in_hounsfield_units", &IsInHounsfieldUnits);
  module.def("find_background", &FindBackground);
  module.def(
    "intensity_range",
    [](const ImageView & image, const Bounds & window, unsigned int threads) {
      const IntensityRange range = Released(threads, nb::none(), [&](const Execution & execution) {
        return FindIntensityRange(image, WindowOf(window), execution);
      });
      return std::tuple(range.low, range.high, range.padding);
    },
    nb::arg(),
    nb::arg().none(),
    nb::arg());
  module.def(
    "write_local_similarity",
    [](const ImageView & fixed, const ImageView & warped, const OutputArray & output, unsigned int threads) {
      Released(threads, nb::none(), [&](const Execution & execution) {
        WriteLocalSimilarity(fixed, warped, BufferOf(output), execution);
      });
    },
    nb::arg(),
    nb::arg(),
    nb::arg().noconvert(),
    nb::arg());
}

void
DefineFusion(nb::module_ & module)
{
  module.def("validate_atlas",
             [](const ImageView & image, const ImageView & labels) { ReadAtlasLabels(image, labels); });
  nb::class_<LabelFusion>(module, "LabelFusion")
    .def(
      "__init__",
      [](LabelFusion * fusion, const ImageView & target, const Bounds & window, unsigned int threads) {
        Released(threads, nb::none(), [&](const Execution & execution) {
          new (fusion) LabelFusion(target, WindowOf(window), execution);
        });
      },
      nb::arg(),
      nb::arg().none(),
      nb::arg())
    .def("add",
         [](LabelFusion &     fusion,
            const ImageView & image,
            const ImageView & labels,
            const ImageView & field,
            unsigned int      threads) {
           Released(
             threads, nb::none(), [&](const Execution & execution) { fusion.Add(image, labels, field, execution); });
         })
    .def(
      "write",
      [](const LabelFusion & fusion, const OutputArray & output, unsigned int threads) {
        Released(threads, nb::none(), [&](const Execution & execution) { fusion.Write(BufferOf(output), execution); });
      },
      nb::arg().noconvert(),
      nb::arg());
}
} // namespace

void
DefineStudies(nb::module_ & module)
{
  DefineComparison(module);
  DefineFusion(module);
}
} // namespace mongeampere
