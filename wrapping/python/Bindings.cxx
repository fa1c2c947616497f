// SPDX-License-Identifier: Apache-2.0
#include "MongeAmpereCore.h"

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

namespace mongeampere
{
namespace
{
namespace nb = nanobind;
using InputArray = nb::ndarray<nb::ro, nb::c_contig, nb::device::cpu>;
using OutputArray = nb::ndarray<nb::c_contig, nb::device::cpu>;

PixelType
PixelTypeIn(const nb::dlpack::dtype & dtype)
{
  const std::array types{ nb::dtype<std::uint8_t>(),  nb::dtype<std::int8_t>(),   nb::dtype<std::uint16_t>(),
                          nb::dtype<std::int16_t>(),  nb::dtype<std::uint32_t>(), nb::dtype<std::int32_t>(),
                          nb::dtype<std::uint64_t>(), nb::dtype<std::int64_t>(),  nb::dtype<float>(),
                          nb::dtype<double>() };
  const auto *     found = std::find(types.data(), types.data() + types.size(), dtype);
  if (found == types.data() + types.size())
  {
    throw nb::type_error("Pixels must be integers, float32 or float64.");
  }
  return static_cast<PixelType>(found - types.data());
}

OutputBuffer
BufferOf(const OutputArray & array)
{
  return { array.data(), PixelTypeIn(array.dtype()) };
}

/** Runs work(execution) without the GIL, which it takes back only to report progress and to look for Ctrl-C. */
template <typename TWork>
auto
Released(unsigned int threads, const nb::object & progress, const TWork & work)
{
  const auto report = [&progress](const Progress & state) {
    const nb::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0)
    {
      throw nb::python_error();
    }
    if (!progress.is_none())
    {
      progress(state.fraction);
    }
  };
  const nb::gil_scoped_release release;
  return work(Execution{ threads, {}, report });
}

nb::dict
ToDictionary(const Diagnostics & diagnostics)
{
  nb::dict result;
  result["outcome"] = ToString(diagnostics.outcome);
  result["message"] = diagnostics.message;
  result["warnings"] = diagnostics.warnings;
  result["cycles"] = diagnostics.cycles;
  result["residual"] = diagnostics.residual;
  result["mass_defect"] = diagnostics.massDefect;
  result["min_jacobian"] = diagnostics.minimumJacobian;
  result["wasserstein_distance"] = diagnostics.wassersteinDistance;
  return result;
}

template <auto VWrite>
auto
Write(const TransportMap & map, const OutputArray & output, unsigned int threads)
{
  return Released(
    threads, nb::none(), [&](const Execution & execution) { return (map.*VWrite)(BufferOf(output), execution); });
}

void
DefineTransport(nb::module_ & module)
{
  nb::class_<TransportMap>(module, "TransportMap")
    .def("diagnostics", [](const TransportMap & map) { return ToDictionary(map.GetDiagnostics()); })
    .def("write_displacement_field", &Write<&TransportMap::WriteField>, nb::arg().noconvert(), nb::arg())
    .def("write_inverse_field", &Write<&TransportMap::WriteInverseField>, nb::arg().noconvert(), nb::arg())
    .def("write_potential", &Write<&TransportMap::WritePotential>, nb::arg().noconvert(), nb::arg())
    .def("write_jacobian", &Write<&TransportMap::WriteJacobian>, nb::arg().noconvert(), nb::arg())
    .def("write_mass_change", &Write<&TransportMap::WriteMassChange>, nb::arg().noconvert(), nb::arg());

  nb::class_<TransportOptions>(module, "TransportOptions")
    .def(nb::init<>())
    .def_rw("floor", &TransportOptions::floor)
    .def_rw("smooth", &TransportOptions::smooth, nb::for_setter(nb::arg().none()))
    .def_rw("tolerance", &TransportOptions::tolerance)
    .def_rw("reach", &TransportOptions::reach, nb::for_setter(nb::arg().none()))
    .def_rw("max_cycles", &TransportOptions::maximumCycles)
    .def_rw("max_mass_defect", &TransportOptions::maximumMassDefect)
    .def("set_alignment",
         [](TransportOptions & options, int choice) { options.alignment = static_cast<Alignment>(choice); })
    .def("set_window",
         [](TransportOptions & options, double lower, double upper) {
           options.window = Window{ lower, upper };
         })
    .def("set_initial_transform", [](TransportOptions & options, const Matrix & matrix, const Vector & offset) {
      options.initialTransform = AffineMap{ matrix, offset };
    });

  module.def(
    "transport",
    [](const ImageView &                source,
       const ImageView &                target,
       const std::optional<ImageView> & sourceMask,
       const std::optional<ImageView> & targetMask,
       const TransportOptions &         options,
       unsigned int                     threads,
       const nb::object &               progress) {
      return Released(threads, progress, [&](const Execution & execution) {
        return SolveTransport({ source, target, sourceMask, targetMask }, options, execution);
      });
    },
    nb::arg(),
    nb::arg(),
    nb::arg().none(),
    nb::arg().none(),
    nb::arg(),
    nb::arg(),
    nb::arg().none());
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
  DefineTransport(module);

  module.def(
    "dirichlet",
    [](const ImageView &                f,
       const ImageView &                boundary,
       const std::optional<ImageView> & guess,
       const OutputArray &              output,
       int                              method,
       std::optional<double>            tolerance,
       std::optional<unsigned int>      cycles,
       unsigned int                     threads,
       const nb::object &               progress) {
      return ToDictionary(Released(threads, progress, [&](const Execution & execution) {
        return SolveDirichlet({ f, boundary, guess },
                              BufferOf(output),
                              { static_cast<DirichletMethod>(method), tolerance, cycles },
                              execution);
      }));
    },
    nb::arg(),
    nb::arg(),
    nb::arg().none(),
    nb::arg().noconvert(),
    nb::arg(),
    nb::arg().none(),
    nb::arg().none(),
    nb::arg(),
    nb::arg().none());

  module.def(
    "warp",
    [](const ImageView & image, const ImageView & field, int mode, const OutputArray & output, unsigned int threads) {
      Released(threads, nb::none(), [&](const Execution & execution) {
        Warp(image, field, static_cast<WarpMode>(mode), BufferOf(output), execution);
      });
    },
    nb::arg(),
    nb::arg(),
    nb::arg(),
    nb::arg().noconvert(),
    nb::arg());

  module.def("available_memory", &AvailableMemory);
  module.def("instruction_sets", &SupportedInstructionSets);
  module.def("use_instruction_set", &UseInstructionSet);
}
} // namespace
} // namespace mongeampere

NB_MODULE(_core, module) // NOLINT(performance-unnecessary-value-param): the macro's signature
{
  mongeampere::Define(module);
}
