// SPDX-License-Identifier: Apache-2.0
#include "field/FoldSmoothing.h"
#include "registration/Contrast.h"
#include "registration/Monitor.h"
#include "registration/Options.h"
#include "registration/Preparation.h"
#include "registration/Result.h"
#include "registration/Verdict.h"
#include "registration/deformable/DeformableStage.h"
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
  {}

  void
  Prepare()
  {
    if (m_Images.initialField && m_Options.initialTransform)
    {
      throw OptionConflict("Both an initial transform and an initial field are given. Give one of them.");
    }
    m_Diagnostics.outcome = Outcome::Converged;
    m_Finest = PreparePair(m_Workers, m_Images, m_Options.window, m_Diagnostics.warnings);
    if (m_Images.initialField)
    {
      m_Options.initialTransform =
        LinearPartOf(m_Workers, *m_Images.initialField, m_Finest.fixed.geometry, LinearModelOf(m_Options));
    }
  }

  void
  Transport()
  {
    if (m_Options.useTransport && FitsLinearMap())
    {
      m_Transport =
        StartFromTransport(m_Workers, m_Images, m_Finest, TransportOptionsOf(m_Options), m_Monitor.ForTransport());
      ReportTransport(m_Transport->map, m_Options.transport, m_Diagnostics);
    }
  }

  void
  FitLinearMap()
  {
    const bool affine = LinearModelOf(m_Options) == LinearModel::Affine;
    m_LinearStage.emplace(m_Workers, m_Finest, affine ? RegistrationModel::Affine : RegistrationModel::Rigid);
    m_Linear = FitsLinearMap()
                 ? m_LinearStage->Fit(m_Options, m_Transport ? m_Transport->linear : std::nullopt, m_Monitor.Observer())
                 : m_LinearStage->Given(m_Options);
    m_Diagnostics.start = m_Linear.name;
    m_Diagnostics.contrast = m_Options.contrast;
    if (m_Options.contrast == Contrast::Auto)
    {
      m_Diagnostics.contrast =
        HaveSameContrast(m_Workers, m_Finest, m_Linear.map) ? Contrast::Similar : Contrast::Different;
    }
    m_Workers.Report({ Monitor::ProgressAfterLinear });
  }

  void
  Deform()
  {
    if (m_Options.model != RegistrationModel::Deformable)
    {
      return;
    }
    DeformableProblem problem{ m_Finest, m_Linear.map, SliceThickness(m_Images), m_Diagnostics.contrast, {} };
    if (m_Images.initialField)
    {
      problem.fallback = Beyond(*m_Images.initialField, m_Linear.map);
    }
    problem.starts = { problem.fallback ? problem.fallback
                                        : [](const Geometry & grid) { return ZeroField(grid.size); } };
    if (m_Transport && m_Transport->linear)
    {
      problem.starts.push_back(Beyond(m_Transport->field.view, m_Linear.map));
    }
    Deformation deformation =
      mongeampere::Deform(m_Workers, problem, Monitor::ProgressAfterLinear, m_Monitor.Observer());
    m_Field = std::move(deformation.field);
    m_Diagnostics.start = deformation.start > 0 ? m_Transport->linear->name : m_Linear.name;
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
    Evidence evidence = GatherEvidence(m_Workers, m_Finest, before, given, m_Linear, m_Field);
    if (!IsEmpty(given) && !IsEmpty(m_Field) && evidence.similarityAfter < evidence.similarityBefore)
    {
      // The field that was given stands, if it is still the better one without its folds.
      DisplacementField kept = Regridded(m_Workers, given, given[0].Size());
      RemoveFolds(m_Workers, DenseMap::LeastCorner, kept);
      const Start    unmoved{ m_Linear.name, before, m_Linear.given };
      const Evidence ofKept = GatherEvidence(m_Workers, m_Finest, before, given, unmoved, kept);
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
    DenseMap map(m_Workers, m_Images.fixed.geometry, m_Linear.map, std::move(m_Field));
    m_Diagnostics.minimumJacobian = map.LeastJacobian(m_Workers);
    m_Diagnostics.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - m_Started).count();
    return ImageRegistration(std::make_shared<ImageRegistration::State>(ImageRegistration::State{
      std::move(m_Diagnostics), std::move(map), m_Images.moving.geometry, std::move(m_Transport) }));
  }

private:
  /** A field that is to be deformed further has its linear part already. */
  [[nodiscard]] bool
  FitsLinearMap() const
  {
    return LinearModelOf(m_Options) != LinearModel::None &&
           !(m_Images.initialField && m_Options.model == RegistrationModel::Deformable);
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
  RegistrationDiagnostics               m_Diagnostics;
  ImagePair                             m_Finest;
  std::optional<TransportStart>         m_Transport;
  std::optional<LinearStage>            m_LinearStage;
  Start                                 m_Linear;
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
  stages.Assess();
  return stages.Finish();
}
} // namespace mongeampere
