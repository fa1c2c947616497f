// SPDX-License-Identifier: Apache-2.0
#include "Head.h"

#include "MongeAmpereImageRegistration.h"

#include <bitset>

namespace mongeampere::test
{
namespace
{
/** A bend that keeps every volume, so that each model holds for it. */
Vector
Sheared(const Vector & p)
{
  return p + Vector{ 2.5 * std::sin(p[1] / 14), 0, 0 };
}

/** Its Jacobian is 1.44 in the middle. */
Vector
Swollen(const Vector & p)
{
  return (1 + 0.2 * Blob({}, 12)(p)) * p;
}

double
JacobianOfSwollen(const Vector & p)
{
  const double around = 0.2 * Blob({}, 12)(p);
  return (1 + around) * (1 + around * (1 - Dot(p, p) / 144));
}

/** The mean of |log(J / expected)| within `radius` of the origin, by the written field's own differences. */
template <typename TExpected>
double
LogJacobianMiss(const ImageRegistration & found, double radius, const TExpected & expected)
{
  std::vector<double> jacobian(Product(AroundSlice.size));
  WriteFieldJacobian(FieldOfMatch(found, AroundSlice).View(), jacobian.data());
  double sum = 0;
  double count = 0;
  ForPoints(AroundSlice, [&](Index i, const Vector & p) {
    sum += Ball({}, radius)(p) * std::abs(std::log(jacobian[i] / expected(p)));
    count += Ball({}, radius)(p);
  });
  return sum / count;
}

double
Unchanged(const Vector &)
{
  return 1;
}

TEST(VolumeOptions, TheOtherOrderGivesTheInverse)
{
  ImageRegistrationOptions options;
  for (const bool longitudinal : { false, true })
  {
    // One person changes less than two differ.
    const auto           motion = longitudinal ? &Sheared : &Bent;
    const Phantom<float> bent = HeadThrough(AroundSlice, motion);
    options.symmetric = !longitudinal;
    options.longitudinal = longitudinal;
    const ImageRegistration forth = RegisterImages({ bent.View(), HeadSlice().View() }, options);
    const Field back = FieldOfMatch(RegisterImages({ HeadSlice().View(), bent.View() }, options), AroundSlice);
    Field       inverse(AroundSlice);
    static_cast<void>(forth.WriteInverseField(AroundSlice, inverse.values.data()));
    EXPECT_LT(MeanMiss(forth, AroundSlice, motion), 0.6);
    EXPECT_LT(back.Error([&](Index i, const Vector & p) { return HeadOutline(p) > 0.5 ? inverse[i] : back[i]; }), 0.2)
      << longitudinal;
  }
}

TEST(VolumeOptions, TwoShiftedBlobsMeetHalfway)
{
  const Phantom<float>     left(AroundSlice, Blob({ -4, 2, 0 }, 10));
  const Phantom<float>     right(AroundSlice, Blob({ 4, -2, 0 }, 10));
  std::vector<double>      halfway(left.values.size());
  ImageRegistrationOptions options;
  EXPECT_THROW(RegisterImages({ left.View(), right.View() }, options).WriteHalfway(halfway.data()), OptionConflict);
  options.symmetric = true;
  for (const bool conserveMass : { false, true })
  {
    options.conserveMass = conserveMass;
    RegisterImages({ left.View(), right.View() }, options).WriteHalfway(halfway.data());
    double error = 0;
    ForPoints(AroundSlice,
              [&](Index i, const Vector & p) { error = Worst(error, std::abs(halfway[i] - Blob({}, 10)(p))); });
    // Their plain mean is off by 0.095.
    EXPECT_LT(error, 0.03) << conserveMass;
  }
}

TEST(VolumeOptions, ASwellingIsMeasuredWithOrWithoutItsMass)
{
  ImageRegistrationOptions twice;
  twice.longitudinal = true;
  const ImageRegistration kept =
    RegisterImages({ HeadThrough(AroundSlice, &Swollen).View(), HeadSlice().View() }, twice);
  EXPECT_LT(LogJacobianMiss(kept, 20, &JacobianOfSwollen), 0.03);
  EXPECT_EQ(kept.GetDiagnostics().linear, LinearModel::Affine);

  ImageRegistrationOptions gated;
  gated.conserveMass = true;
  const Phantom<float>    dense(AroundSlice, [](const Vector & p) { return JacobianOfSwollen(p) * Head(Swollen(p)); });
  const ImageRegistration thinned = RegisterImages({ dense.View(), HeadSlice().View() }, gated);
  EXPECT_LT(LogJacobianMiss(thinned, 20, &JacobianOfSwollen), 0.03);
  EXPECT_EQ(thinned.GetDiagnostics().linear, LinearModel::None);
}

TEST(VolumeOptions, ADemandHoldsAgainstTheImagesUnderEveryModel)
{
  const Phantom<float>        swollen = HeadThrough(AroundSlice, &Swollen);
  const Phantom<std::uint8_t> core(AroundSlice, Ball({}, 9));
  for (bool ImageRegistrationOptions::*model : { static_cast<bool ImageRegistrationOptions::*>(nullptr),
                                                 &ImageRegistrationOptions::symmetric,
                                                 &ImageRegistrationOptions::longitudinal })
  {
    ImageRegistrationOptions options;
    if (model != nullptr)
    {
      options.*model = true;
    }
    RegistrationImages images{ swollen.View(), HeadSlice().View() };
    images.incompressible = core.View();
    const ImageRegistration held = RegisterImages(images, options);
    EXPECT_LT(LogJacobianMiss(held, 9, &Unchanged), 0.02);
    EXPECT_NEAR(held.GetDiagnostics().incompressibleError, LogJacobianMiss(held, 9, &Unchanged), 1e-4);

    images.incompressible.reset();
    options.jacobianRange = Window{ 0.85, 1.15 };
    const ImageRegistration bounded = RegisterImages(images, options);
    std::vector<double>     jacobian(swollen.values.size());
    WriteFieldJacobian(FieldOfMatch(bounded, AroundSlice).View(), jacobian.data());
    const auto [least, most] = std::minmax_element(jacobian.begin(), jacobian.end());
    EXPECT_GT(*least, 0.85 / 1.02);
    EXPECT_NEAR(*most, 1.13, 0.04);
    EXPECT_NEAR(bounded.GetDiagnostics().maximumJacobian, *most, 1e-4);
  }
}

TEST(VolumeOptions, EverySetOfThemFindsAShearOrIsRefusedByName)
{
  const Phantom<float>        sheared = HeadThrough(AroundSlice, &Sheared);
  const Phantom<std::uint8_t> core(AroundSlice, Ball({}, 12));
  const Phantom<std::uint8_t> mask(AroundSlice, Ball({}, 46));
  for (unsigned int set = 0; set < 3 * 16; ++set)
  {
    const std::bitset<4>     given(set);
    RegistrationImages       images{ sheared.View(), HeadSlice().View() };
    ImageRegistrationOptions options;
    options.useTransport = false;
    options.alignment = Alignment::None;
    options.symmetric = set / 16 == 1;
    options.longitudinal = set / 16 == 2;
    options.conserveMass = given[0];
    options.along = given[1] ? std::optional(GridAxis::I) : std::nullopt;
    options.jacobianRange = given[2] ? std::optional(Window{ 0.8, 1.25 }) : std::nullopt;
    images.incompressible = given[3] ? std::optional(core.View()) : std::nullopt;
    images.fixedMask = images.movingMask = given.count() % 2 == 0 ? std::optional(mask.View()) : std::nullopt;
    SCOPED_TRACE(set);
    if (given[1] && (given[2] || given[3]))
    {
      ExpectRefusal(given[2] ? "along does not go with jacobianRange" : "along does not go with incompressible",
                    [&] { RegisterImages(images, options); });
      continue;
    }
    const ImageRegistration found = RegisterImages(images, options);
    // The shear itself is 1.7 on average.
    EXPECT_LT(MeanMiss(found, AroundSlice, &Sheared), 0.5);
    const Field field = FieldOfMatch(found, AroundSlice);
    EXPECT_EQ(field.Error([&](Index i, const Vector &) { return Vector{ field[i][0], 0, 0 }; }) < 1e-4, given[1]);
  }
}

TEST(VolumeOptions, ADemandThatCannotBeMetIsRefusedWithItsCause)
{
  const Phantom<std::uint8_t> nowhere(AroundSlice, Ball({ 500, 0, 0 }, 1));
  RegistrationImages          images{ HeadSlice().View(), HeadSlice().View() };
  ImageRegistrationOptions    options;
  const auto                  run = [&] { RegisterImages(images, options); };
  for (const Window range : { Window{ -1, 2 }, Window{ 2, 0.5 }, Window{ 1, 1 }, Window{ std::nan(""), 2 } })
  {
    options.jacobianRange = range;
    ExpectRefusal("jacobianRange", run);
  }
  options.jacobianRange = Window{ 1.5, 2 };
  ExpectRefusal("total volume", run);
  images.incompressible = nowhere.View();
  ExpectRefusal("excludes 1", run);
  options = {};
  ExpectRefusal("marks no voxel", run);
  options.model = RegistrationModel::Affine;
  EXPECT_THROW(run(), OptionConflict);
  images.incompressible.reset();
  options = {};
  options.along = GridAxis::K;
  ExpectRefusal("has one voxel", run);
}

TEST(VolumeOptions, DoNotDependOnTheThreads)
{
  const Phantom<float>     swollen = HeadThrough(AroundSlice, &Swollen);
  ImageRegistrationOptions options;
  options.longitudinal = true;
  options.jacobianRange = Window{ 0.8, 1.25 };
  const auto fieldOn = [&](unsigned int threads) {
    return FieldOfMatch(RegisterImages({ swollen.View(), HeadSlice().View() }, options, { threads, {}, {} }),
                        AroundSlice)
      .values;
  };
  EXPECT_EQ(fieldOn(1), fieldOn(3));
}
} // namespace
} // namespace mongeampere::test
