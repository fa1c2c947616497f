// SPDX-License-Identifier: Apache-2.0
#include "registration/Assessment.h"

#include "registration/Comparison.h"
#include "image/Pixels.h"
#include "registration/Preparation.h"

namespace mongeampere
{
double
AssessedSpacing(const WeightedPair & finest, bool conserveMass)
{
  const Geometry & grid = finest.fixed.geometry;
  const double     voxelsPerSide = CountLongAxes(grid) < 3 ? 128 : 64;
  const double     side = std::min(MeanSide(grid), MeanSide(finest.moving.geometry));
  // Counts are so noisy that their own grid shows little else.
  return std::max(MeanSpacing(grid) * (conserveMass ? 3 : 1), side / voxelsPerSide);
}

Assessment::Assessment(const Workers & workers, const WeightedPair & finest, bool conserveMass)
  : m_Workers(workers)
  , m_ConserveMass(conserveMass)
  , m_Pair(AtSpacing(workers, finest.fixed, finest.moving, AssessedSpacing(finest, conserveMass)))
  , m_Comparison(workers, m_Pair.fixed, m_Pair.moving, m_Pair.fixed.geometry)
{}

Agreement
Assessment::Compare(const AffineMap & linear, const DisplacementField & field, bool weighted)
{
  const Geometry & grid = m_Pair.fixed.geometry;
  return m_Comparison.Compare({ grid, linear }, { Regridded(m_Workers, field, grid.size) }, m_ConserveMass && weighted);
}

std::pair<double, double>
Assessment::Covered(const Agreement & agreement, const AffineMap & linear) const
{
  const auto share = [this](double covered, const WeightedImage & image) {
    return covered > 0 ? covered / StructureOf(m_Workers, image, m_Pair.fixed.geometry) : 0;
  };
  return std::minmax(
    { share(agreement.fixed, m_Pair.fixed), share(agreement.moving * Determinant(linear.matrix), m_Pair.moving) });
}

Grid<float>
Assessment::SimilarityMap() const
{
  // About the correlation's window.
  constexpr double     Sigma = 1;
  const ComparedImages images = m_Comparison.Images();
  const auto           meanOf = [&](const auto & term) {
    const auto weighted = [&](float weight, float i, float j) { return weight * term(i, j); };
    return Smoothed(m_Workers, Mapped(m_Workers, weighted, images.weights, images.fixed, images.moving), Sigma);
  };
  const auto similarity = [flat = AnyContrast(m_Pair.fixed.geometry).flatVariance](
                            double own, double weight, double i, double j, double ii, double jj, double ij) {
    // So little structure counts as none, and two flat windows agree.
    constexpr double Least = 0.05;
    if (!(own > 0 && weight > 0))
    {
      return 0.0;
    }
    const double varianceI = std::max(0.0, ii / weight - i * i / (weight * weight));
    const double varianceJ = std::max(0.0, jj / weight - j * j / (weight * weight));
    const double shared =
      std::pow(ij / weight - i * j / (weight * weight), 2) / ((varianceI + flat) * (varianceJ + flat));
    const double structure = std::pow(varianceI / (varianceI + flat), 2) + std::pow(varianceJ / (varianceJ + flat), 2);
    return std::min(1.0, (2 * shared + Least) / (structure + Least));
  };
  return Mapped(m_Workers,
                similarity,
                images.weights,
                meanOf([](float, float) { return 1.0F; }),
                meanOf([](float i, float) { return i; }),
                meanOf([](float, float j) { return j; }),
                meanOf([](float i, float) { return i * i; }),
                meanOf([](float, float j) { return j * j; }),
                meanOf(std::multiplies<>()));
}

void
WriteSimilarityOn(const Workers & workers, const Grid<float> & similarity, const Geometry & grid, OutputBuffer output)
{
  const Grid<float> map = Regridded(workers, similarity, AsStored(grid).size);
  const Extent &    size = map.Size();
  workers.ForRows(size, [&](Index y, Index z) {
    double * values = ScratchRow(size[0]);
    std::transform(
      map.Row(y, z), map.Row(y, z) + size[0], values, [](float value) { return std::clamp(value, 0.0F, 1.0F); });
    WritePixels(output, OffsetOf(size, { 0, y, z }), size[0], values);
  });
}

void
WriteLocalSimilarity(const ImageView & fixed,
                     const ImageView & warped,
                     OutputBuffer      output,
                     const Execution & execution)
{
  const Workers            workers(execution);
  const RegistrationImages images{ fixed, warped };
  std::vector<Warning>     unused;
  Assessment assessment(workers, PreparePair(workers, images, ResolvePlan(workers, images, {}), unused), false);
  assessment.Compare({});
  WriteSimilarityOn(workers, assessment.SimilarityMap(), fixed.geometry, output);
}
} // namespace mongeampere
