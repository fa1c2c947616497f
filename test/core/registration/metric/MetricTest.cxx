// SPDX-License-Identifier: Apache-2.0
#include "Voxels.h"

#include "registration/metric/PairComparison.h"
#include "registration/metric/SquaredDifference.h"

namespace mongeampere::test
{
namespace
{
/** The squared correlation in 3 x 3 x 3 voxels, summed as its definition has it. */
double
PlainCorrelation(const WeightedImage & a, const WeightedImage & b, double flat)
{
  const Extent & size = a.geometry.size;
  double         sum = 0;
  ForStoredVoxels(size, [&](Index x, Index y, Index z) {
    Vector ofA{};
    Vector ofB{};
    ForStoredVoxels({ 3, 3, 3 }, [&](Index i, Index j, Index k) {
      const auto at = [&](const WeightedImage & image) -> double {
        return image.values(std::clamp<Index>(x + i - 1, 0, size[0] - 1),
                            std::clamp<Index>(y + j - 1, 0, size[1] - 1),
                            std::clamp<Index>(z + k - 1, 0, size[2] - 1));
      };
      ofA = ofA + (at(a) / 27) * Vector{ 1, at(a), at(b) };
      ofB = ofB + (at(b) / 27) * Vector{ 1, at(b), 0 };
    });
    sum +=
      std::pow(ofA[2] - ofA[0] * ofB[0], 2) / (ofA[1] - ofA[0] * ofA[0] + flat) / (ofB[1] - ofB[0] * ofB[0] + flat);
  });
  return sum;
}

TEST(LocalCorrelation, IsItsDefinitionOnEveryInstructionSet)
{
  std::mt19937  random(3);
  const auto    noise = [&](const Vector &) { return std::uniform_real_distribution<>()(random); };
  const Workers workers;
  for (const Extent & size : { Extent{ 19, 5, 4 }, Extent{ 3, 2, 7 }, Extent{ 32, 1, 6 } })
  {
    const WeightedImage fixed = ImageOf(size, noise);
    const WeightedImage moving = ImageOf(size, noise);
    const double        expected = PlainCorrelation(fixed, moving, 0.01);
    for (const std::string & set : SupportedInstructionSets())
    {
      UseInstructionSet(set);
      WindowFits       fits = DisplacementField(size);
      LocalCorrelation correlation(workers, { SymmetricFilter::Box(1), 0.01, true }, fits);
      EXPECT_NEAR(correlation.Correlate(PairSampler(workers, fixed, moving).Sample({ fixed.geometry })).shared /
                    expected,
                  1,
                  1e-4)
        << set;
    }
  }
  UseInstructionSet("");
}

TEST(LocalCorrelation, PullsTowardsTheMatchInEitherContrast)
{
  const auto    waves = [](const Vector & p) { return std::sin(p[0] / 2) * std::sin(p[1] / 2) * std::sin(p[2] / 2); };
  const Vector  shift{ 0.3, -0.2, 0.1 };
  const Workers workers;
  const WeightedImage fixed = ImageOf({ 25, 25, 25 }, waves);
  for (const double contrast : { 0.5, -1.0 })
  {
    const WeightedImage moving = ImageOf({ 25, 25, 25 }, [&](const Vector & p) { return contrast * waves(p - shift); });
    PairComparison      correlation(workers, fixed, moving, fixed.geometry);
    const double        before = correlation.Compare({ fixed.geometry }).Similarity();
    const Vector        force = correlation.SumForces().moments.offset;
    EXPECT_GT(Dot(force, shift) / (Norm(force) * Norm(shift)), 0.99);
    EXPECT_GT(correlation.Compare({ fixed.geometry, { IdentityMatrix, shift } }).Similarity(), std::max(before, 0.99));
  }
}


/** Compares the derivative with central differences of the value, at random voxels whose windows are whole. */
void
ExpectDerivative(Metric & metric, const Extent & size, double contrast, Index margin)
{
  std::mt19937         random(7);
  const auto           noise = [&] { return std::uniform_real_distribution<>()(random); };
  const WeightedImage  fixed = ImageOf(size, [&](const Vector &) { return noise(); });
  WeightedImage        moving = ImageOf(size, [&](const Vector & p) {
    return 1 + contrast * fixed.values(std::lround(p[0]), std::lround(p[1]), std::lround(p[2])) + noise() / 2;
  });
  const WeightedImage  weights = ImageOf(size, [](const Vector &) { return 1; });
  const ComparedImages images{ fixed.values, moving.values, weights.values };
  const Layout &       layout = fixed.values.GetLayout();
  std::vector<float>   derivative(layout.PlaneStride());
  std::vector<float>   curvature(layout.PlaneStride());
  double               largest = 0;
  for (int trial = 0; trial < 6; ++trial)
  {
    const auto inner = [&](Index count) {
      return count == 1 ? 0 : std::uniform_int_distribution<Index>(margin, count - 1 - margin)(random);
    };
    const Extent voxel{ inner(size[0]), inner(size[1]), inner(size[2]) };
    metric.Evaluate(images);
    metric.Differentiate(images, voxel[2], derivative.data(), curvature.data());
    const Index slot = layout.RowOffset(voxel[1], 0) + voxel[0];
    float &     value = moving.values(voxel[0], voxel[1], voxel[2]);
    const auto  after = [&](float change) {
      value += change;
      return metric.Evaluate(images).value;
    };
    const double above = after(0.05F);
    EXPECT_NEAR((above - after(-0.1F)) / 0.1, derivative[slot], 0.003 + 0.01 * std::abs(derivative[slot]));
    EXPECT_GT(curvature[slot], 0);
    largest = std::max<double>(largest, std::abs(derivative[slot]));
  }
  EXPECT_GT(largest, 0.1);
}

TEST(LocalCorrelation, HasTheDerivativeOfItsValue)
{
  const Workers workers;
  for (const Extent & size : { Extent{ 11, 9, 10 }, Extent{ 19, 1, 12 } })
  {
    WindowFits fits = DisplacementField(size);
    for (const bool eitherSign : { false, true })
    {
      // The derivative leaves the floor of the variance out.
      LocalCorrelation correlation(workers, { SymmetricFilter::Box(2), 3e-7, eitherSign }, fits);
      ExpectDerivative(correlation, size, eitherSign ? -1 : 1, 4);
    }
  }
}

TEST(CorrelationCoefficient, HasTheDerivativeOfItsValue)
{
  const Workers workers;
  WindowFits    fits = DisplacementField({ 11, 9, 10 });
  for (const bool eitherSign : { false, true })
  {
    CorrelationCoefficient coefficient(workers, { SymmetricFilter::Box(1), 0.01, eitherSign }, fits);
    ExpectDerivative(coefficient, fits[0].Size(), eitherSign ? -1 : 1, 2);
  }
}

TEST(SquaredDifference, HasTheDerivativeOfItsValue)
{
  const Workers workers;
  for (const double tolerance : { 0.0, 0.3 })
  {
    SquaredDifference difference(workers, tolerance);
    ExpectDerivative(difference, { 19, 3, 4 }, 1, 0);
  }
}

TEST(LocalCorrelation, TakesOppositeEdgesForNoMatchUnlessTold)
{
  const auto          ramp = [](const Vector & p) { return p[0] / 4; };
  const Workers       workers;
  const WeightedImage fixed = ImageOf({ 8, 1, 8 }, ramp);
  const WeightedImage moving = ImageOf({ 8, 1, 8 }, [&](const Vector & p) { return 2 - ramp(p); });
  WindowFits          fits = DisplacementField({ 8, 1, 8 });
  PairSampler         sampler(workers, fixed, moving);
  for (const bool eitherSign : { false, true })
  {
    LocalCorrelation correlation(workers, { SymmetricFilter::Box(1), 1e-4, eitherSign }, fits);
    EXPECT_NEAR(correlation.Evaluate(sampler.Sample({ fixed.geometry })).similarity, eitherSign ? 1 : 0, 1e-3);
  }
}

TEST(Forces, AreTheDerivativeOfTheValueByAMotion)
{
  const auto    waves = [](const Vector & p) { return std::sin(p[0] / 3 + p[2] / 5) + std::cos(p[2] / 3 - p[0] / 7); };
  const auto    bump = [](const Vector & p) { return Blob({ 16, 0, 16 }, 3)(p) * Vector{ 1, 0, -0.5 }; };
  const Extent  size{ 33, 1, 33 };
  const Workers workers;
  const WeightedImage fixed = ImageOf(size, waves);
  const WeightedImage moving = ImageOf(size, [&](const Vector & p) { return waves(p + Vector{ -1.5, 0, 1 }); });
  WindowFits          fits = DisplacementField(size);
  LocalCorrelation    metric(workers, AnyContrast(fixed.geometry), fits);
  PairSampler         sampler(workers, fixed, moving);
  const auto          valueAt = [&](double amount) {
    return metric
      .Evaluate(
        sampler.Sample({ fixed.geometry }, { FieldOf(size, [&](const Vector & p) { return amount * bump(p); }) }))
      .value;
  };
  const double slope = (valueAt(0.02) - valueAt(-0.02)) / 0.04;
  valueAt(0);
  Forces forces(size);
  AddForces(workers, metric, sampler.Images(), {}, forces);
  double work = 0;
  ForStoredVoxels(size, [&](Index x, Index y, Index z) {
    work += Dot(bump(ToVector({ x, y, z })), forces.vectors.At(fits[0].GetLayout().RowOffset(y, z) + x));
  });
  EXPECT_NEAR(work / slope, 1, 0.02);
}
} // namespace
} // namespace mongeampere::test
