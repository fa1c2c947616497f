// SPDX-License-Identifier: Apache-2.0
#include "MongeAmpereRegistration.h"
#include "registration/Contrast.h"
#include "registration/Preparation.h"
#include "registration/Result.h"
#include "registration/deformable/Demons.h"
#include "released/NoTransport.h"

namespace mongeampere
{
struct Registration::State
{
  ImageRegistration registration;
  Diagnostics       diagnostics;
  TransportMap      transport;
};

namespace
{
Diagnostics
Flattened(const RegistrationDiagnostics & own)
{
  Diagnostics flat = own.transport;
  flat.outcome = own.outcome;
  flat.message = own.message;
  flat.warnings.clear();
  flat.warningKinds.clear();
  WarnFirst(flat, own.warnings);
  flat.minimumJacobian = own.minimumJacobian;
  flat.seconds = own.seconds;
  flat.start = own.start;
  flat.similarityBefore = own.similarityBefore;
  flat.similarityAfter = own.similarityAfter;
  return flat;
}
} // namespace

Registration
Register(const TransportImages & images, const RegistrationOptions & options, const Execution & execution)
{
  const TransportOptions & given = options.transport;
  ImageRegistrationOptions own;
  own.model = options.model;
  own.window = given.window;
  own.alignment = given.alignment;
  own.initialTransform = given.initialTransform;
  own.useTransport = options.useTransport;
  own.transport = { given.floor, given.smooth,        given.tolerance,
                    given.reach, given.maximumCycles, given.maximumMassDefect,
                    given.method };
  const ImageRegistration found =
    RegisterImages({ images.source, images.target, images.sourceMask, images.targetMask }, own, execution);
  const TransportMap * transport = found.GetTransport();
  return Registration(std::make_shared<Registration::State>(Registration::State{
    found,
    Flattened(found.GetDiagnostics()),
    transport != nullptr ? *transport : NoTransport(found.GetFixedGrid(), found.GetMovingGrid()) }));
}

void
RefineField(const ImageView & fixed,
            const ImageView & moving,
            const ImageView & field,
            const Extent &    size,
            OutputBuffer      output,
            const Execution & execution)
{
  const RegistrationImages images{ fixed, moving, std::nullopt, std::nullopt, field };
  const Workers            workers(execution);
  std::vector<Warning>     warnings;
  const WeightedPair       finest = PreparePair(workers, images, {}, warnings);
  const VirtualDomain      domain{ finest.fixed.geometry };
  const FieldSource        start = [&](const Geometry & grid) { return ResidualField(workers, field, {}, grid); };
  const Contrast           contrast =
    CompareContrasts(workers, finest, domain).contrast == Contrast::Different ? Contrast::Different : Contrast::Similar;
  const DeformableMonitor monitor{ [] {}, [&](double, double share) { workers.Report({ share }); } };
  Deformation             deformation = DeformByDemons(
    workers, { {}, finest, domain, SliceThickness(images), contrast, { start } }, { workers, execution }, monitor);
  DenseMap(workers, Resized(fixed.geometry, size), {}, std::move(deformation.fields.moving))
    .WriteField(workers, output);
}

Registration::Registration(std::shared_ptr<const State> state)
  : m_State(std::move(state))
{}

const Diagnostics &
Registration::GetDiagnostics() const
{
  return m_State->diagnostics;
}

const AffineMap &
Registration::GetLinearTransform() const
{
  return m_State->registration.GetLinearTransform();
}

const TransportMap &
Registration::GetTransport() const
{
  return m_State->transport;
}

const Geometry &
Registration::GetMovingGrid() const
{
  return m_State->registration.GetMovingGrid();
}

void
Registration::WriteField(OutputBuffer output, const Execution & execution) const
{
  m_State->registration.WriteField(output, execution);
}

Index
Registration::WriteInverseField(const Geometry & grid, OutputBuffer output, const Execution & execution) const
{
  return m_State->registration.WriteInverseField(grid, output, execution);
}

void
Registration::WriteJacobian(OutputBuffer output, const Execution & execution) const
{
  m_State->registration.WriteJacobian(output, execution);
}

void
Registration::WriteFromTransport(const std::function<void(OutputBuffer)> & write,
                                 OutputBuffer                              output,
                                 const Execution &                         execution) const
{
  const StoredImage coarse(m_State->registration.GetTransportGrid(), PixelType::Double);
  if (m_State->registration.GetDiagnostics().transportUsed)
  {
    write(coarse.Buffer());
  }
  Resample(coarse.view, 1, {}, m_State->registration.GetFixedGrid().size, output, execution);
}
} // namespace mongeampere
