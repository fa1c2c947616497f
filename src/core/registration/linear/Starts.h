// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Starts_h
#define MongeAmpere_Starts_h

#include "registration/linear/Moments.h"
#include "registration/plan/Plan.h"

namespace mongeampere
{
/** A guess at the map from fixed points to moving points. */
struct Start
{
  /** As the report gives it. */
  std::string name;
  AffineMap   map;
  /** Whether the header or the caller placed the images so, or nearly. */
  bool given{ false };
  /** From 0 to 1, once it has been fitted at a PyramidLevel. */
  double score{ 0 };
  /** Whether its fit ended on a coarse grid, because the images share no finer detail. */
  bool coarse{ false };
};

/** A start that scores less than this share of another is simply wrong. */
inline constexpr double Hopeless = 0.5;

double
BestScore(const std::vector<Start> & starts);

/** Where two images lie, from which starts are made. */
struct Placement
{
  Geometry fixedGrid;
  Geometry movingGrid;
  Moments  fixed{};
  Moments  moving{};
  bool     movingIsSmaller{ false };

  [[nodiscard]] const Geometry &
  SmallerGrid() const
  {
    return movingIsSmaller ? movingGrid : fixedGrid;
  }

  [[nodiscard]] const Moments &
  SmallerMoments() const
  {
    return movingIsSmaller ? moving : fixed;
  }
};

/** The starts to try first, the more trusted before the less: what the user gave, or the header and the centroids. */
std::vector<Start>
PlainStarts(const Placement & placement, const Plan & plan);

/** For when the header is wrong: turns about the centroids that cover all rotations. */
std::vector<Start>
WideStarts(const Placement & placement, double scale);

/** The scales to search at: 1, and that at which the images' edges spread as far, if it is much another. */
std::vector<double>
ScalesToSearch(const Placement & placement);

/** The least turn that makes two single slices parallel, times a scale within them; for volumes, the scale alone. */
Matrix
Unturned(const Placement & placement, double scale);

/** The mirror images of a map, and of the images' centroids laid together, across each axis of the fixed grid. */
std::vector<Start>
MirroredStarts(const Placement & placement, const AffineMap & map);
} // namespace mongeampere

#endif
