// SPDX-License-Identifier: Apache-2.0
#include "registration/Result.h"

#include "registration/Assessment.h"

namespace mongeampere
{
ImageRegistration::ImageRegistration(std::shared_ptr<const State> state)
  : m_State(std::move(state))
{}

const RegistrationDiagnostics &
ImageRegistration::GetDiagnostics() const
{
  return m_State->diagnostics;
}

const AffineMap &
ImageRegistration::GetLinearTransform() const
{
  return m_State->map.Linear();
}

bool
ImageRegistration::IsLinear() const
{
  return m_State->map.IsLinear();
}

const Geometry &
ImageRegistration::GetFixedGrid() const
{
  return m_State->map.Fixed();
}

const Geometry &
ImageRegistration::GetMovingGrid() const
{
  return m_State->moving;
}

void
ImageRegistration::WriteField(OutputBuffer output, const Execution & execution) const
{
  m_State->map.WriteField(Workers(execution), output);
}

Index
ImageRegistration::WriteInverseField(const Geometry & grid, OutputBuffer output, const Execution & execution) const
{
  return m_State->map.WriteInverse(Workers(execution), grid, output);
}

void
ImageRegistration::WriteJacobian(OutputBuffer output, const Execution & execution) const
{
  m_State->map.WriteJacobian(Workers(execution), output);
}

void
ImageRegistration::WriteHalfway(OutputBuffer output, const Execution & execution) const
{
  m_State->RequireHalfway(execution).WriteMean(output, execution);
}

void
ImageRegistration::WriteHalfwayField(OutputBuffer output, const Execution & execution) const
{
  m_State->RequireHalfway(execution).WriteFieldToFixed(output, execution);
}

void
ImageRegistration::WriteSimilarityMap(OutputBuffer output, const Execution & execution) const
{
  WriteSimilarityOn(Workers(execution), m_State->similarityMap, GetFixedGrid(), output);
}
} // namespace mongeampere
