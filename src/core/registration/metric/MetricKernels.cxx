// SPDX-License-Identifier: Apache-2.0
#include "registration/metric/MetricKernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "registration/metric/MetricKernels.cxx"
#include <hwy/foreach_target.h>
#include "image/FilterPlanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mongeampere::HWY_NAMESPACE
{
void
WarpPlane(const WeightedImage &     image,
          const AffineMap &         toImage,
          const DisplacementField & field,
          const Grid<float> &       otherWeights,
          Grid<float> &             values,
          Grid<float> &             weights,
          Index                     z)
{
  const Layout      layout = values.GetLayout();
  const Layout      imageLayout = image.values.GetLayout();
  const AffineLanes map(toImage);
  const Extent &    size = imageLayout.Size();
  Channels<3>       across{ SplatIndex(size[0] - 1), SplatIndex(size[1] - 1), SplatIndex(size[2] - 1) };
  // Several runs are all placed before any is read, or each read would wait for a long chain of arithmetic.
  constexpr Index                                         Batch = 16 * LaneCount<float>;
  std::array<Trilinear::Places, Batch / LaneCount<float>> places{};
  const auto                                              place = [&](const VoxelRun & run) MongeAmpere_LAMBDA {
    Channels<3> from = run.Indices();
    for (int axis = 0; !field.IsEmpty() && axis < 3; ++axis)
    {
      from[axis] += LoadFloats(field[axis].Data() + run.offset);
    }
    Channels<3> to = map(from);
    Floats      beyond = SplatIndex(0);
    for (int axis = 0; axis < 3; ++axis)
    {
      beyond = hn::Max(beyond, hn::Max(hn::Neg(to[axis]), to[axis] - across[axis]));
    }
    // The weight fades between the outermost centres and the faces.
    Floats weight = hn::Max(SplatIndex(0), SplatIndex(1) - beyond - beyond);
    if (!otherWeights.IsEmpty())
    {
      weight *= LoadFloats(otherWeights.Data() + run.offset);
    }
    StoreFloats(hn::IfThenElseZero(run.IsReal(layout), weight), weights.Data() + run.offset);
    return Trilinear::Locate(imageLayout, to);
  };
  const auto read = [&](const Trilinear & sample, Index offset) MongeAmpere_LAMBDA {
    sample.FetchAhead(image.values.Data());
    StoreFloats(sample(image.values.Data()), values.Data() + offset);
    if (!image.weights.IsEmpty())
    {
      StoreFloats(LoadFloats(weights.Data() + offset) * sample(image.weights.Data()), weights.Data() + offset);
    }
  };
  for (Index y = 0; y < layout.Size()[1]; ++y)
  {
    for (Index first = 0; first < layout.Size()[0]; first += Batch)
    {
      const Index end = std::min(first + Batch, layout.Size()[0]);
      for (Index x = first, k = 0; x < end; x += LaneCount<float>, ++k)
      {
        places[k] = place({ { x, y, z }, layout.RowOffset(y, z) + x });
      }
      for (Index x = first, k = 0; x < end; x += LaneCount<float>, ++k)
      {
        read(Trilinear(imageLayout, places[k]), layout.RowOffset(y, z) + x);
      }
    }
  }
}

/** The weighted moments of the fixed intensities I and the moving ones J in the window around a voxel. */
struct WindowMoments
{
  /** The voxel's own weight, and 1 over the window's mean weight. */
  Floats weight;
  Floats share;
  Floats meanI;
  Floats meanJ;
  Floats varianceI;
  Floats varianceJ;
  Floats covariance;
};

/** Calls use(run, moments) across a plane. */
template <typename TUse>
HWY_INLINE void
ForWindows(const ComparedImages & images, const SymmetricFilter & window, Index z, const TUse & use)
{
  constexpr double Uncovered = 1e-6;
  const float *    fixed = images.fixed.Data();
  const float *    moving = images.moving.Data();
  const float *    weights = images.weights.Data();
  FilterTerms<6>(
    images.weights.GetLayout(),
    z,
    window,
    [=](Index offset, Floats share) MongeAmpere_LAMBDA {
      const Floats w = share * LoadFloats(weights + offset);
      const Floats i = LoadFloats(fixed + offset);
      const Floats j = LoadFloats(moving + offset);
      return Channels<6>{ w, w * i, w * j, w * i * i, w * j * j, w * i * j };
    },
    [&](const VoxelRun & run, const Channels<6> & means) MongeAmpere_LAMBDA {
      const Floats zero = SplatIndex(0);
      const Floats share = SplatIndex(1) / hn::Max(means[0], Splat<float>(Uncovered));
      const Floats meanI = means[1] * share;
      const Floats meanJ = means[2] * share;
      use(run,
          WindowMoments{ LoadFloats(weights + run.offset),
                         share,
                         meanI,
                         meanJ,
                         FlushTiny(hn::Max(zero, means[3] * share - meanI * meanI)),
                         FlushTiny(hn::Max(zero, means[4] * share - meanJ * meanJ)),
                         FlushTiny(means[5] * share - meanI * meanJ) });
    });
}

Agreement
CorrelatePlane(const ComparedImages & images, const CorrelationSettings & settings, WindowFits & fits, Index z)
{
  // A little above the round-off of a variance in float.
  constexpr double Unresolved = 3e-7;
  const auto       fit = DataOfEach(fits);
  const Floats     zero = SplatIndex(0);
  const Floats     one = SplatIndex(1);
  const Floats     flat = Splat<float>(settings.flatVariance);
  const bool       eitherSign = settings.eitherSign;
  Floats           shared = zero;
  Floats           inFixed = zero;
  Floats           inMoving = zero;
  ForWindows(images, settings.window, z, [&](const VoxelRun & run, WindowMoments window) MongeAmpere_LAMBDA {
    const Floats covariance = eitherSign ? window.covariance : hn::Max(zero, window.covariance);
    const Floats overI = one / (window.varianceI + flat);
    const Floats overJ = one / (window.varianceJ + flat);
    const Floats pull = window.weight * covariance * overI * overJ;
    // The slope leaves the floor out, so that images which agree feel no force, however faint they are.
    const Floats slope = covariance / (window.varianceJ + Splat<float>(Unresolved));
    StoreFloats(pull, fit[0] + run.offset);
    StoreFloats(pull * slope, fit[1] + run.offset);
    StoreFloats(pull * (window.meanI - slope * window.meanJ), fit[2] + run.offset);
    shared += pull * covariance;
    inFixed += window.weight * (window.varianceI * overI) * (window.varianceI * overI);
    inMoving += window.weight * (window.varianceJ * overJ) * (window.varianceJ * overJ);
  });
  return { SumOf<float>(shared), SumOf<float>(inFixed), SumOf<float>(inMoving) };
}

void
DifferentiateCorrelationOfPlane(const ComparedImages &  images,
                                const SymmetricFilter & window,
                                const WindowFits &      fits,
                                Index                   z,
                                float *                 derivative,
                                float *                 curvature)
{
  const Layout  layout = images.fixed.GetLayout();
  const float * fixed = images.fixed.Data();
  const float * moving = images.moving.Data();
  const float * weights = images.weights.Data();
  const Index   first = z * layout.PlaneStride();
  FilterGrids<1>(
    layout, z, window, DataOfEach(fits), [=](const VoxelRun & run, const Channels<3> & means) MongeAmpere_LAMBDA {
      const Floats weight = LoadFloats(weights + run.offset);
      StoreFloats(weight *
                    (means[0] * LoadFloats(fixed + run.offset) - means[1] * LoadFloats(moving + run.offset) - means[2]),
                  derivative + (run.offset - first));
      StoreFloats(weight * means[1], curvature + (run.offset - first));
    });
}

/** Calls use(run, force, curvature), by the chain rule through the moving image's gradient. */
template <typename TUse>
HWY_INLINE void
ForForces(const Grid<float> & moving, const DerivativePlane & plane, Index z, const TUse & use)
{
  const Layout  layout = moving.GetLayout();
  const float * values = moving.Data();
  const Index   first = z * layout.PlaneStride();
  ForRunsOfPlane(layout, z, [&](const VoxelRun & run) MongeAmpere_LAMBDA {
    const Floats derivative = LoadFloats(plane.derivative + (run.offset - first));
    Channels<3>  slopes = SlopesAt(layout, values, run);
    Channels<3>  force;
    Floats       steepness = SplatIndex(0);
    for (int axis = 0; axis < 3; ++axis)
    {
      force[axis] = FlushTiny(derivative * slopes[axis]);
      steepness = hn::MulAdd(slopes[axis], slopes[axis], steepness);
    }
    use(run, force, FlushTiny(LoadFloats(plane.curvature + (run.offset - first)) * steepness));
  });
}

void
AddForcesOfPlane(const Grid<float> &     moving,
                 const DerivativePlane & plane,
                 const ForceShares &     shares,
                 Forces &                forces,
                 Index                   z)
{
  const Floats keptVectors = Splat<float>(shares.keptVectors);
  const Floats keptCurvature = Splat<float>(shares.keptCurvature);
  const Floats term = Splat<float>(shares.term);
  const auto   vectors = DataOfEach(forces.vectors);
  float *      curvatures = forces.curvature.Data();
  ForForces(
    moving, plane, z, [=](const VoxelRun & run, const Channels<3> & force, Floats curvature) MongeAmpere_LAMBDA {
      for (int axis = 0; axis < 3; ++axis)
      {
        float * sum = vectors[axis] + run.offset;
        StoreFloats(FlushTiny(hn::MulAdd(keptVectors, LoadFloats(sum), term * force[axis])), sum);
      }
      float * sum = curvatures + run.offset;
      StoreFloats(hn::MulAdd(keptCurvature, LoadFloats(sum), hn::Abs(term) * curvature), sum);
    });
}

NetForce
SumForcesOfPlane(const Grid<float> & moving, const DerivativePlane & plane, Index z)
{
  const Floats zero = SplatIndex(0);
  Channels<3>  plain{ zero, zero, zero };
  Channels<3>  timesX = plain;
  Channels<3>  timesY = plain;
  Floats       total = zero;
  ForForces(
    moving, plane, z, [&](const VoxelRun & run, const Channels<3> & force, Floats curvature) MongeAmpere_LAMBDA {
      Channels<3> index = run.Indices();
      for (int axis = 0; axis < 3; ++axis)
      {
        plain[axis] += force[axis];
        timesX[axis] = hn::MulAdd(force[axis], index[0], timesX[axis]);
        timesY[axis] = hn::MulAdd(force[axis], index[1], timesY[axis]);
      }
      total += curvature;
    });
  NetForce net;
  for (int axis = 0; axis < 3; ++axis)
  {
    const double sum = SumOf<float>(plain[axis]);
    net.moments.matrix[axis] = { SumOf<float>(timesX[axis]), SumOf<float>(timesY[axis]), sum * static_cast<double>(z) };
    net.moments.offset[axis] = sum;
  }
  net.curvature = SumOf<float>(total);
  return net;
}

Misfit
CorrelationCoefficientOfPlane(const ComparedImages &      images,
                              const CorrelationSettings & settings,
                              WindowFits &                fits,
                              Index                       z)
{
  constexpr double Blank = 1e-6;
  const auto       fit = DataOfEach(fits);
  const Floats     one = SplatIndex(1);
  const Floats     flat = Splat<float>(settings.flatVariance);
  const bool       eitherSign = settings.eitherSign;
  Floats           cost = SplatIndex(0);
  Floats           structure = SplatIndex(0);
  ForWindows(images, settings.window, z, [&](const VoxelRun & run, WindowMoments window) MongeAmpere_LAMBDA {
    const Floats sign = eitherSign ? hn::CopySign(one, window.covariance) : one;
    const Floats overNorm = one / hn::Sqrt((window.varianceI + flat) * (window.varianceJ + flat));
    const Floats coefficient = (sign * window.covariance + flat) * overNorm;
    const Floats ofI = window.weight * window.share * sign * overNorm;
    const Floats ofJ = window.weight * window.share * coefficient / (window.varianceJ + flat);
    StoreFloats(ofI, fit[0] + run.offset);
    StoreFloats(ofJ, fit[1] + run.offset);
    StoreFloats(ofI * window.meanI - ofJ * window.meanJ, fit[2] + run.offset);
    cost = hn::MulAdd(window.weight, one - coefficient, cost);
    // Noise shows in every window but a blank one, however little structure it has.
    const Floats variance = window.varianceI + window.varianceJ;
    structure = hn::MulAdd(window.weight, variance / (variance + Splat<float>(Blank)), structure);
  });
  return { SumOf<float>(cost), SumOf<float>(structure) };
}

HWY_INLINE Floats
Beyond(Floats difference, double tolerance)
{
  return difference - hn::Min(hn::Max(difference, Splat<float>(-tolerance)), Splat<float>(tolerance));
}

Misfit
SquaredDifferenceOfPlane(const ComparedImages & images, double tolerance, Index z)
{
  Floats cost = SplatIndex(0);
  Floats squares = SplatIndex(0);
  ForRunsOfPlane(images.weights.GetLayout(), z, [&](const VoxelRun & run) MongeAmpere_LAMBDA {
    const Floats half = Splat<float>(0.5) * LoadFloats(images.weights.Data() + run.offset);
    const Floats fixed = LoadFloats(images.fixed.Data() + run.offset);
    const Floats moving = LoadFloats(images.moving.Data() + run.offset);
    const Floats difference = Beyond(fixed - moving, tolerance);
    cost = hn::MulAdd(half, difference * difference, cost);
    squares = hn::MulAdd(half, fixed * fixed + moving * moving, squares);
  });
  return { SumOf<float>(cost), SumOf<float>(squares) };
}

void
DifferentiateSquaredDifferenceOfPlane(const ComparedImages & images,
                                      double                 tolerance,
                                      Index                  z,
                                      float *                derivative,
                                      float *                curvature)
{
  const Layout layout = images.weights.GetLayout();
  const Index  first = z * layout.PlaneStride();
  ForRunsOfPlane(layout, z, [&](const VoxelRun & run) MongeAmpere_LAMBDA {
    const Floats weight = LoadFloats(images.weights.Data() + run.offset);
    const Floats difference =
      Beyond(LoadFloats(images.fixed.Data() + run.offset) - LoadFloats(images.moving.Data() + run.offset), tolerance);
    StoreFloats(weight * difference, derivative + (run.offset - first));
    // Within the tolerance too, or the steps would swing from its one side to the other.
    StoreFloats(weight, curvature + (run.offset - first));
  });
}

MetricKernels
MetricKernelTable()
{
  return { &WarpPlane,
           &CorrelatePlane,
           &DifferentiateCorrelationOfPlane,
           &AddForcesOfPlane,
           &SumForcesOfPlane,
           &CorrelationCoefficientOfPlane,
           &SquaredDifferenceOfPlane,
           &DifferentiateSquaredDifferenceOfPlane };
}
} // namespace mongeampere::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mongeampere
{
HWY_EXPORT(MetricKernelTable);

MetricKernels
GetMetricKernels()
{
  return HWY_DYNAMIC_DISPATCH(MetricKernelTable)();
}
} // namespace mongeampere
#endif
