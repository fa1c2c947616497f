// SPDX-License-Identifier: Apache-2.0
// Every image that a transport, a registration or a prescription can write.
#include "options/OptionTable.h"
#include "base/Text.h"

#include <algorithm>

namespace mongeampere
{
namespace
{
using Writer = decltype(OutputRow::write);

template <typename TResult>
Writer
WriterOf(const TResult * result, void (TResult::*write)(OutputBuffer, const Execution &) const)
{
  return [result, write](OutputBuffer output, const Execution & execution) {
    (result->*write)(output, execution);
    return std::vector<Warning>{};
  };
}

OutputRow
Scalar(const char * flag, const char * getter, const char * help, Writer write)
{
  std::string attribute = flag;
  std::replace(attribute.begin(), attribute.end(), '-', '_');
  return { flag, attribute, getter, help, Side::First, false, false, std::move(write) };
}

/** In float, a potential's second differences are noise. */
OutputRow
InDouble(OutputRow row)
{
  row.alwaysDouble = true;
  return row;
}

OutputRow
WithHelp(OutputRow row, const char * help)
{
  row.help = help;
  return row;
}

OutputRow
ForwardField(Writer write)
{
  const char * help = "The displacement d, in mm on the first image's grid: x corresponds to x + d(x)";
  return { "field", "displacement_field", "GetDisplacementField", help, Side::First, true, false, std::move(write) };
}

OutputRow
InverseField(const std::function<Index(OutputBuffer, const Execution &)> & write)
{
  const char * help = "The way back, on the second image's grid";
  const auto   warn = [write](OutputBuffer output, const Execution & execution) {
    return WarningsOfInverse(write(output, execution));
  };
  return { "inverse-field", "inverse_field", "GetInverseDisplacementField", help, Side::Second, true, false, warn };
}

OutputRow
JacobianDeterminant(Writer write)
{
  return Scalar("jacobian",
                "GetJacobianDeterminant",
                "The Jacobian determinant: above 1 where the first image expands",
                std::move(write));
}

OutputRow
Gradient(const TransportMap * map, Side side, const char * flag, const char * getter, const char * help)
{
  OutputRow row = Scalar(flag, getter, help, [map, side](OutputBuffer output, const Execution & execution) {
    map->WriteGradient(side, output, execution);
    return std::vector<Warning>{};
  });
  row.side = side;
  return row;
}
} // namespace

OutputRows
TransportOutputs(const TransportMap * map)
{
  return {
    ForwardField(WriterOf(map, &TransportMap::WriteField)),
    InverseField([map](auto output, const auto & execution) { return map->WriteInverseField(output, execution); }),
    JacobianDeterminant(WriterOf(map, &TransportMap::WriteJacobian)),
    InDouble(Scalar("potential",
                    "GetPotential",
                    "A convex function whose gradient is x + d(x) where there is mass, before any initial transform",
                    WriterOf(map, &TransportMap::WritePotential))),
    Scalar("mass-change",
           "GetMassChange",
           "Density created (+) and destroyed (-), in the source's units; 0 without a reach",
           WriterOf(map, &TransportMap::WriteMassChange)),
    Gradient(map,
             Side::First,
             "source-gradient",
             "GetSourceGradient",
             "The derivative of the squared distance, in mm^2, by each voxel of the source"),
    Gradient(map, Side::Second, "target-gradient", "GetTargetGradient", "The same by each voxel of the target"),
  };
}

OutputRows
RegistrationOutputs(const ImageRegistration * registration)
{
  return {
    ForwardField(WriterOf(registration, &ImageRegistration::WriteField)),
    InverseField([registration](auto output, const auto & execution) {
      return registration->WriteInverseField(registration->GetMovingGrid(), output, execution);
    }),
    JacobianDeterminant(WriterOf(registration, &ImageRegistration::WriteJacobian)),
    Scalar("halfway",
           "GetHalfwayImage",
           "The mean of the two images where they meet, on the first one's grid; only of a symmetric registration",
           WriterOf(registration, &ImageRegistration::WriteHalfway)),
    Scalar("similarity-map",
           "GetSimilarityMap",
           "The similarity around each voxel, from 0 where the match is poor or a voxel does not count, to 1",
           WriterOf(registration, &ImageRegistration::WriteSimilarityMap)),
    { "halfway-field",
      "halfway_field",
      "GetHalfwayField",
      "The field that warps the first image, or its whole series, to where they meet; only of a symmetric registration",
      Side::First,
      true,
      false,
      WriterOf(registration, &ImageRegistration::WriteHalfwayField) },
  };
}

OutputRows
PrescriptionOutputs(const PrescribedField * field)
{
  return {
    WithHelp(ForwardField(WriterOf(field, &PrescribedField::WriteField)),
             "The displacement d in mm, from the point x of the present anatomy to x + d(x) of the changed one"),
    WithHelp(InverseField(
               [field](auto output, const auto & execution) { return field->WriteInverseField(output, execution); }),
             "The way back, on the same grid; it warps a scan into its changed self"),
    WithHelp(JacobianDeterminant(WriterOf(field, &PrescribedField::WriteJacobian)),
             "The Jacobian determinant that was reached"),
  };
}

std::vector<Warning>
WarningsOfInverse(Index failures)
{
  if (failures == 0)
  {
    return {};
  }
  return { { WarningKind::InexactInverse,
             Text("The inverse field is inexact at ", failures, " voxels, where the field all but folds.") } };
}
} // namespace mongeampere
