// SPDX-License-Identifier: Apache-2.0
#include "Voxels.h"

#include "base/Sums.h"
#include "registration/deformable/CosineBasis.h"
#include "registration/deformable/DataTerm.h"

namespace mongeampere::test
{
namespace
{
TEST(CosineBasis, GivesItsModesAndAnalysesThemBack)
{
  const Workers workers;
  Geometry      grid;
  grid.size = { 19, 10, 9 };
  grid.spacing = { 1, 2, 1 };
  for (const std::string & set : SupportedInstructionSets())
  {
    UseInstructionSet(set);
    CosineBasis basis(workers, grid, { 5, 3, 4 }, { true, false, false });
    Grid<float> coefficients = basis.NewCoefficients();
    coefficients(2, 1, 0) = 0.5F;
    Grid<float> values(Layout::Natural(grid.size));
    basis.Synthesise(coefficients, 0, values);
    EXPECT_NEAR(values(4, 7, 5), std::sin(3 * Pi * 4.5 / 19) * std::cos(Pi * 7.5 / 10), 1e-6) << set;
    EXPECT_NEAR(basis.Eigenvalues()(2, 1, 0), std::pow(3 * Pi / 19, 2) + std::pow(Pi / 20, 2), 1e-6);
    Grid<float> back = basis.NewCoefficients();
    basis.Analyse(values, 0, back);
    EXPECT_NEAR(back(2, 1, 0), 0.5, 1e-6) << set;
    EXPECT_NEAR(InnerProduct(workers, back, back), 0.25, 1e-6) << set;
  }
  UseInstructionSet("");
}

/** The derivative along a direction, over the central difference of the value. */
double
DerivativeOverDifference(const Extent & size, bool conserveMass, bool halfway, const VolumeConstraints * constraints)
{
  const auto   waves = [](const Vector & p) { return 1 + 0.4 * std::sin(p[0] / 2 + p[1] / 3) * std::cos(p[2] / 2.5); };
  const Vector free{ 1, size[1] > 1 ? 1.0 : 0.0, 1 };
  const auto   motion = [&](const Vector & p, double phase) {
    return Vector{ std::sin(p[0] / 3 + p[2] / 4 + phase),
                   free[1] * std::cos(p[0] / 4 + p[1] / 3 + phase),
                   std::sin(p[2] / 3 - p[0] / 5 + 2 * phase) };
  };
  const Workers      workers;
  const WeightedPair pair{ ImageOf(size, waves), ImageOf(size, [&](const Vector & p) {
                             return waves(p + Vector{ 1, 0, -1 });
                           }) };
  Plan plan;
  plan.data.densities = conserveMass;
  const AffineMap   tilt{ { { { 0.95, 0, 0.05 }, { 0, 1, 0 }, { -0.1, 0, 0.9 } } }, { 0.3, 0, 1 } };
  DeformableProblem problem{
    plan, pair, { pair.fixed.geometry, tilt, halfway ? std::optional(AffineMap{}) : std::nullopt }, Contrast::Similar
  };
  problem.constraints = constraints;
  const ProblemLevel level(workers, problem, 0);
  DataTerm           data(workers, problem, level);
  // A window at a face repeats that face, which the derivative leaves out; a Jacobian there is exact.
  const auto direction = [&](const Vector & p) {
    return (conserveMass ? 1 : Blob(0.5 * ToVector(size), 2)(p)) * motion(p, 1);
  };
  const auto valueAt = [&](double step) {
    data.Field() = FieldOf(size, [&](const Vector & p) { return 0.7 * motion(p, 0) + step * direction(p); });
    if (step == 0)
    {
      data.Freeze();
    }
    return data.Evaluate().value * static_cast<double>(Product(size));
  };
  valueAt(0);
  const DisplacementField   along = FieldOf(size, direction);
  const DisplacementField & derivative = data.Differentiate();
  double                    slope = 0;
  for (int axis = 0; axis < 3; ++axis)
  {
    slope += InnerProduct(workers, derivative[axis], along[axis]);
  }
  return slope / ((valueAt(0.04) - valueAt(-0.04)) / 0.08);
}

TEST(DataTerm, HasTheDerivativeOfItsValue)
{
  const VolumeConstraints narrow{ {}, Window{ 0.95, 1.05 }, 1 };
  for (const Extent & size : { Extent{ 17, 13, 14 }, Extent{ 21, 1, 18 } })
  {
    for (const bool conserveMass : { false, true })
    {
      for (const bool halfway : { false, true })
      {
        EXPECT_NEAR(DerivativeOverDifference(size, conserveMass, halfway, nullptr), 1, 0.02)
          << size[1] << conserveMass << halfway;
      }
      EXPECT_NEAR(DerivativeOverDifference(size, conserveMass, true, &narrow), 1, 0.02) << size[1] << conserveMass;
    }
  }
}
} // namespace
} // namespace mongeampere::test
