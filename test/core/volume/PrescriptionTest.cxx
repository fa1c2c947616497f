// SPDX-License-Identifier: Apache-2.0
#include "Poses.h"

#include "MongeAmpereVolume.h"

namespace mongeampere::test
{
namespace
{
const Geometry PrescribedPlane = Moved(CellGrid({ 40, 36, 1 }, { 40, 40, 1 }), { IdentityMatrix, { -20, -20, 0 } });
const Geometry PrescribedBox = Moved(CellGrid({ 20, 20, 20 }, { 40, 40, 40 }), { IdentityMatrix, { -20, -20, -20 } });

/** The radial map p + a g(p) p, with g a Gaussian. It is the gradient of a convex function, and so the least motion. */
struct RadialSwelling
{
  static constexpr double Sigma = 5.5;
  static constexpr double Amount = 0.1;

  static Vector
  Displacement(const Vector & p)
  {
    return Amount * Blob({}, Sigma)(p) * p;
  }

  static Phantom<float>
  Jacobian(const Geometry & grid)
  {
    return { grid, [&](const Vector & p) {
              const double around = Amount * Blob({}, Sigma)(p);
              return std::pow(1 + around, grid.dimension - 1) * (1 + around * (1 - Dot(p, p) / (Sigma * Sigma)));
            } };
  }
};

Field
FieldOfPrescription(const PrescriptionImages & images, const Execution & execution = {})
{
  const PrescribedField found = PrescribeJacobian(images, execution);
  EXPECT_EQ(found.GetDiagnostics().outcome, Outcome::Converged) << found.GetDiagnostics().message;
  Field field(images.jacobian.geometry);
  found.WriteField(field.values.data(), execution);
  EXPECT_EQ(FoldedVoxels(field), 0);
  return field;
}

template <typename TFunction>
Field
FieldFromFunction(const Geometry & grid, const TFunction & displacement)
{
  Field field(grid);
  ForPoints(grid, [&](Index i, const Vector & p) {
    const Vector moved = displacement(p);
    std::copy_n(moved.begin(), grid.dimension, &field.values[i * grid.dimension]);
  });
  return field;
}

TEST(Prescription, ASmallStructureMeetsItsVolumeOrFails)
{
  const Geometry      grid = Moved(CellGrid({ 48, 48, 48 }, { 48, 48, 48 }), { IdentityMatrix, { -24, -24, -24 } });
  const Phantom<char> free(grid, [](const Vector & p) { return Norm(p) > 21; });
  for (const double factor : { 0.2, 0.8 })
  {
    const Phantom<float>  factors(grid, [&](const Vector & p) { return Norm(p) < 5 ? factor : 1; });
    const PrescribedField found = PrescribeJacobian({ factors.View(), free.View() });
    std::vector<double>   jacobian(factors.values.size());
    found.WriteJacobian(jacobian.data());
    double reached = 0;
    double wanted = 0;
    ForPoints(grid, [&](Index i, const Vector & p) {
      reached += Ball({}, 5)(p) * jacobian[i];
      wanted += Ball({}, 5)(p) * factor;
    });
    const bool met = std::abs(reached / wanted - 1) <= 0.05;
    EXPECT_EQ(found.GetDiagnostics().outcome == Outcome::Converged, met) << found.GetDiagnostics().message;
    EXPECT_TRUE(met || factor < 0.5);
  }
}

TEST(Prescription, FindsARadialMapFromItsJacobianOnAnyGrid)
{
  const Geometry oblique = Moved(Moved(CellGrid({ 24, 16, 20 }, { 40, 42, 44 }), { IdentityMatrix, { -20, -21, -22 } }),
                                 { Rotation(0.7, 2), {} });
  for (const Geometry & grid : { PrescribedPlane, PrescribedBox, oblique })
  {
    const Field field = FieldOfPrescription({ RadialSwelling::Jacobian(grid).View() });
    // The largest displacement is 0.33.
    EXPECT_LT(field.Error([](Index, const Vector & p) { return RadialSwelling::Displacement(p); }), 0.04)
      << grid.size[0];
  }
}

TEST(Prescription, TheInverseUndoesTheField)
{
  const PrescribedField found = PrescribeJacobian({ RadialSwelling::Jacobian(PrescribedPlane).View() });
  Field                 inverse(PrescribedPlane);
  EXPECT_EQ(found.WriteInverseField(inverse.values.data()), 0);
  EXPECT_LT(
    inverse.Error([&](Index i, const Vector & p) { return -1.0 * RadialSwelling::Displacement(p + inverse[i]); }),
    0.02);
}

TEST(Prescription, TakesTheSwellingOutOfANearFieldAndKeepsItsShear)
{
  const auto           shear = [](const Vector & p) { return Vector{ 2 + 0.1 * p[1], -1, 0 }; };
  const Geometry       wider = Moved(CellGrid({ 60, 60, 1 }, { 48, 48, 1 }), { IdentityMatrix, { -24, -24, 0 } });
  const Field          near = FieldFromFunction(wider, [&](const Vector & p) {
    const Vector swelling = RadialSwelling::Displacement(p);
    return swelling + shear(p + swelling);
  });
  const Phantom<float> ones(PrescribedPlane, [](const Vector &) { return 1; });
  const Field          field = FieldOfPrescription({ ones.View(), std::nullopt, near.View() });
  EXPECT_LT(field.Error([&](Index, const Vector & p) { return shear(p); }), 0.04);
}

TEST(Prescription, TheFreeMaskTakesUpTheRoom)
{
  const Phantom<float> wanted(PrescribedPlane, [](const Vector & p) { return Norm(p) < 15 ? 0.9 : std::nan(""); });
  const Phantom<std::uint8_t> rim(PrescribedPlane, [](const Vector & p) { return Norm(p) >= 15; });
  const Field                 field = FieldOfPrescription({ wanted.View(), rim.View() });
  EXPECT_LT(field.Error([&](Index i, const Vector & p) { return Norm(p) < 8 ? (std::sqrt(0.9) - 1) * p : field[i]; }),
            0.02);
}

TEST(Prescription, RefusesWhatNoFieldHas)
{
  const auto constant = [](double value) {
    return Phantom<float>(PrescribedPlane, [=](const Vector &) { return value; });
  };
  const Phantom<std::uint8_t> speck(PrescribedPlane, Ball({}, 2));
  ExpectRefusal("freeMask", [&] { PrescribeJacobian({ constant(0.9).View() }); });
  ExpectRefusal("Pad the images", [&] { PrescribeJacobian({ constant(1.5).View(), speck.View() }); });
  for (const double value : { 0.0, -1.0, std::nan(""), std::numeric_limits<double>::infinity() })
  {
    ExpectRefusal("Give factors of volume", [&] { PrescribeJacobian({ constant(value).View() }); });
  }
  const Phantom<std::uint8_t> solid(PrescribedBox, Ball({}, 9));
  EXPECT_THROW(PrescribeJacobian({ constant(1).View(), solid.View() }), InputError);
}

TEST(Prescription, DoesNotDependOnTheThreads)
{
  const Phantom<float> wanted = RadialSwelling::Jacobian(PrescribedBox);
  EXPECT_EQ(FieldOfPrescription({ wanted.View() }, { 1, {}, {} }).values,
            FieldOfPrescription({ wanted.View() }, { 3, {}, {} }).values);
}
} // namespace
} // namespace mongeampere::test
