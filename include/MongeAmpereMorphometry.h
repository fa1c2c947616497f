// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpereMorphometry_h
#define MongeAmpereMorphometry_h

/** \file
 * The path between two densities, and the mean of many.
 *
 * Results lie on the first image's grid and are in its units: they hold its mass, with the lower bound of any window
 * added back. With a reach, masses are physical and are averaged too. A floor and smoothing shape only the maps.
 *
 * Alignment::None keeps every image where it lies. Alignment::Centroids factors position out, by moving each image's
 * centroid onto the first's. Alignment::Auto is None, but refuses images that only centring would fit on the grid.
 * Mass that leaves it is held at its faces, and is the diagnostics' mass defect. */

#include "MongeAmpereTransport.h"

namespace mongeampere
{
/** Carries the mass at each point x of an image to x + d(x), and writes its density on `grid`. The field lies on the
 * image's grid, and may be NaN where there is no mass. The mass is conserved and never negative. Returns the share of
 * it that landed beyond the grid, and is held at the faces. */
double
PushForward(const ImageView & image,
            const ImageView & field,
            const Geometry &  grid,
            OutputBuffer      output,
            const Execution & execution = {});

struct MassSummary
{
  /** The integral of the density over physical space. */
  double                   mass{ 0 };
  Vector                   centroid{};
  std::vector<std::string> warnings;
  std::vector<WarningKind> warningKinds{};
};

/** As WriteDensity, but in the image's units, measured from the window's lower bound. */
MassSummary
WriteUnscaledDensity(const ImageView &             image,
                     const std::optional<Window> & window,
                     OutputBuffer                  output,
                     const Execution &             execution = {});

/** The warning that a barycentre gives if faces of the image cut through its tissue, or none. */
std::vector<Warning>
FindCutTissue(const ImageView & image, const std::optional<Window> & window = {}, const Execution & execution = {});

/** The shortest path from a source, at time 0, to a target, at time 1. It does not borrow the images. */
class Geodesic
{
public:
  struct State;
  explicit Geodesic(std::shared_ptr<const State> state);

  [[nodiscard]] const Diagnostics &
  GetDiagnostics() const;

  void
  WriteFrame(double time, OutputBuffer output, const Execution & execution = {}) const;

private:
  std::shared_ptr<const State> m_State;
};

/** Throws InputError unless there are times, all from 0 to 1. */
void
ValidateTimes(const std::vector<double> & times, const Spelling & spelling = {});

/** Solves one transport. An initial transform is factored out: it brings the target into the source's frame.
 * Throws InputError on bad input. A solve that fails returns, and its diagnostics say why. */
Geodesic
SolveGeodesic(const TransportImages & images, const TransportOptions & options = {}, const Execution & execution = {});

/** Images that need not be in memory together. */
struct ImageSeries
{
  std::size_t count{ 0 };
  /** Called several times for each image. The view need last only until the next call. */
  std::function<ImageView(std::size_t)> load;
};

struct BarycenterOptions
{
  /** It takes no initial transform. */
  TransportOptions transport{};
  /** One for each image, in any scale. By default they are equal. */
  std::vector<double> weights{};
  /** The rounds end with one that moves the mass by less than this: a root mean square, in the longest voxel edge. */
  double       stepTolerance{ 0.05 };
  unsigned int maximumRounds{ 30 };
};

/** Throws InputError if an option is out of range, or does not suit that many images. */
void
Validate(const BarycenterOptions & options, std::size_t images, const Spelling & spelling = {});

/** Writes the density with the least weighted sum of squared Wasserstein distances to the images.
 *
 * In the diagnostics, the cycles are the rounds, the residual is the last step, and the Wasserstein distance is the
 * weighted root mean square of those to the images. Throws InputError on bad input. */
Diagnostics
SolveBarycenter(const ImageSeries &       images,
                OutputBuffer              output,
                const BarycenterOptions & options = {},
                const Execution &         execution = {});

/** For callers that solve the transports of a round elsewhere: writes the first guess, measured from the window's lower
 * bound. The outcome is MassDefect or Converged. */
Diagnostics
StartBarycenter(const ImageSeries &       images,
                OutputBuffer              guess,
                const BarycenterOptions & options = {},
                const Execution &         execution = {});

struct BarycenterStep
{
  /** In the units of BarycenterOptions::stepTolerance. */
  double length{ 0 };
  /** The share of the mass that left the grid. */
  double escaped{ 0 };
};

/** Ends a round: writes the next guess, given the weighted mean of the fields from this one to the images. The centroid
 * stays where it is. The output may be the guess's own pixels. */
BarycenterStep
AdvanceBarycenter(const ImageView & guess,
                  const ImageView & meanField,
                  OutputBuffer      next,
                  const Execution & execution = {});

/** How a caller does the rounds of a barycentre, wherever it keeps the guess. */
struct BarycenterRounds
{
  /** Solves a round's transports, and returns the step that they ask for; nothing if one of them failed. */
  std::function<std::optional<BarycenterStep>(unsigned int round)> solve;
  /** If set, it is called when another round is to follow this one. */
  std::function<void(unsigned int round)> accept{};
  /** Above 1, to resume. */
  unsigned int first{ 1 };
};

/** Runs rounds until a step is short enough. The cycles are the last round's number, and the residual is its step. The
 * outcome is Converged, CycleLimit, MassDefect if too much mass left the grid, or NotRun if a transport failed. */
Diagnostics
IterateBarycenter(const BarycenterRounds & rounds, const BarycenterOptions & options, const Spelling & spelling = {});
} // namespace mongeampere

#endif
