// SPDX-License-Identifier: Apache-2.0
#include "RegistrationBindings.h"

#include "MongeAmpereImageRegistration.h"
#include "MongeAmpereRegistration.h"

namespace mongeampere
{
void
DefineRegistration(nb::module_ & module)
{
  const auto                    exact = nb::arg().noconvert();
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

  module.def(
    "transform_points",
    [](const ImageView & field, const nb::ndarray<double, nb::shape<-1, 3>, nb::c_contig> & array) {
      std::vector<Vector> points(array.shape(0));
      for (std::size_t i = 0; i < points.size(); ++i)
      {
        std::copy_n(&array(i, 0), points[i].size(), points[i].begin());
      }
      std::vector<Index> outside = TransformPoints(field, points);
      for (std::size_t i = 0; i < points.size(); ++i)
      {
        std::copy(points[i].begin(), points[i].end(), &array(i, 0));
      }
      return outside;
    },
    nb::arg(),
    exact);
}
} // namespace mongeampere
