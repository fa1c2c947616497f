// SPDX-License-Identifier: Apache-2.0
#include "field/FoldSmoothing.h"
#include "registration/Assessment.h"
#include "registration/Blanks.h"
#include "registration/Contrast.h"
#include "registration/GuidanceInputs.h"
#include "registration/Monitor.h"
#include "registration/Overview.h"
#include "registration/Preparation.h"
#include "registration/Rescan.h"
#include "registration/Result.h"
#include "registration/Stages.h"
#include "registration/UnmetGuidance.h"
#include "registration/Verdict.h"
#include "registration/VolumeControl.h"
#include "registration/deformable/Demons.h"
#include "registration/deformable/EnergyMinimisation.h"
#include "registration/linear/Halfway.h"
#include "registration/linear/LandmarkStart.h"
#include "registration/linear/TransportStart.h"

#include <tuple>

namespace mongeampere
{
namespace
{
/** One registration: each stage, and what it hands on to the next. */
class Stages
{
public:
  Stages(const RegistrationImages &       images,
         const ImageRegistrationOptions & options,
         Monitor &                        monitor,
         const FromEarlierFrames &        earlier)
    : m_Images(images)
    , m_Monitor(monitor)
    , m_Workers(monitor.Reporting())
    , m_Plan(ResolvePlan(m_Workers, images, options, earlier.follows))
    , m_Projection(m_Workers, monitor.Reporting())
  {}

  void
  Prepare(WeightedImage * fixed)
  {
    m_Diagnostics.outcome = Outcome::Converged;
    m_Finest = PreparePair(m_Workers, m_Images, m_Plan, m_Diagnostics.warnings, fixed);
    if (m_Plan.optimiser != Optimiser::None)
    {
      m_Overview = Overview(m_Workers, m_Finest, AssessedSpacing(m_Finest, m_Plan.data.densities));
    }
  }

  void
  Transport()
  {
    if (m_Plan.triesTransport)
    {
      m_Transport =
        StartFromTransport(m_Workers, m_Images, m_Finest, m_Plan, m_Monitor.Reporting(Monitor::ProgressAfterTransport));
    }
  }

  void
  FitLinearMap()
  {
    m_Pose =
      FindPose(m_Workers,
               m_Finest,
               m_Plan,
               PoseOfLandmarks(PairLandmarks(m_Images, m_Workers.GetSpeller()), m_Images.fixed.geometry.dimension),
               m_Transport ? std::optional(m_Transport->linear) : std::nullopt,
               m_Monitor.Observer());
    PlaceDomain();
    m_Diagnostics.start = m_Pose.start.name;
    m_Diagnostics.linear = m_Plan.pose.model;
    m_Diagnostics.missingTissue = m_Pose.missingTissue;
    if (m_Pose.discardedGiven)
    {
      const Speller & spell = m_Workers.GetSpeller();
      m_Diagnostics.warnings.push_back({ WarningKind::StartDiscarded,
                                         Text("The pose of ",
                                              spell(Option::InitialTransform),
                                              " fits much worse than that of the headers, which was used instead. "
                                              "Check its direction, or insist on it with ",
                                              spell(Option::Alignment, "none"),
                                              ".") });
    }
    m_Workers.Report({ Monitor::ProgressAfterLinear });
  }

  void
  MatchIntensities()
  {
    // Only the report would use it, and that has the neighbour's.
    if (m_Plan.pose.follows && m_Plan.optimiser == Optimiser::None)
    {
      m_Diagnostics.contrast = m_Plan.data.contrast;
      return;
    }
    const ContrastFinding & found = m_Contrast = CompareContrasts(m_Workers, m_Finest, m_Domain);
    m_Diagnostics.contrast = m_Plan.data.contrast == Contrast::Auto ? found.contrast : m_Plan.data.contrast;
    if (m_Diagnostics.contrast == Contrast::Identical)
    {
      const auto times = [](double factor) { return [factor](float value) { return factor * value; }; };
      m_Finest.fixed.values = Mapped(m_Workers, times(std::sqrt(found.gain)), m_Finest.fixed.values);
      m_Finest.moving.values = Mapped(m_Workers, times(1 / std::sqrt(found.gain)), m_Finest.moving.values);
    }
    else if (found.shaded && !m_Plan.data.densities)
    {
      RemoveShading(m_Workers, m_Finest.fixed);
      RemoveShading(m_Workers, m_Finest.moving);
    }
  }

  void
  RecogniseRescan()
  {
    if (m_Plan.recognisesRescan && IsRescan(m_Workers, m_Finest, m_Pose.start.map, m_Contrast))
    {
      m_Plan.TakeAsLongitudinal();
      RequireMemoryFor(m_Images, m_Plan);
    }
    m_Diagnostics.rescan = m_Plan.longitudinal;
    if (m_Plan.longitudinal && !m_Plan.data.densities)
    {
      LeaveOutOutlines(m_Workers, m_Finest);
    }
  }

  void
  MeetHalfway()
  {
    // A fit that moves one image alone misses some of a change in size.
    if ((m_Plan.halfway || m_Plan.data.densities) && m_Plan.pose.fitted)
    {
      m_Pose.start.map = FitHalfway(m_Workers, m_Finest, m_Pose.start.map, m_Plan.pose.Stage(), m_Monitor.Observer());
    }
    PlaceDomain();
  }

  void
  Deform()
  {
    FieldPair fields;
    if (m_Plan.optimiser != Optimiser::None)
    {
      m_Constraints = ReadConstraints(m_Workers, m_Images, m_Plan, m_Pose.start.map);
      m_Guidance = ReadGuidance(m_Workers, m_Images, m_Domain, m_Diagnostics.warnings);
      if (m_Plan.optimiser == Optimiser::Demons)
      {
        ContinueBeyondOther(m_Workers, m_Finest.moving.geometry, m_Pose.start.map, m_Finest.fixed);
        ContinueBeyondOther(m_Workers, m_Finest.fixed.geometry, Inverse(m_Pose.start.map), m_Finest.moving);
      }
      const DeformableProblem problem = Problem();
      const DeformableMonitor monitor = m_Monitor.ForDeformation(m_Workers);
      fields = m_Plan.optimiser == Optimiser::Energy ? DeformByEnergy(m_Workers, problem, monitor)
                                                     : DeformByDemons(m_Workers, problem, m_Projection, monitor);
      m_Diagnostics.start = StartsFromTransport() ? "transport" : m_Pose.start.name;
    }
    if (!m_Plan.halfway)
    {
      m_Field = std::move(fields.moving);
      return;
    }
    m_Halfway.emplace(m_Workers, m_Domain, std::move(fields), m_Images, m_Plan);
    m_Field = m_Halfway->toFixed.IsLinear() ? DisplacementField{}
                                            : m_Halfway->Joined(m_Workers, AsStored(m_Images.fixed.geometry));
    if (!m_Plan.offersHalfway)
    {
      m_Halfway.reset();
    }
  }

  /** Where the images share little fine structure, a deformation raises their correlation by chance as much as by
   * anatomy. So it stands only if it also raises their mutual information, which it did not climb. */
  void
  WeighFreedom()
  {
    constexpr double Supple = 0.1;
    const AffineMap  linear = m_Pose.start.map;
    if (!m_Plan.weighsFreedom ||
        Assessment(m_Workers, m_Finest, false).Compare(linear, m_Field).Similarity() >= Convincing)
    {
      return;
    }
    if (m_Pose.start.coarse || !m_Overview.GainsInformation(m_Workers, linear, m_Field))
    {
      m_Field = {};
    }
    else if (m_Diagnostics.contrast == Contrast::Different && m_Pose.start.given && !StandsOut(m_Pose.evidence))
    {
      // These are two people, for whom that contrast's field is too stiff, and whose linear fit followed only outlines.
      Plan plan = m_Plan;
      plan.stiffness = Supple;
      m_Pose.start.map = m_Pose.discardedGiven ? AffineMap{} : m_Plan.pose.start.value_or(AffineMap{});
      m_Diagnostics.linear = LinearModel::None;
      const DeformableProblem problem{ plan, m_Finest, { m_Domain.grid, m_Pose.start.map }, Contrast::Different };
      m_Field = DeformByDemons(m_Workers, problem, m_Projection, m_Monitor.ForDeformation(m_Workers)).moving;
    }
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
    Assessment        assessment(m_Workers, m_Finest, m_Plan.data.densities);
    const AffineMap   before = m_Images.initialField ? m_Pose.start.map : m_Plan.pose.start.value_or(AffineMap{});
    DisplacementField given;
    if (m_Images.initialField)
    {
      given = Beyond(*m_Images.initialField, before)(AsStored(m_Images.fixed.geometry));
    }
    m_Diagnostics.similarityBefore = assessment.Compare(before, given).Similarity();
    m_Diagnostics.similarityLinear = assessment.Compare(m_Pose.start.map).Similarity();
    // A field that was given stands unless it is clearly beaten, or more than the images was asked for.
    constexpr double Clearly = 0.003;
    if (!given.IsEmpty() && !m_Plan.pose.follows && !m_Field.IsEmpty() && !m_Constraints && m_Guidance.IsEmpty())
    {
      RemoveFolds(m_Workers, DenseMap::LeastCorner, given);
      if (assessment.Compare(before, given).Similarity() + Clearly >
          assessment.Compare(m_Pose.start.map, m_Field).Similarity())
      {
        m_Field = std::move(given);
      }
    }
    // Without a linear stage, a given field holds the pose, and what was found of the headers' says nothing.
    const bool posedByField = m_Images.initialField && m_Plan.pose.model == LinearModel::None;
    Evidence   evidence{ posedByField ? PoseEvidence{} : m_Pose.evidence };
    if (m_Plan.data.densities)
    {
      evidence.similarityUnweighted = assessment.Compare(m_Pose.start.map, m_Field, /*weighted=*/false).Similarity();
    }
    const Agreement after = assessment.Compare(m_Pose.start.map, m_Field);
    m_Diagnostics.similarityAfter = evidence.similarity = after.Similarity();
    m_SimilarityMap = assessment.SimilarityMap();
    std::tie(evidence.leastCovered, evidence.mostCovered) = assessment.Covered(after, m_Pose.start.map);
    evidence.searched = !m_Pose.start.given;
    evidence.sliceInVolume = CountLongAxes(m_Finest.fixed.geometry) != CountLongAxes(m_Finest.moving.geometry);
    evidence.restriction = m_Plan.pose.restriction;
    evidence.shortfall = Shortfall();
    const Verdict verdict =
      m_Plan.pose.follows ? Verdict{ evidence.shortfall } : JudgeMatch(evidence, m_Workers.GetSpeller());
    m_Diagnostics.warnings.insert(m_Diagnostics.warnings.end(), verdict.doubts.begin(), verdict.doubts.end());
    if (verdict.mismatch)
    {
      m_Diagnostics.outcome = Outcome::NoMatch;
      m_Diagnostics.message = Text("The registration did not converge to a match between ",
                                   m_Images.fixed.name,
                                   " and ",
                                   m_Images.moving.name,
                                   " (similarity ",
                                   evidence.similarity,
                                   "): ",
                                   *verdict.mismatch);
    }
  }

  ImageRegistration
  Finish()
  {
    m_Finest = {};
    DenseMap       map(m_Workers, m_Images.fixed.geometry, m_Pose.start.map, std::move(m_Field));
    const Extremes jacobian = map.ExtremesOfJacobian(m_Workers);
    m_Diagnostics.minimumJacobian = jacobian.least;
    m_Diagnostics.maximumJacobian = jacobian.most;
    m_Diagnostics.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - m_Started).count();
    return ImageRegistration(
      std::make_shared<ImageRegistration::State>(ImageRegistration::State{ std::move(m_Diagnostics),
                                                                           std::move(map),
                                                                           m_Images.moving.geometry,
                                                                           std::move(m_Halfway),
                                                                           std::move(m_SimilarityMap) }));
  }

private:
  void
  PlaceDomain()
  {
    m_Domain = m_Plan.halfway ? HalfwayDomain(m_Finest.fixed.geometry, m_Finest.moving.geometry, m_Pose.start.map)
                              : VirtualDomain{ m_Finest.fixed.geometry, m_Pose.start.map };
  }

  [[nodiscard]] std::optional<std::string>
  Shortfall() const
  {
    const Speller & spell = m_Workers.GetSpeller();
    if (m_Plan.optimiser != Optimiser::None && m_Overview.LeavesPieceBehind(m_Workers, m_Pose.start.map, m_Field))
    {
      return Text("each shows a separate piece where the other has none. If that piece has moved by itself, register "
                  "it alone, with ",
                  spell(Option::FixedMask),
                  " and ",
                  spell(Option::MovingMask),
                  ". If not, mask it out.");
    }
    if (const std::optional<int> axis = FindBetterAxis(m_Workers, m_Plan, m_Finest, m_Domain))
    {
      const char name = static_cast<char>('i' + StoredAxes(m_Images.fixed.geometry.size)[*axis]);
      return Text("they differ along another axis. Check the direction of phase encoding, and give ",
                  spell(Option::Along, name),
                  ".");
    }
    return FindUnmetGuidance(
      m_Workers, m_Guidance, { m_Finest.fixed.geometry, m_Pose.start.map }, m_Field, m_Plan.data.thickness);
  }

  /** Where mass is conserved and both images hold all of it, the transport is a model of the motion, and not only a
   * guess at the place. */
  [[nodiscard]] bool
  StartsFromTransport() const
  {
    return m_Transport && m_Plan.data.densities && m_Images.fixedMask.has_value() == m_Images.movingMask.has_value();
  }

  [[nodiscard]] DeformableProblem
  Problem() const
  {
    DeformableProblem problem{ m_Plan, m_Finest, m_Domain, m_Diagnostics.contrast };
    problem.guidance = m_Guidance.IsEmpty() ? nullptr : &m_Guidance;
    problem.constraints = m_Constraints ? &*m_Constraints : nullptr;
    // Where the anatomy differs so much that no pose stands out, blocks match by chance.
    problem.searchesDisplacements = m_Plan.searchesDisplacements && StandsOut(m_Pose.evidence);
    if (m_Images.initialField || StartsFromTransport())
    {
      problem.start =
        Beyond(StartsFromTransport() ? m_Transport->field.view : *m_Images.initialField, m_Pose.start.map);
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
  Monitor &                             m_Monitor;
  Workers                               m_Workers;
  Plan                                  m_Plan;
  JacobianProjection                    m_Projection;
  RegistrationDiagnostics               m_Diagnostics;
  WeightedPair                          m_Finest;
  Overview                              m_Overview;
  std::optional<TransportStart>         m_Transport;
  Pose                                  m_Pose;
  ContrastFinding                       m_Contrast{};
  Guidance                              m_Guidance;
  Grid<float>                           m_SimilarityMap;
  VirtualDomain                         m_Domain;
  std::optional<VolumeConstraints>      m_Constraints;
  std::optional<HalfwayMaps>            m_Halfway;
  DisplacementField                     m_Field;
};
} // namespace

ImageRegistration
RunStages(const RegistrationImages &       images,
          const ImageRegistrationOptions & options,
          const Execution &                execution,
          const RegistrationObserver &     observer,
          const FromEarlierFrames &        earlier)
{
  Validate(options, execution.spelling);
  Monitor monitor(execution, observer);
  Stages  stages(images, options, monitor, earlier);
  stages.Prepare(earlier.fixed);
  stages.Transport();
  stages.FitLinearMap();
  stages.MatchIntensities();
  stages.RecogniseRescan();
  stages.MeetHalfway();
  stages.Deform();
  stages.WeighFreedom();
  stages.HoldVolume();
  stages.Assess();
  return stages.Finish();
}

ImageRegistration
RegisterImages(const RegistrationImages &       images,
               const ImageRegistrationOptions & options,
               const Execution &                execution,
               const RegistrationObserver &     observer)
{
  return RunStages(images, options, execution, observer, {});
}
} // namespace mongeampere
