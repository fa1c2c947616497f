// SPDX-License-Identifier: Apache-2.0
#include "field/FoldSmoothing.h"
#include "registration/Contrast.h"
#include "registration/Monitor.h"
#include "registration/Options.h"
#include "registration/Preparation.h"
#include "registration/Result.h"
#include "registration/Verdict.h"
#include "registration/VolumeControl.h"
#include "registration/deformable/Demons.h"
#include "registration/deformable/EnergyMinimisation.h"
#include "registration/linear/Halfway.h"
#include "registration/linear/LinearPart.h"
#include "registration/linear/LinearStage.h"

namespace mongeampere
{
namespace
{
std::string
RemedyForMismatch(const ImageRegistrationOptions & options, const Speller & spell)
{
  if (options.initialTransform || options.alignment != Alignment::Auto)
  {
    return Text("Check that they show the same anatomy, and leave out ",
                spell(options.initialTransform ? Option::InitialTransform : Option::Alignment),
                " to search all poses.");
  }
  return Text("Check that they show the same anatomy. If they do, mark what they share with ",
              spell(Option::SourceMask),
              " and ",
              spell(Option::TargetMask),
              ", or give ",
              spell(Option::InitialTransform),
              ".");
}

/** One registration: each stage, and what it hands on to the next. */
class Stages
{
public:
  Stages(const RegistrationImages & images, const ImageRegistrationOptions & options, Monitor & monitor)
    : m_Images(images)
    , m_Options(options)
    , m_Monitor(monitor)
    , m_Workers(monitor.ForStages())
    , m_Projection(m_Workers, monitor.ForStages())
  {}

  void
  Prepare()
  {
    RequireCompatible(m_Images, m_Options, m_Workers.GetSpeller());
    m_Options.symmetric = m_Options.symmetric || m_Options.longitudinal;
    m_Diagnostics.outcome = Outcome::Converged;
    m_Finest = PreparePair(m_Workers, m_Images, m_Options, m_Diagnostics.warnings);
    if (m_Images.initialField)
    {
      m_Options.initialTransform =
        LinearPartOf(m_Workers, *m_Images.initialField, m_Finest.fixed.geometry, LinearModelOf(m_Options));
    }
  }

  void
  Transport()
  {
    if (m_Options.useTransport && (FitsLinearMap() || (m_Options.conserveMass && !m_Images.initialField)))
    {
      m_Transport = StartFromTransport(
        m_Workers, m_Images, m_Finest, TransportOptionsOf(m_Options), m_Options.conserveMass, m_Monitor.ForTransport());
      ReportTransport(m_Transport->map, m_Options.transport, m_Diagnostics);
    }
  }

  void
  FitLinearMap()
  {
    const RegistrationModel model =
      LinearModelOf(m_Options) == LinearModel::Affine ? RegistrationModel::Affine : RegistrationModel::Rigid;
    const std::optional<Start> fromTransport = m_Transport ? m_Transport->linear : std::nullopt;
    m_LinearStage.emplace(m_Workers, m_Finest, model);
    m_Linear = FitsLinearMap() ? m_LinearStage->Fit(m_Options, fromTransport, m_Monitor.Observer())
                               : m_LinearStage->Given(m_Options);
    if (FitsLinearMap() && m_Options.symmetric)
    {
      m_Linear = FitSymmetrically(m_Workers, m_Finest, m_Options, m_Linear, fromTransport, model, m_Monitor.Observer());
    }
    m_Domain = m_Options.symmetric ? HalfwayDomain(m_Finest.fixed.geometry, m_Finest.moving.geometry, m_Linear.map)
                                   : VirtualDomain{ m_Finest.fixed.geometry, m_Linear.map };
    m_Diagnostics.start = m_Linear.name;
    m_Diagnostics.linear = LinearModelOf(m_Options);
    m_Diagnostics.contrast = m_Options.contrast;
    if (m_Options.contrast == Contrast::Auto)
    {
      m_Diagnostics.contrast = m_Options.conserveMass || HaveSameContrast(m_Workers, m_Finest, m_Domain)
                                 ? Contrast::Similar
                                 : Contrast::Different;
    }
    m_Constraints = ReadConstraints(m_Workers, m_Images, m_Options, m_Linear.map);
    m_Workers.Report({ Monitor::ProgressAfterLinear });
  }

  void
  Deform()
  {
    Deformation deformation;
    if (m_Options.model == RegistrationModel::Deformable)
    {
      const DeformableProblem problem = Problem();
      const DeformableMonitor monitor = m_Monitor.ForDeformation(m_Workers);
      deformation = m_Options.longitudinal || m_Options.conserveMass
                      ? DeformByEnergy(m_Workers, problem, monitor)
                      : DeformByDemons(m_Workers, problem, m_Projection, monitor);
      m_Diagnostics.start = deformation.start > 0 ? "transport" : m_Linear.name;
    }
    if (!m_Options.symmetric)
    {
      m_Field = std::move(deformation.fields.moving);
      return;
    }
    m_Halfway.emplace(m_Workers,
                      m_Domain,
                      std::move(deformation.fields),
                      m_Images,
                      m_Options.conserveMass ? WarpMode::Mass : WarpMode::Intensity);
    m_Field = m_Halfway->toFixed.IsLinear() ? DisplacementField{}
                                            : m_Halfway->Joined(m_Workers, AsStored(m_Images.fixed.geometry));
  }

  void
  HoldVolume()
  {
    if (m_Constraints)
    {
      if (const Extent & size = m_Constraints->mask.geometry.size; m_Field[0].Size() != size)
      {
        m_Field = Regridded(m_Workers, m_Field, size);
      }
      MeetConstraints(m_Workers, *m_Constraints, m_Projection, m_Field, m_Diagnostics);
    }
  }

  void
  Assess()
  {
    const AffineMap   before = m_Options.initialTransform.value_or(AffineMap{});
    DisplacementField given;
    if (m_Images.initialField)
    {
      given = Beyond(*m_Images.initialField, before)(AsStored(m_Images.fixed.geometry));
    }
    Evidence evidence = GatherEvidence(m_Workers, m_Finest, before, given, m_Linear, m_Field, m_Options.conserveMass);
    if (!IsEmpty(given) && !IsEmpty(m_Field) && !m_Constraints && evidence.similarityAfter < evidence.similarityBefore)
    {
      // The field that was given stands, if it is still the better one without its folds.
      DisplacementField kept = Regridded(m_Workers, given, given[0].Size());
      RemoveFolds(m_Workers, DenseMap::LeastCorner, kept);
      const Start    unmoved{ m_Linear.name, before, m_Linear.given };
      const Evidence ofKept = GatherEvidence(m_Workers, m_Finest, before, given, unmoved, kept, m_Options.conserveMass);
      if (ofKept.similarityAfter > evidence.similarityAfter)
      {
        std::tie(evidence, m_Linear, m_Field) = std::tuple(ofKept, unmoved, std::move(kept));
      }
    }
    m_Diagnostics.similarityBefore = evidence.similarityBefore;
    m_Diagnostics.similarityAfter = evidence.similarityAfter;
    if (const auto mismatch =
          FindMismatch(evidence, [this] { return m_LinearStage->LeadOverOtherPoses(m_Linear.map); }))
    {
      m_Diagnostics.outcome = Outcome::NoMatch;
      m_Diagnostics.message = Text("The registration did not converge to a match between ",
                                   m_Images.fixed.name,
                                   " and ",
                                   m_Images.moving.name,
                                   ": ",
                                   *mismatch,
                                   " (similarity ",
                                   evidence.similarityAfter,
                                   "). ",
                                   RemedyForMismatch(m_Options, m_Workers.GetSpeller()));
    }
  }

  ImageRegistration
  Finish()
  {
    m_LinearStage.reset();
    m_Finest = {};
    DenseMap       map(m_Workers, m_Images.fixed.geometry, m_Linear.map, std::move(m_Field));
    const Extremes jacobian = map.ExtremesOfJacobian(m_Workers);
    m_Diagnostics.minimumJacobian = jacobian.least;
    m_Diagnostics.maximumJacobian = jacobian.most;
    m_Diagnostics.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - m_Started).count();
    return ImageRegistration(
      std::make_shared<ImageRegistration::State>(ImageRegistration::State{ std::move(m_Diagnostics),
                                                                           std::move(map),
                                                                           m_Images.moving.geometry,
                                                                           std::move(m_Transport),
                                                                           std::move(m_Halfway) }));
  }

private:
  /** A field that is to be deformed further has its linear part already. */
  [[nodiscard]] bool
  FitsLinearMap() const
  {
    return LinearModelOf(m_Options) != LinearModel::None &&
           !(m_Images.initialField && m_Options.model == RegistrationModel::Deformable);
  }

  [[nodiscard]] DeformableProblem
  Problem() const
  {
    DeformableProblem problem{ m_Options, m_Finest, m_Domain, SliceThickness(m_Images), m_Diagnostics.contrast };

    problem.constraints = m_Constraints ? &*m_Constraints : nullptr;
    if (m_Options.along)
    {
      const std::array<int, 3> axes = StoredAxes(m_Images.fixed.geometry.size);
      problem.freeAxes =
        IdentityMatrix[std::find(axes.begin(), axes.end(), static_cast<int>(*m_Options.along)) - axes.begin()];
    }
    if (m_Images.initialField)
    {
      problem.fallback = Beyond(*m_Images.initialField, m_Linear.map);
      problem.starts = { problem.fallback };
    }
    // A transport has a direction, so it starts a symmetric registration only where it is the model of the motion.
    if (m_Transport && m_Transport->linear && (m_Options.conserveMass || !m_Options.symmetric))
    {
      problem.starts.push_back(Beyond(m_Transport->field.view, m_Linear.map));
    }
    return problem;
  }

  /** What a field holds beyond a linear map. */
  [[nodiscard]] FieldSource
  Beyond(const ImageView & field, const AffineMap & linear) const
  {
    return [this, &field, linear](const Geometry & grid) { return ResidualField(m_Workers, field, linear, grid); };
  }

  std::chrono::steady_clock::time_point m_Started{ std::chrono::steady_clock::now() };
  const RegistrationImages &            m_Images;
  ImageRegistrationOptions              m_Options;
  Monitor &                             m_Monitor;
  Workers                               m_Workers;
  JacobianProjection                    m_Projection;
  RegistrationDiagnostics               m_Diagnostics;
  WeightedPair                          m_Finest;
  std::optional<TransportStart>         m_Transport;
  std::optional<LinearStage>            m_LinearStage;
  Start                                 m_Linear;
  VirtualDomain                         m_Domain;
  std::optional<VolumeConstraints>      m_Constraints;
  std::optional<HalfwayMaps>            m_Halfway;
  DisplacementField                     m_Field;
};
} // namespace

ImageRegistration
RegisterImages(const RegistrationImages &       images,
               const ImageRegistrationOptions & options,
               const Execution &                execution,
               const RegistrationObserver &     observer)
{
  Validate(options, execution.spelling);
  Monitor monitor(execution, observer);
  Stages  stages(images, options, monitor);
  stages.Prepare();
  stages.Transport();
  stages.FitLinearMap();
  stages.Deform();
  stages.HoldVolume();
  stages.Assess();
  return stages.Finish();
}
} // namespace mongeampere
