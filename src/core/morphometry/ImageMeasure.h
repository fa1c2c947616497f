// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_ImageMeasure_h
#define MongeAmpere_ImageMeasure_h

#include "MongeAmpereMorphometry.h"
#include "field/PushForward.h"

namespace mongeampere
{
/** An image as a probability measure, with its mass and centroid. It does not borrow the pixels. */
struct ImageMeasure
{
  /** Throws InputError if the image is no density. */
  ImageMeasure(const Workers &                  workers,
               const ImageView &                image,
               const std::optional<ImageView> & mask = {},
               const std::optional<Window> &    window = {});

  DiscreteMeasure      shares;
  double               mass{ 0 };
  Vector               centroid{};
  std::vector<Warning> warnings;
};

/** Throws InputError unless the field has a vector for each voxel of the image. */
void
RequireFieldOn(const ImageView & image, const ImageView & field);

/** What a result adds to its density, to be in the units of the images. */
inline double
OffsetOfUnits(const TransportOptions & options)
{
  return options.window ? options.window->lower : 0;
}

/** The execution of the part of a job that runs from one fraction of it to another. */
Execution
PartOf(const Workers & whole, Execution execution, double from, double to, const Progress & soFar);
} // namespace mongeampere

#endif
