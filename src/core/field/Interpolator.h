// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Interpolator_h
#define MongeAmpere_Interpolator_h

#include "MongeAmpereFields.h"
#include "base/Workers.h"
#include "image/StoredImage.h"

namespace mongeampere
{
/** Reads an image, which it borrows, between its voxels. */
class Interpolator
{
public:
  Interpolator(const Workers & workers, const ImageView & image, Interpolation interpolation);

  /** The values at continuous indices, and `outside` at those that lie beyond the image's voxels. */
  void
  Evaluate(const Vector * indices, Index count, double outside, double * values) const;

private:
  const ImageView & m_Image;
  Interpolation     m_Interpolation;
  /** Of the cubic B-spline. */
  StoredImage m_Coefficients;
};

/** Copies the labels at continuous indices, bit for bit, and `outside`, which has their type, beyond the image. */
void
InterpolateLabels(const ImageView & labels,
                  Interpolation     interpolation,
                  const Vector *    indices,
                  Index             count,
                  const void *      outside,
                  void *            values);
} // namespace mongeampere

#endif
