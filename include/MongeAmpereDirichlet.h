// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpereDirichlet_h
#define MongeAmpereDirichlet_h

/** \file
 * The Monge-Ampere equation with given boundary values. */

#include "MongeAmpereImage.h"

namespace mongeampere
{
enum class DirichletMethod : std::uint8_t
{
  /** Multicolour, vectorised and threaded, with FAS on the shift and the residual measured against f. */
  Default,
  /** The algorithm as Liu, Froese, Oberman and Xiao published it, its stop rule included. Needs 2^k cells a side. */
  Paper,
  /** The same with red-black ordering, in 2D. */
  PaperRedBlack,
  /** The paper's Gauss-Seidel iteration alone; a cycle is then one sweep. */
  GaussSeidel
};

struct DirichletOptions
{
  DirichletMethod method{ DirichletMethod::Default };
  /** Bounds the L2 residual: relative to f, by default 1e-8 or as near as round-off allows; or, in the paper's
   * methods, relative to the first residual, by default 1e-6. */
  std::optional<double> tolerance;
  /** By default 100, or 100000 for Gauss-Seidel alone. */
  std::optional<unsigned int> maximumCycles;
};

struct DirichletImages
{
  /** f; its outermost layer is ignored. */
  ImageView rightHandSide;
  /** Only its outermost layer is read. */
  ImageView boundary;
  /** Only its interior is read. */
  std::optional<ImageView> initialGuess{};
};

/** Solves det D^2 u = f for a convex u, with the voxel centres as nodes. */
Diagnostics
SolveDirichlet(const DirichletImages &  images,
               OutputBuffer             solution,
               const DirichletOptions & options = {},
               const Execution &        execution = {});
} // namespace mongeampere

#endif
