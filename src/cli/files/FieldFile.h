// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_FieldFile_h
#define MongeAmpere_FieldFile_h

#include "MongeAmpereFormats.h"
#include "image/StoredImage.h"

namespace mongeampere::cli
{
/** What a displacement field or an ITK transform file holds. */
struct Correspondence
{
  std::string  name;
  unsigned int dimension{ 3 };
  /** It has pixels if the file holds one displacement field and nothing else. */
  StoredImage field;
  /** Otherwise, where a point lands. */
  std::function<Vector(const Vector &)> map;
  /** The grid of the source, if the file tells it. */
  std::optional<Geometry> grid;
  /** The map, if it is linear. */
  std::optional<AffineMap> linear{};
};

/** Throws InputError, with the path, if the file holds neither. */
Correspondence
ReadFieldOrTransform(const std::string & path);

/** The other tool's linear transform that was found in a file, or else what ReadFieldOrTransform finds. */
Correspondence
CorrespondenceOf(const std::string & path, const std::optional<LinearTransform> & foreign);

/** The displacements of a correspondence's `map` at the voxels of a grid. */
StoredImage
SampleField(const Correspondence & correspondence, const Geometry & grid);
} // namespace mongeampere::cli

#endif
