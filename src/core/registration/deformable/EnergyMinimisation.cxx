// SPDX-License-Identifier: Apache-2.0
#include "registration/deformable/EnergyMinimisation.h"

#include "base/PreconditionedLbfgs.h"
#include "base/Sums.h"
#include "field/FoldSmoothing.h"
#include "registration/deformable/CosineBasis.h"
#include "registration/deformable/DataTerm.h"
#include "registration/plan/Ranking.h"

#include <utility>

namespace mongeampere
{
namespace
{
/** Lengths are in voxels of the finest level. */
struct EnergySettings
{
  /** Half the wavelength of the finest cosine. */
  double resolution;
  /** The length below which bending costs more than stretching. */
  double bendingLength;
  /** The weight of both, over the share of the images that does not match. */
  double weightPerMisfit;
  /** How often a level may estimate the weight, and the iterations after each time. */
  int rounds;
  int iterationsOnFinest;
  int iterationsOnOthers;
  /** More misfit than this makes the field no stiffer. */
  double mostMisfit{ 1 };
};

/** Any real scan has more misfit than this, so the share of a change that shows does not depend on the noise. */
constexpr EnergySettings ForOnePerson{ /*resolution=*/4,          /*bendingLength=*/3,
                                       /*weightPerMisfit=*/120,   /*rounds=*/1,
                                       /*iterationsOnFinest=*/15, /*iterationsOnOthers=*/25,
                                       /*mostMisfit=*/3e-4 };

/** A density does not show motion along its own contours, so only smoothness finds a twist. */
constexpr EnergySettings ForMass{ /*resolution=*/4, /*bendingLength=*/4,       /*weightPerMisfit=*/0.8,
                                  /*rounds=*/5,     /*iterationsOnFinest=*/30, /*iterationsOnOthers=*/30 };

/** Along one axis a density shows all of the motion, which may then be finer. */
constexpr EnergySettings ForMassAlongAxis{ /*resolution=*/2,          /*bendingLength=*/2,
                                           /*weightPerMisfit=*/0.8,   /*rounds=*/3,
                                           /*iterationsOnFinest=*/30, /*iterationsOnOthers=*/30 };

/** The axes along which both images' faces coincide, so that whatever crossed them would be lost. */
std::array<bool, 3>
ClosedAxes(const DeformableProblem & problem)
{
  const VirtualDomain & domain = problem.domain;
  const Geometry &      moving = problem.finest.moving.geometry;
  const AffineMap       toMoving = Inverse(IndexToPoint(moving)) * domain.toMoving * IndexToPoint(domain.grid);
  std::array<bool, 3>   closed{};
  for (int axis = 0; axis < 3; ++axis)
  {
    const auto onFace = [&](double place) {
      Vector middle = 0.5 * (ToVector(domain.grid.size) - Vector{ 1, 1, 1 });
      middle[axis] = place;
      const Vector index = toMoving * middle;
      bool         found = false;
      for (int other = 0; other < 3; ++other)
      {
        const double half = static_cast<double>(moving.size[other]) / 2;
        found = found || (moving.size[other] > 1 && std::abs(std::abs(index[other] + 0.5 - half) - half) < 0.1);
      }
      return found;
    };
    closed[axis] = onFace(-0.5) && onFace(static_cast<double>(domain.grid.size[axis]) - 0.5);
  }
  return closed;
}

/** The energy of one level, as a function of the coefficients. It is held as a value to raise. */
class LevelEnergy
{
public:
  LevelEnergy(const Workers &           workers,
              const DeformableProblem & problem,
              const ProblemLevel &      level,
              const EnergySettings &    settings)
    : m_Workers(workers)
    , m_Problem(problem)
    , m_Settings(settings)
    , m_Grid(InFinestVoxels(problem, level.domain.grid))
    , m_Basis(workers,
              m_Grid,
              ModesOf(m_Grid, settings),
              problem.plan.data.densities ? ClosedAxes(problem) : std::array<bool, 3>{})
    , m_Eigenvalues(m_Basis.Eigenvalues())
    , m_Data(workers, problem, level)
  {}

  /** The coefficients nearest to a field on the level's grid, which may be empty, or those of a coarser level. */
  Grid<float>
  Start(const DisplacementField & field, const Grid<float> & coarser)
  {
    Grid<float> coefficients = m_Basis.NewCoefficients(coarser);
    for (int axis = 0; axis < 3 && !field.IsEmpty(); ++axis)
    {
      if (IsFree(axis))
      {
        // Analysis takes a derivative by voxels to one by lengths, which is the reverse of what a field needs.
        m_Basis.Analyse(Scaled(m_Workers, field, std::pow(m_Grid.spacing[axis], 2))[axis], axis, coefficients);
      }
    }
    return coefficients;
  }

  /** Estimates the weight anew, and iterates. Returns the weight. */
  double
  Minimise(Grid<float> & coefficients, int iterations, const std::function<void(double)> & report);

  FieldPair
  FieldsOf(const Grid<float> & coefficients)
  {
    Synthesise(coefficients);
    return m_Data.Halves();
  }

private:
  static Geometry
  InFinestVoxels(const DeformableProblem & problem, Geometry grid)
  {
    grid.spacing = (1 / MeanSpacing(problem.domain.grid)) * grid.spacing;
    return grid;
  }

  static Extent
  ModesOf(const Geometry & grid, const EnergySettings & settings)
  {
    // The cost of a transform grows with their number.
    constexpr Index MostModes = 256;
    Extent          modes{};
    for (int axis = 0; axis < 3; ++axis)
    {
      const double side = grid.spacing[axis] * static_cast<double>(grid.size[axis]);
      modes[axis] = std::clamp<Index>(std::lround(side / std::max(settings.resolution, 1.5 * grid.spacing[axis])),
                                      1,
                                      std::min(grid.size[axis], MostModes));
    }
    return modes;
  }

  [[nodiscard]] bool
  IsFree(int axis) const
  {
    return m_Problem.plan.FreeAxes()[axis] != 0 && m_Grid.size[axis] > 1;
  }

  /** The regulariser's curvature by a coefficient. */
  [[nodiscard]] float
  StiffnessAt(Index slot) const
  {
    const double eigenvalue = m_Eigenvalues.Data()[slot];
    return static_cast<float>(m_Weight * eigenvalue *
                              (1 + m_Settings.bendingLength * m_Settings.bendingLength * eigenvalue));
  }

  void
  Synthesise(const Grid<float> & coefficients)
  {
    for (int axis = 0; axis < 3; ++axis)
    {
      if (IsFree(axis))
      {
        m_Basis.Synthesise(coefficients, axis, m_Data.Field()[axis]);
      }
    }
  }

  [[nodiscard]] double
  RegulariserAt(const Grid<float> & coefficients) const
  {
    return m_Workers.SumRows(coefficients.Size(), [&](Index y, Index z) {
      double sum = 0;
      for (Index x = 0, slot = coefficients.GetLayout().RowOffset(y, z); x < coefficients.Size()[0]; ++x, ++slot)
      {
        sum += 0.5 * StiffnessAt(slot) * coefficients.Data()[slot] * coefficients.Data()[slot];
      }
      return sum;
    });
  }

  /** At the coefficients that were last evaluated. */
  void
  WriteGradient(const Grid<float> & coefficients, PreconditionedGradient & result)
  {
    const DisplacementField & derivative = m_Data.Differentiate();
    m_Workers.ForSlots(coefficients.GetLayout(), [&](Index slot) { result.gradient.Data()[slot] = 0; });
    for (int axis = 0; axis < 3; ++axis)
    {
      if (IsFree(axis))
      {
        m_Basis.Analyse(derivative[axis], axis, result.gradient);
      }
    }
    m_Workers.ForSlots(coefficients.GetLayout(), [&](Index slot) {
      const float stiffness = StiffnessAt(slot);
      float &     gradient = result.gradient.Data()[slot];
      gradient -= stiffness * coefficients.Data()[slot];
      result.step.Data()[slot] =
        static_cast<float>(gradient / (stiffness + m_Curvatures[0] + m_Curvatures[1] * m_Eigenvalues.Data()[slot]));
    });
  }

  const Workers &           m_Workers;
  const DeformableProblem & m_Problem;
  EnergySettings            m_Settings;
  Geometry                  m_Grid;
  CosineBasis               m_Basis;
  Grid<float>               m_Eigenvalues;
  DataTerm                  m_Data;
  double                    m_Weight{ 0 };
  std::array<double, 2>     m_Curvatures{};
};

double
LevelEnergy::Minimise(Grid<float> & coefficients, int iterations, const std::function<void(double)> & report)
{
  // Images that agree to round-off still get a smooth field.
  constexpr double      LeastMisfit = 2e-5;
  constexpr std::size_t Memory = 6;
  constexpr int         MostTrials = 4;
  constexpr double      Armijo = 1e-4;
  // In voxels of the level, as a root mean square.
  constexpr double LongestStep = 0.5;
  constexpr double ShortestStep = 2e-4;
  // The tissue has more curvature than the mean over a box with its background.
  constexpr double Concentration = 4;

  Synthesise(coefficients);
  m_Data.Freeze();
  MetricValue data = m_Data.Evaluate();
  // A coarse voxel averages the noise of many fine ones, and so understates it.
  const double noise = std::clamp(1 - data.similarity, LeastMisfit, m_Settings.mostMisfit) *
                       std::pow(MeanSpacing(m_Grid), CountLongAxes(m_Grid));
  m_Weight = m_Problem.plan.stiffness * m_Settings.weightPerMisfit * noise;
  // Coarse copies that lie on their grids differently suggest a motion even between equal images.
  if (!m_Problem.plan.data.densities)
  {
    Grid<float> none = m_Basis.NewCoefficients();
    Synthesise(none);
    if (m_Data.Evaluate().value > data.value - RegulariserAt(coefficients))
    {
      coefficients = std::move(none);
      m_Data.Freeze();
    }
    Synthesise(coefficients);
    data = m_Data.Evaluate();
  }
  m_Curvatures = m_Data.Curvatures();
  const double voxel = MeanSpacing(m_Grid);
  m_Curvatures[0] *= Concentration / (voxel * voxel);
  m_Curvatures[1] *= Concentration;
  if (!(m_Curvatures[0] > 0))
  {
    return m_Weight;
  }

  const auto             newGrid = [this] { return m_Basis.NewCoefficients(); };
  PreconditionedLbfgs    lbfgs(m_Workers, Memory, /*rescales=*/true);
  PreconditionedGradient current{ newGrid(), newGrid() };
  Grid<float>            trial = newGrid();
  double                 value = data.value - RegulariserAt(coefficients);
  WriteGradient(coefficients, current);
  for (int iteration = 0; iteration < iterations; ++iteration)
  {
    Grid<float>  direction = lbfgs.Direction(current);
    const double rate = InnerProduct(m_Workers, direction, current.gradient);
    const double norm = std::sqrt(InnerProduct(m_Workers, direction, direction)) / voxel;
    double       length = std::min(1.0, LongestStep / norm);
    bool         gained = false;
    for (int attempt = 0; attempt < MostTrials && !gained && rate > 0 && length * norm > ShortestStep; ++attempt)
    {
      m_Workers.ForSlots(trial.GetLayout(), [&](Index slot) {
        trial.Data()[slot] = coefficients.Data()[slot] + static_cast<float>(length) * direction.Data()[slot];
      });
      Synthesise(trial);
      data = m_Data.Evaluate();

      const double gain = data.value - RegulariserAt(trial) - value;
      gained = gain >= Armijo * length * rate;
      // The top of the parabola through what is known, within reason.
      const double top = length * rate / (2 * (length * rate - gain));
      length *= gained ? 1 : (top > 0.1 ? std::min(top, 0.5) : 0.1);
      value += gained ? gain : 0;
    }
    if (!gained)
    {
      break;
    }
    std::swap(coefficients, trial);
    PreconditionedGradient next{ newGrid(), newGrid() };
    WriteGradient(coefficients, next);
    lbfgs.Update(std::move(direction), length, std::move(current), next);
    current = std::move(next);
    report(data.similarity);
  }
  return m_Weight;
}
} // namespace

FieldPair
DeformByEnergy(const Workers & workers, const DeformableProblem & problem, const DeformableMonitor & monitor)
{
  // A round that lowers the weight by less than this has found the noise.
  constexpr double Settled = 0.8;
  EnergySettings   settings =
    problem.plan.data.densities ? (problem.plan.onlyAxis ? ForMassAlongAxis : ForMass) : ForOnePerson;
  // Between two contrasts the misfit is no noise, but edges that the other lacks.
  settings.mostMisfit = problem.contrast == Contrast::Different ? 1 : settings.mostMisfit;
  const int   coarsest = ProblemLevel::Coarsest(problem);
  FieldPair   fields;
  Grid<float> coefficients;
  for (int level = coarsest; level >= 0; --level)
  {
    const ProblemLevel images(workers, problem, level);
    LevelEnergy        energy(workers, problem, images, settings);
    coefficients = energy.Start(
      level == coarsest && problem.start ? problem.start(images.domain.grid) : DisplacementField{}, coefficients);

    monitor.beginLevel();
    const int    iterations = level == 0 ? settings.iterationsOnFinest : settings.iterationsOnOthers;
    const double share = std::ldexp(1.0, -level * CountLongAxes(images.domain.grid));
    const double coarser = std::ldexp(share, -CountLongAxes(images.domain.grid));
    double       done = 0;
    double       weight = std::numeric_limits<double>::infinity();
    for (int round = 0; round < settings.rounds; ++round)
    {
      const double last = std::exchange(weight, energy.Minimise(coefficients, iterations, [&](double similarity) {
        done += 1.0 / (iterations * settings.rounds);
        monitor.endIteration(similarity, coarser + (share - coarser) * done);
      }));
      if (weight > Settled * last)
      {
        break;
      }
    }
    fields = level == 0 ? energy.FieldsOf(coefficients) : FieldPair{};
  }
  RemoveFolds(workers, LeastJacobianOfLevel, fields.moving);
  RemoveFolds(workers, LeastJacobianOfLevel, fields.fixed);
  return fields;
}

std::optional<int>
FindBetterAxis(const Workers & workers, Plan plan, const WeightedPair & finest, const VirtualDomain & domain)
{
  constexpr double VoxelsPerSide = 32;
  // Of the misfit. Noise alone is fitted about equally along any axis.
  constexpr double Margin = 2;
  constexpr double Negligible = 0.005;
  if (!plan.onlyAxis || !plan.data.densities)
  {
    return std::nullopt;
  }
  const double        spacing = SpacingFor(domain.grid, VoxelsPerSide);
  const WeightedPair  pair = AtSpacing(workers, finest.fixed, finest.moving, spacing);
  const VirtualDomain coarse = domain.AtSpacing(spacing);
  const int           given = *plan.onlyAxis;
  std::vector<double> scores(3);
  for (int turn = 0; turn < 3; ++turn)
  {
    plan.onlyAxis = (given + turn) % 3;
    DeformByEnergy(workers,
                   { plan, pair, coarse, Contrast::Similar },
                   { [] {}, [&](double similarity, double) { scores[turn] = 1 / (1 - similarity + Negligible); } });
  }
  const auto winner = static_cast<int>(PlaceOfWinner(scores, Margin));
  // Without a step along the given axis, there is no score to compare.
  return winner == 0 || scores[0] == 0 ? std::nullopt : std::optional((given + winner) % 3);
}
} // namespace mongeampere
