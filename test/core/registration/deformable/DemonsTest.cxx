// SPDX-License-Identifier: Apache-2.0
#include "Voxels.h"

#include "registration/deformable/Regulariser.h"
#include "registration/deformable/DemonsUpdate.h"

namespace mongeampere::test
{
namespace
{
constexpr Extent DemonsGrid{ 41, 1, 21 };

TEST(Regulariser, DampsAWaveAsDiffusionDoesAndKeepsAnAffineMotion)
{
  const Workers           workers;
  const DisplacementField field = FieldOf(DemonsGrid, [](const Vector & p) {
    return Vector{ std::cos(0.6 * (p[0] - 20)), 0, 2 + 0.1 * p[0] - 0.2 * p[2] };
  });
  DisplacementField       result(DemonsGrid);
  Regulariser{ 1.2, 0 }.Diffuse(workers, field, result);
  EXPECT_NEAR(result[0](20, 0, 10), std::exp(-0.5 * std::pow(0.6 * 1.2, 2)), 0.01);
  EXPECT_NEAR(result[2](20, 0, 10), 2, 1e-5);
}

TEST(Regulariser, DiffusesByTheDefinitionOfItsFilterOnAnyGrid)
{
  const Workers workers;
  // The radii that have kernels of their own, one that has none, and grids that end within a slab, a band and a vector.
  for (const auto & [sigma, size] : { std::pair{ 0.4, Extent{ 17, 9, 6 } },
                                      std::pair{ 0.7, Extent{ 33, 1, 13 } },
                                      std::pair{ 2.0, Extent{ 9, 23, 7 } },
                                      std::pair{ 3.0, Extent{ 2, 3, 1 } } })
  {
    const DisplacementField field = FieldOf(size, [](const Vector & p) {
      return Vector{ std::sin(Dot(p, p)), std::cos(p[0] * p[1] + p[2]), p[1] - p[2] };
    });
    const SymmetricFilter   filter = SymmetricFilter::Gaussian(sigma);
    const auto              filtered = [&filter, &field, last = size](int axis, const Extent & voxel) {
      const Index side = 2 * filter.radius + 1;
      double      sum = 0;
      ForStoredVoxels({ side, side, side }, [&](Index i, Index j, Index k) {
        Extent at{ i, j, k };
        double weight = 1;
        for (int along = 0; along < 3; ++along)
        {
          weight *= filter.weights[std::abs(at[along] - filter.radius)];
          at[along] = std::clamp<Index>(voxel[along] + at[along] - filter.radius, 0, last[along] - 1);
        }
        sum += weight * field[axis](at[0], at[1], at[2]);
      });
      return sum;
    };
    const DisplacementField expected = FieldOf(size, [&](const Vector & p) {
      const Extent voxel{ std::lround(p[0]), std::lround(p[1]), std::lround(p[2]) };
      return Vector{ filtered(0, voxel), filtered(1, voxel), filtered(2, voxel) };
    });
    for (const std::string & set : SupportedInstructionSets())
    {
      UseInstructionSet(set);
      DisplacementField result(size);
      Regulariser{ sigma, 0 }.Diffuse(workers, field, result);
      double error = 0;
      for (int axis = 0; axis < 3; ++axis)
      {
        ForStoredVoxels(size, [&](Index x, Index y, Index z) {
          error = Worst(error, std::abs(result[axis](x, y, z) - expected[axis](x, y, z)));
        });
      }
      EXPECT_LT(error, 1e-5) << set << ", sigma " << sigma;
    }
  }
  UseInstructionSet("");
}

TEST(Regulariser, PressesOnlyAgainstAnUnevenChangeOfVolume)
{
  const Workers workers;
  const auto    pressureAt = [&](const auto & motion) {
    Forces            forces(DemonsGrid);
    DisplacementField scratch(DemonsGrid);
    Regulariser{ 0, 0.5 }.AddPressure(workers, { FieldOf(DemonsGrid, motion) }, {}, scratch, forces);
    return forces.vectors[0](20, 0, 10);
  };
  EXPECT_NEAR(pressureAt([](const Vector & p) { return 0.3 * p; }), 0, 1e-5);
  EXPECT_NEAR(pressureAt([](const Vector & p) { return Vector{ std::sin(p[2] / 2), 0, 0 }; }), 0, 1e-5);
  // J = 1 + 0.02 (x - 20)
  EXPECT_NEAR(pressureAt([](const Vector & p) { return Vector{ 0.01 * std::pow(p[0] - 20, 2), 0, 0 }; }), 0.01, 1e-4);
}

TEST(DemonsUpdate, ComposesAGaussNewtonStepThatStaysBelowAVoxel)
{
  const Workers           workers;
  const DisplacementField stretch = FieldOf(DemonsGrid, [](const Vector & p) { return Vector{ p[0] - 20, 0, 0 }; });
  for (const auto & [force, step] : { std::pair{ 0.003, 0.002 }, std::pair{ 1e4, 1.0 } })
  {
    Forces forces(DemonsGrid);
    forces.vectors = FieldOf(DemonsGrid, [along = force](const Vector &) { return Vector{ along, 0, 0 }; });
    forces.curvature = ImageOf(DemonsGrid, [](const Vector &) { return 2; }).values;
    DisplacementField result(DemonsGrid);
    DemonsUpdate{ /*sigma=*/1, /*gain=*/2, /*damping=*/1 }.Compose(workers, forces, { 1, 1, 1 }, stretch, result);
    // The field doubles whatever goes before it.
    EXPECT_NEAR(result[0](20, 0, 10), 2 * step, 1e-5);
  }
}
} // namespace
} // namespace mongeampere::test
