// SPDX-License-Identifier: Apache-2.0
#include "RegistrationBindings.h"

#include "MongeAmpereImageRegistration.h"
#include "MongeAmpereVolume.h"

namespace mongeampere
{
namespace
{
void
DefinePrescription(nb::module_ & module)
{
  nb::class_<PrescribedField> type(module, "PrescribedField");
  type.def("diagnostics",
           [](const PrescribedField & found) { return ToDictionary(PrescriptionReport(found.GetDiagnostics())); });
  DefineOutputs(type, &PrescriptionOutputs);
  module.def(
    "prescribe",
    [](const ImageView & jacobian, const OptionValues & values, unsigned int threads, const nb::object & progress) {
      PrescriptionImages images{ jacobian };
      Assign(PrescriptionRows(images), values);
      return Released(
        threads, progress, [&](const Execution & execution) { return PrescribeJacobian(images, execution); });
    },
    nb::arg(),
    nb::arg(),
    nb::arg(),
    nb::arg().none());
}
} // namespace

void
DefineRegistration(nb::module_ & module)
{
  nb::class_<ImageRegistration> type(module, "Registration");
  type.def("diagnostics",
           [](const ImageRegistration & found) { return ToDictionary(RegistrationReport(found.GetDiagnostics())); });
  type.def("linear_transform", [](const ImageRegistration & found) {
    return std::pair(found.GetLinearTransform().matrix, found.GetLinearTransform().offset);
  });
  type.def("is_linear", &ImageRegistration::IsLinear);
  DefineOutputs(type, &RegistrationOutputs);
  DefineSolver(
    module, "register", &RegistrationRows, [](const auto &... arguments) { return RegisterImages(arguments...); });
  DefineValidation(module, "validate_register", &RegistrationRows);
  nb::class_<SeriesRegistration>(module, "SeriesRegistration")
    .def(nb::init<>())
    .def("register",
         [](SeriesRegistration & series,
            const ImageView &    fixed,
            const ImageView &    frame,
            const OptionValues & values,
            unsigned int         threads) {
           RegistrationImages       images{ fixed, frame };
           ImageRegistrationOptions options;
           Assign(RegistrationRows(images, options), values);
           return Released(threads, nb::none(), [&](const Execution & execution) {
             return series.Register(images, options, execution);
           });
         })
    .def("rigid_motion", &SeriesRegistration::GetRigidMotion);
  DefinePrescription(module);
}
} // namespace mongeampere
