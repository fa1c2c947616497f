// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_ConservativeWarp_h
#define MongeAmpere_ConservativeWarp_h

#include "MongeAmpereFields.h"
#include "base/Workers.h"

#include <atomic>

namespace mongeampere
{
/** Pulls densities back through a field, and keeps the mass that the field covers.
 *
 * Each voxel of the output gets the integral of the image over its mapped voxel, by quadrature. That draws on some
 * voxels of the image more than once, as under a fold, and on others less. So the weight of each is counted beforehand,
 * and a mass fixer, as semi-Lagrangian schemes have one, evens the difference out within a few voxels. */
class ConservativeWarp
{
public:
  /** It borrows the field. */
  ConservativeWarp(const Workers & workers, const ImageView & field, const Geometry & image);

  /** Whether any voxel lands in the image. */
  [[nodiscard]] bool
  Overlaps() const;

  /** Returns the share of the image's mass that the field does not cover. */
  double
  Warp(const Workers &   workers,
       const ImageView & image,
       Interpolation     interpolation,
       double            outside,
       OutputBuffer      output) const;

private:
  /** In whole quanta, so that the order in which threads add to them does not matter. */
  using Weights = std::vector<std::atomic<std::uint32_t>>;
  struct Cell;

  [[nodiscard]] Cell
  Tiled(const Vector & centre, const Matrix & edges) const;

  /** Calls visit(cell) for each cell of a voxel, and returns the one around its centre. */
  template <typename TVisit>
  Cell
  ForCells(const Extent & voxel, const TVisit & visit) const;

  void
  AddWeights(const Cell & cell, Weights & weights) const;

  void
  AddGhosts(const Extent & voxel, const Cell & cell);

  /** The share of an image's voxel that lies within the field's range. */
  [[nodiscard]] double
  Coverage(Index offset) const;

  /** Rescales the densities locally, so that their quadrature gives the covered mass to within `tolerance`. */
  void
  FixMass(const Workers & workers, std::vector<double> & densities, double tolerance) const;

  ImageView m_Field;
  Extent    m_ImageSize;
  AffineMap m_FieldToPoint;
  AffineMap m_ToImageIndex;
  /** Where both grids are one slice, its thickness counts for nothing: this brings it to one voxel of the image. */
  Vector m_EdgeScales{ 1, 1, 1 };
  /** The Jacobian of a cell that fills one voxel of the image. */
  double m_UnitJacobian;
  double m_MostSamples;
  /** How often the quadrature draws on each voxel of the image, and how often it would if the field went on. */
  Weights m_Weights;
  Weights m_GhostWeights;
};
} // namespace mongeampere

#endif
