// SPDX-License-Identifier: Apache-2.0
#include "FieldBindings.h"
#include "MapBindings.h"
#include "MongeAmpereExecution.h"
#include "MorphometryBindings.h"
#include "RegistrationBindings.h"
#include "StudyBindings.h"

namespace mongeampere
{
namespace
{
void
DefineTransport(nb::module_ & module)
{
  nb::class_<TransportMap> type(module, "TransportMap");
  type.def("diagnostics", [](const TransportMap & map) { return ToDictionary(TransportReport(map.GetDiagnostics())); });
  DefineOutputs(type, &TransportOutputs);
  DefineSolver(module, "transport", &TransportRows, &SolveTransport);
  DefineValidation(module, "validate_transport", &TransportRows);
}

void
Define(nb::module_ & module)
{
  nb::class_<ImageView>(module, "ImageView")
    .def(
      "__init__",
      [](ImageView *         view,
         const InputArray &  pixels,
         unsigned int        dimension,
         const Extent &      size,
         const Vector &      origin,
         const Vector &      spacing,
         const Matrix &      direction,
         const Extent &      start,
         const std::string & name) {
        new (view) ImageView{
          pixels.data(), PixelTypeIn(pixels.dtype()), { dimension, size, origin, spacing, direction, start }, name
        };
      },
      nb::arg().noconvert(),
      nb::arg(),
      nb::arg(),
      nb::arg(),
      nb::arg(),
      nb::arg(),
      nb::arg(),
      nb::arg(),
      nb::keep_alive<1, 2>());
  DefineOptions(module);
  DefineTransport(module);
  DefineRegistration(module);
  DefineMorphometry(module);
  DefineFields(module);
  DefineStudies(module);

  module.def(
    "dirichlet",
    [](const ImageView &    f,
       const ImageView &    boundary,
       const OptionValues & values,
       const OutputArray &  output,
       unsigned int         threads,
       const nb::object &   progress) {
      DirichletImages  images{ f, boundary };
      DirichletOptions options;
      Assign(DirichletRows(images, options), values);
      return ToDictionary(DirichletReport(Released(threads, progress, [&](const Execution & execution) {
        return SolveDirichlet(images, BufferOf(output), options, execution);
      })));
    },
    nb::arg(),
    nb::arg(),
    nb::arg(),
    nb::arg().noconvert(),
    nb::arg(),
    nb::arg().none());

  module.attr("__version__") = MongeAmpere_VERSION;
  module.attr("SOLVER_VERSION") = SolverVersion;
  module.def("available_memory", &AvailableMemory);
  module.def("require_memory", &RequireMemory);
  module.def("available_processors", &AvailableProcessors);
  module.def("instruction_sets", &SupportedInstructionSets);
}
} // namespace
} // namespace mongeampere

NB_MODULE(_core, module) // NOLINT(performance-unnecessary-value-param): the macro's signature
{
  mongeampere::Define(module);
}
