// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Starts_h
#define MongeAmpere_Starts_h

#include "MongeAmpereImageRegistration.h"
#include "registration/linear/Moments.h"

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
};

double
BestScore(const std::vector<Start> & starts);

/** Where two images lie, from which starts are made. */
struct Placement
{
  Geometry fixedGrid;
  Geometry movingGrid;
  Moments  fixed;
  Moments  moving;
  bool     movingIsSmaller;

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
PlainStarts(const Placement & placement, const ImageRegistrationOptions & options);

/** For when the header is wrong: turns about the centroids that cover all rotations, and shifts that cover the places
 * where the smaller image may lie within the larger. */
std::vector<Start>
WideStarts(const Placement & placement);
} // namespace mongeampere

#endif
