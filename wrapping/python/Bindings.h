// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Bindings_h
#define MongeAmpere_Bindings_h

#include "options/Names.h"
#include "options/Report.h"

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

namespace mongeampere
{
namespace nb = nanobind;
using InputArray = nb::ndarray<nb::ro, nb::c_contig, nb::device::cpu>;
using OutputArray = nb::ndarray<nb::c_contig, nb::device::cpu>;

inline PixelType
PixelTypeIn(const nb::dlpack::dtype & dtype)
{
  for (const auto & [known, type] : { std::pair{ nb::dtype<std::uint8_t>(), PixelType::UInt8 },
                                      std::pair{ nb::dtype<std::int8_t>(), PixelType::Int8 },
                                      std::pair{ nb::dtype<std::uint16_t>(), PixelType::UInt16 },
                                      std::pair{ nb::dtype<std::int16_t>(), PixelType::Int16 },
                                      std::pair{ nb::dtype<std::uint32_t>(), PixelType::UInt32 },
                                      std::pair{ nb::dtype<std::int32_t>(), PixelType::Int32 },
                                      std::pair{ nb::dtype<std::uint64_t>(), PixelType::UInt64 },
                                      std::pair{ nb::dtype<std::int64_t>(), PixelType::Int64 },
                                      std::pair{ nb::dtype<float>(), PixelType::Float },
                                      std::pair{ nb::dtype<double>(), PixelType::Double } })
  {
    if (known == dtype)
    {
      return type;
    }
  }
  throw nb::type_error("Pixels must be integers, float32 or float64.");
}

inline OutputBuffer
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
  const nb::object spelling = nb::module_::import_("itk_mongeampere._api.spelling").attr("current").attr("get")();
  const auto       spell = [&spelling](Option option, const std::vector<std::string> & values) {
    const nb::gil_scoped_acquire gil;
    return nb::cast<std::string>(spelling(NameOf(option), values));
  };
  const nb::gil_scoped_release release;
  return work(Execution{ threads, {}, report, spell });
}

/** Each as its text and its kind. */
inline std::vector<std::pair<std::string, std::string>>
ToPairs(const std::vector<Warning> & warnings)
{
  std::vector<std::pair<std::string, std::string>> pairs;
  pairs.reserve(warnings.size());
  for (const Warning & warning : warnings)
  {
    pairs.emplace_back(warning.text, ToString(warning.kind));
  }
  return pairs;
}

inline nb::dict
ToDictionary(const Report & report)
{
  nb::dict result;
  for (const auto & [key, value] : report)
  {
    result[key.c_str()] = value;
  }
  return result;
}
} // namespace mongeampere

#endif
