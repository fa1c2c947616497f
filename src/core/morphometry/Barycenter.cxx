// SPDX-License-Identifier: Apache-2.0
#include "options/OptionTable.h"
#include "base/Affine.h"
#include "base/Sums.h"
#include "image/StoredImage.h"
#include "morphometry/CutTissue.h"
#include "morphometry/ImageMeasure.h"
#include "morphometry/GridOverflow.h"

#include <limits>

/** \file
 * The fixed point of Alvarez-Esteban, del Barrio, Cuesta-Albertos and Matran: push the iterate forward by the mean of
 * its fields to the images. The first iterate is the plain mean of the centred images, which favours none of them. */

namespace mongeampere
{
namespace
{
std::vector<double>
NormalisedWeights(const BarycenterOptions & options, std::size_t count)
{
  std::vector<double> weights = options.weights.empty() ? std::vector<double>(count, 1.0) : options.weights;
  const double        total = std::accumulate(weights.begin(), weights.end(), 0.0);
  std::transform(weights.begin(), weights.end(), weights.begin(), [total](double weight) { return weight / total; });
  return weights;
}

/** What a first look at every image finds, so that a bad one is refused before anything is solved. */
struct SeriesMoments
{
  /** It has no pixels. */
  ImageView            first;
  Vector               firstCentroid{};
  Vector               meanCentroid{};
  double               mass{ 0 };
  std::vector<Warning> warnings;
};

SeriesMoments
ComputeMoments(const Workers &             workers,
               const ImageSeries &         images,
               const std::vector<double> & weights,
               const TransportOptions &    options)
{
  SeriesMoments moments;
  for (std::size_t i = 0; i < images.count; ++i)
  {
    const ImageView    image = images.load(i);
    const ImageMeasure measure(workers, image, {}, options.window);
    if (i == 0)
    {
      RequireOrthogonalAxes(image);
      moments.first = { nullptr, image.type, image.geometry, image.name };
      moments.firstCentroid = measure.centroid;
    }
    RequireSameDimension(moments.first, image);
    moments.meanCentroid = moments.meanCentroid + weights[i] * measure.centroid;
    moments.mass += options.reach ? weights[i] * measure.mass : (i == 0 ? measure.mass : 0);
    moments.warnings.insert(moments.warnings.end(), measure.warnings.begin(), measure.warnings.end());
    if (weights[i] > 0)
    {
      const std::vector<Warning> cut = FindCutTissue(workers, measure.shares, image.name);
      moments.warnings.insert(moments.warnings.end(), cut.begin(), cut.end());
    }
  }
  return moments;
}

struct Iterate
{
  ImageView   first;
  StoredImage density;
  /** Where every image's centroid is moved to, if position is factored out. */
  std::optional<Vector> centre{};
  /** An estimate of the share of the barycentre that lies beyond the grid. */
  double               escaped{ 0 };
  std::vector<Warning> warnings{};
};

Iterate
InitialIterate(const Workers & workers, const ImageSeries & images, const BarycenterOptions & all)
{
  const TransportOptions &  options = all.transport;
  const std::vector<double> weights = NormalisedWeights(all, images.count);
  SeriesMoments             moments = ComputeMoments(workers, images, weights, options);
  const Geometry &          grid = moments.first.geometry;
  // The iterate and its shares, the accumulator, and two fields.
  constexpr double BytesPerVoxel = 3 * sizeof(double) + 6 * sizeof(float);
  RequireMemory(BytesPerVoxel * static_cast<double>(Product(grid.size)), "A barycentre on " + moments.first.name);

  const auto sumOverImages = [&](bool centred, const auto & term) {
    double sum = 0;
    for (std::size_t i = 0; i < images.count; ++i)
    {
      if (weights[i] > 0)
      {
        const ImageMeasure measure(workers, images.load(i), {}, options.window);
        const double       weight = options.reach ? weights[i] * measure.mass / moments.mass : weights[i];
        sum +=
          weight * term(measure, (centred ? moments.firstCentroid : moments.meanCentroid) - measure.centroid, weight);
      }
    }
    return sum;
  };
  const auto escaped = [&](bool centred) {
    return sumOverImages(centred, [&](const ImageMeasure & measure, const Vector & shift, double) {
      return ShareBeyond(workers, measure.shares, shift, grid);
    });
  };
  Iterate iterate{ moments.first, { grid, PixelType::Double } };
  iterate.density.view.name = "the barycentre";
  RequireChosenAlignment(options, escaped, moments.first.name, workers.GetSpeller());
  const bool centred = options.alignment == Alignment::Centroids;
  iterate.centre = centred ? std::optional(moments.firstCentroid) : std::nullopt;
  iterate.warnings = std::move(moments.warnings);
  MassAccumulator accumulator(grid);
  sumOverImages(centred, [&](const ImageMeasure & measure, const Vector & shift, double weight) {
    return Push(workers, measure.shares, { nullptr, 0, shift }, weight, accumulator);
  });
  accumulator.Write(workers, moments.mass, 0, iterate.density.Buffer());
  iterate.escaped = escaped(centred);
  return iterate;
}

void
WriteIterate(const Workers & workers, const ImageView & iterate, double offset, OutputBuffer output)
{
  const Extent & size = iterate.geometry.size;
  workers.ForRows(size, [&](Index y, Index z) {
    const Index first = OffsetOf(size, { 0, y, z });
    double *    row = ScratchRow(size[0]);
    ReadPixels(iterate, first, 1, size[0], row);
    std::transform(row, row + size[0], row, [offset](double value) { return offset + value; });
    WritePixels(output, first, size[0], row);
  });
}

/** The transports of one round, one image at a time. */
class Round
{
public:
  Round(const Iterate & iterate, const TransportOptions & options)
    : m_Iterate(iterate.density.view)
    , m_Centre(iterate.centre)
    , m_Options(options)
    , m_Window(options.window)
    , m_MeanField(m_Iterate.geometry, PixelType::Float, m_Iterate.geometry.dimension)
  {
    // The iterate is a density already, which the window must not clamp again.
    m_Options.window.reset();
    m_Diagnostics.minimumJacobian = std::numeric_limits<double>::infinity();
  }

  /** Returns false if the transport failed. */
  bool
  Add(const ImageView & image, double weight, const Execution & execution)
  {
    StoredImage density(image.geometry, PixelType::Double);
    density.view.name = image.name;
    const Vector centroid = WriteUnscaledDensity(image, m_Window, density.Buffer(), execution).centroid;
    density.view.geometry.origin = image.geometry.origin + (m_Centre.value_or(centroid) - centroid);
    const TransportMap  map = SolveTransport({ m_Iterate, density.view }, m_Options, execution);
    const Diagnostics & solved = map.GetDiagnostics();
    if (solved.outcome != Outcome::Converged)
    {
      m_Diagnostics.outcome = solved.outcome;
      m_Diagnostics.message = "The transport from the barycentre to " + image.name + " failed. " + solved.message;
      return false;
    }
    const StoredImage field(m_Iterate.geometry, PixelType::Float, m_Iterate.geometry.dimension);
    map.WriteField(field.Buffer(), execution);
    const auto * displacements = static_cast<const float *>(field.view.data);
    auto *       mean = static_cast<float *>(m_MeanField.pixels.get());
    std::transform(displacements, displacements + field.Values(), mean, mean, [weight](float displacement, float sum) {
      return static_cast<float>(sum + weight * displacement);
    });
    Accumulate(solved, weight);
    return true;
  }

  [[nodiscard]] const ImageView &
  MeanField() const
  {
    return m_MeanField.view;
  }

  /** The outcome is NotRun unless a transport failed. */
  [[nodiscard]] const Diagnostics &
  GetDiagnostics() const
  {
    return m_Diagnostics;
  }

private:
  void
  Accumulate(const Diagnostics & solved, double weight)
  {
    Diagnostics & all = m_Diagnostics;
    all.wassersteinDistance = std::hypot(all.wassersteinDistance, std::sqrt(weight) * solved.wassersteinDistance);
    all.minimumJacobian = std::min(all.minimumJacobian, solved.minimumJacobian);
    all.massDefect = std::abs(solved.massDefect) > std::abs(all.massDefect) ? solved.massDefect : all.massDefect;
    all.method = all.method == TransportMethod::Dual ? all.method : solved.method;
    for (const Warning & warning : WarningsOf(solved))
    {
      Warn(all, warning);
    }
  }

  ImageView             m_Iterate;
  std::optional<Vector> m_Centre;
  TransportOptions      m_Options;
  std::optional<Window> m_Window;
  StoredImage           m_MeanField;
  Diagnostics           m_Diagnostics;
};

/** Runs the round after `soFar`, and moves the iterate unless a transport fails. */
Diagnostics
RunRound(const Workers &           workers,
         const ImageSeries &       images,
         const BarycenterOptions & options,
         const Execution &         execution,
         const Progress &          soFar,
         Iterate &                 iterate)
{
  // Nobody knows how many rounds remain, so each takes this share of the progress that is left.
  constexpr double          ShareOfRemainder = 0.4;
  const std::vector<double> weights = NormalisedWeights(options, images.count);
  const auto                fractionAt = [&](std::size_t image) {
    return 1 - std::pow(1 - ShareOfRemainder,
                        soFar.cycles + static_cast<double>(image) / static_cast<double>(images.count));
  };
  Round round(iterate, options.transport);
  bool  solved = true;
  for (std::size_t i = 0; solved && i < images.count; ++i)
  {
    solved = weights[i] == 0 ||
             round.Add(images.load(i), weights[i], PartOf(workers, execution, fractionAt(i), fractionAt(i + 1), soFar));
  }
  Diagnostics diagnostics = round.GetDiagnostics();
  diagnostics.cycles = soFar.cycles + 1;
  diagnostics.residual = std::numeric_limits<double>::quiet_NaN();
  if (solved)
  {
    const double         done = fractionAt(images.count);
    const BarycenterStep step = AdvanceBarycenter(
      iterate.density.view, round.MeanField(), iterate.density.Buffer(), PartOf(workers, execution, done, done, soFar));
    diagnostics.residual = step.length;
    iterate.escaped = step.escaped;
    workers.Report({ done, true, diagnostics.cycles, step.length });
  }
  return diagnostics;
}
} // namespace

void
Validate(const BarycenterOptions & options, std::size_t images, const Spelling & spelling)
{
  const Speller spell(spelling);
  Validate(options.transport, spelling);
  if (images == 0)
  {
    Refuse("A barycentre needs at least one image.");
  }
  if (options.transport.initialTransform)
  {
    Refuse("A barycentre takes no ", spell(Option::InitialTransform), ". Resample the images with it first.");
  }
  const std::vector<double> & weights = options.weights;
  if (!weights.empty() && weights.size() != images)
  {
    Refuse(spell(Option::Weights), " needs one number for each of the ", images, " images, not ", weights.size(), ".");
  }
  if (!weights.empty() && (!std::isnormal(std::accumulate(weights.begin(), weights.end(), 0.0)) ||
                           *std::min_element(weights.begin(), weights.end()) < 0))
  {
    Refuse(spell(Option::Weights), " must be finite and at least 0, and not all 0.");
  }
  BarycenterOptions copy = options;
  RequireInRange(BarycenterRows(copy), spelling);
}

Diagnostics
StartBarycenter(const ImageSeries &       images,
                OutputBuffer              guess,
                const BarycenterOptions & options,
                const Execution &         execution)
{
  Validate(options, images.count, execution.spelling);
  const Workers workers(execution);
  const Iterate first = InitialIterate(workers, images, options);
  WriteIterate(workers, first.density.view, 0, guess);
  Diagnostics diagnostics;
  diagnostics.outcome = Outcome::Converged;
  WarnFirst(diagnostics, first.warnings);
  CheckOverflow(first.escaped, options.transport, first.first.name, workers.GetSpeller(), diagnostics);
  return diagnostics;
}

BarycenterStep
AdvanceBarycenter(const ImageView & guess, const ImageView & meanField, OutputBuffer next, const Execution & execution)
{
  const Workers      workers(execution);
  const ImageMeasure measure(workers, guess);
  RequireFieldOn(guess, meanField);
  const Geometry & grid = guess.geometry;
  const auto       moments = workers.SumRows(grid.size, [&](Index y, Index z) {
    Sums<4> row{};
    for (Index x = 0; x < grid.size[0]; ++x)
    {
      if (const double share = measure.shares.values[OffsetOf(grid.size, { x, y, z })]; share > 0)
      {
        const Vector displacement = ReadVector(meanField, { x, y, z });
        row += { { share * displacement[0],
                   share * displacement[1],
                   share * displacement[2],
                   share * Dot(displacement, displacement) } };
      }
    }
    return row;
  });
  const Vector     drift{ moments[0], moments[1], moments[2] };
  double           edge = 0;
  for (int axis = 0; axis < 3; ++axis)
  {
    edge = std::max(edge, grid.size[axis] > 1 ? grid.spacing[axis] : 0);
  }
  MassAccumulator accumulator(grid);
  const double    escaped = Push(workers, measure.shares, { &meanField, 1, -1 * drift }, 1, accumulator);
  accumulator.Write(workers, measure.mass, 0, next);
  return { edge > 0 ? std::sqrt(std::max(moments[3] - Dot(drift, drift), 0.0)) / edge : 0, escaped };
}

Diagnostics
IterateBarycenter(const BarycenterRounds & rounds, const BarycenterOptions & options, const Spelling & spelling)
{
  Diagnostics ending;
  for (ending.cycles = rounds.first;; ++ending.cycles)
  {
    const std::optional<BarycenterStep> step = rounds.solve(ending.cycles);
    if (!step)
    {
      ending.residual = std::numeric_limits<double>::quiet_NaN();
      return ending;
    }
    ending.residual = step->length;
    ending.massDefect = -step->escaped;
    // Mass that is held at a face asks for the same step in every round.
    const bool overflows = step->escaped > options.transport.maximumMassDefect;
    if (overflows || step->length <= options.stepTolerance)
    {
      ending.outcome = overflows ? Outcome::MassDefect : Outcome::Converged;
      return ending;
    }
    if (ending.cycles >= options.maximumRounds)
    {
      const Speller spell(spelling);
      ending.outcome = Outcome::CycleLimit;
      ending.message = Text("The barycentre did not converge: round ",
                            ending.cycles,
                            " still moved it by ",
                            step->length,
                            " voxels. Raise ",
                            spell(Option::MaximumRounds),
                            " or ",
                            spell(Option::StepTolerance),
                            ".");
      return ending;
    }
    if (rounds.accept)
    {
      rounds.accept(ending.cycles);
    }
  }
}

Diagnostics
SolveBarycenter(const ImageSeries &       images,
                OutputBuffer              output,
                const BarycenterOptions & options,
                const Execution &         execution)
{
  const auto started = std::chrono::steady_clock::now();
  Validate(options, images.count, execution.spelling);
  const Workers workers(execution);
  Iterate       iterate = InitialIterate(workers, images, options);
  Diagnostics   diagnostics;
  const auto    solveRound = [&](unsigned int round) {
    diagnostics = RunRound(workers, images, options, execution, { 0, false, round - 1, diagnostics.residual }, iterate);
    return diagnostics.outcome == Outcome::NotRun
                ? std::optional(BarycenterStep{ diagnostics.residual, iterate.escaped })
                : std::nullopt;
  };
  if (const Diagnostics ending = IterateBarycenter({ solveRound }, options, execution.spelling);
      ending.outcome != Outcome::NotRun)
  {
    // CheckOverflow fails a result that left the grid, and says why.
    diagnostics.outcome = ending.outcome == Outcome::MassDefect ? Outcome::Converged : ending.outcome;
    diagnostics.message = ending.message;
  }
  WarnFirst(diagnostics, iterate.warnings);
  CheckOverflow(iterate.escaped, options.transport, iterate.first.name, workers.GetSpeller(), diagnostics);
  WriteIterate(workers, iterate.density.view, OffsetOfUnits(options.transport), output);
  diagnostics.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
  return diagnostics;
}
} // namespace mongeampere
