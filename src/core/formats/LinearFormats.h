// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_LinearFormats_h
#define MongeAmpere_LinearFormats_h

#include "MongeAmpereFormats.h"

#include <string_view>

/** \file The parsers of other tools' linear transforms. Each returns nothing for a text of another format. */

namespace mongeampere
{
std::optional<LinearTransform>
ParseLta(const std::string & name, std::string_view text);

struct ElastixTransform
{
  LinearTransform own;
  /** The file of the transform that comes first; empty if there is none. */
  std::string initial;
  /** The two displacements are added, and not composed. */
  bool added{ false };
};

std::optional<ElastixTransform>
ParseElastixTransform(const std::string & name, std::string_view text);

std::optional<LinearTransform>
ParseBareMatrix(const std::string &   name,
                std::string_view      text,
                const MatrixOptions & options,
                const Spelling &      spelling);

/** The map of a square matrix in homogeneous coordinates, given row by row. Throws InputError unless it is affine and
 * can be inverted. */
AffineMap
HomogeneousMap(const std::string & name, const std::vector<double> & entries, unsigned int dimension);
} // namespace mongeampere

#endif
