// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_MapBindings_h
#define MongeAmpere_MapBindings_h

#include "OptionBindings.h"

/** \file What the verbs that take two images bind alike. */

namespace mongeampere
{
/** Binds the table of a result's images, and `write`, which returns each warning with its kind. */
template <typename TResult>
void
DefineOutputs(nb::class_<TResult> & type, OutputRows (*outputsOf)(const TResult *))
{
  type.def_static("outputs", [outputsOf] { return outputsOf(nullptr); });
  type.def(
    "write",
    [outputsOf](const TResult & result, std::size_t row, const OutputArray & output, unsigned int threads) {
      return ToPairs(Released(threads, nb::none(), [&](const Execution & execution) {
        return outputsOf(&result).at(row).write(BufferOf(output), execution);
      }));
    },
    nb::arg(),
    nb::arg().noconvert(),
    nb::arg());
}

/** Binds solve(images, options, execution), for the two images and the values of the rows. */
template <typename TImages, typename TOptions, typename TSolve>
void
DefineSolver(nb::module_ & module, const char * name, OptionRows (*rowsOf)(TImages &, TOptions &), TSolve solve)
{
  module.def(
    name,
    [rowsOf, solve](const ImageView &    first,
                    const ImageView &    second,
                    const OptionValues & values,
                    unsigned int         threads,
                    const nb::object &   progress) {
      TImages  images{ first, second };
      TOptions options;
      Assign(rowsOf(images, options), values);
      return Released(
        threads, progress, [&](const Execution & execution) { return solve(images, options, execution); });
    },
    nb::arg(),
    nb::arg(),
    nb::arg(),
    nb::arg(),
    nb::arg().none());
}

/** Binds the check of those values, for a cohort to make once. */
template <typename TImages, typename TOptions>
void
DefineValidation(nb::module_ & module, const char * name, OptionRows (*rowsOf)(TImages &, TOptions &))
{
  module.def(name, [rowsOf](const OptionValues & values) {
    TImages  images;
    TOptions options;
    Assign(rowsOf(images, options), values);
    Released(1, nb::none(), [&](const Execution & execution) { Validate(options, execution.spelling); });
  });
}
} // namespace mongeampere

#endif
