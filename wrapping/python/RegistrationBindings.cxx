// SPDX-License-Identifier: Apache-2.0
#include "RegistrationBindings.h"

#include "MongeAmpereImageRegistration.h"

namespace mongeampere
{
void
DefineRegistration(nb::module_ & module)
{
  nb::class_<ImageRegistration> type(module, "Registration");
  type.def("diagnostics",
           [](const ImageRegistration & found) { return ToDictionary(RegistrationReport(found.GetDiagnostics())); });
  type.def("linear_transform", [](const ImageRegistration & found) {
    return std::pair(found.GetLinearTransform().matrix, found.GetLinearTransform().offset);
  });
  DefineOutputs(type, &RegistrationOutputs);
  DefineSolver(
    module, "register", &RegistrationRows, [](const auto &... arguments) { return RegisterImages(arguments...); });
  DefineValidation(module, "validate_register", &RegistrationRows);
}
} // namespace mongeampere
