// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/SelfTransport.h"

#include "image/Transfer.h"
#include "transport/dual/DualKernels.h"

namespace mongeampere
{
namespace
{
/** By the blur's Gaussian, whose peak is 1. Along `momentAxis`, each weight is multiplied by its step. */
template <typename T>
Transfer<T>
Convolution(const Blur & blur, const LatticeMeasure & measure, std::optional<int> momentAxis = {})
{
  // Beyond this, not even the faintest point draws on the heaviest.
  constexpr double       Sigmas = 7;
  std::array<AxisMap, 3> maps;
  for (int axis = 0; axis < 3; ++axis)
  {
    const Index  size = measure.lattice.size[axis];
    const double sigma = std::sqrt(blur.epsilon) / measure.lattice.spacing[axis];
    const auto   radius = static_cast<Index>(std::min(Sigmas * sigma, static_cast<double>(size)));
    for (Index to = 0; to < size; ++to)
    {
      std::vector<Tap> & taps = maps[axis].emplace_back();
      for (Index from = std::max<Index>(to - radius, 0); from < std::min(to + radius + 1, size); ++from)
      {
        const auto step = static_cast<double>(from - to);
        taps.push_back({ from, (momentAxis == axis ? step : 1) * std::exp(-step * step / (2 * sigma * sigma)) });
      }
    }
  }
  return { measure.mass.GetLayout(), measure.mass.GetLayout(), std::move(maps) };
}

template <typename T>
SelfTransport
Iterate(const Workers & workers, const DualProblem & problem, const LatticeMeasure & measure, double tolerance)
{
  constexpr int        MostSteps = 40;
  const DualKernels<T> kernels = GetDualKernels<T>();
  const Transfer<T>    convolution = Convolution<T>(problem.blur, measure);
  const Layout &       layout = measure.mass.GetLayout();
  SelfTransport        self{ Grid<double>(layout) };
  Grid<T>              scaled(layout);
  Grid<T>              blurred(layout);
  workers.ForRows(layout.Size(), [&](Index y, Index z) {
    kernels.guessSelf(problem, measure, self.potential, y, z);
    kernels.scaleMass(measure, self.potential, scaled, y, z);
  });
  for (int step = 0; step < MostSteps; ++step)
  {
    // The transform's derivative has eigenvalues from -1 to 0, for which these are Chebyshev's two steps.
    const double share = step % 2 == 0 ? 0.54 : 0.87;
    convolution.Assign(workers, scaled, blurred);
    const Sums<2> sums = workers.SumRows(layout.Size(), [&](Index y, Index z) {
      const Sums<2> row = kernels.stepSelf(problem, measure, blurred, share, self.potential, y, z);
      kernels.scaleMass(measure, self.potential, scaled, y, z);
      return row;
    });
    self.residual = sums[0] / measure.total;
    self.value = sums[1];
    if (self.residual <= tolerance)
    {
      break;
    }
  }
  return self;
}

template <typename T>
double
Evaluate(const Workers & workers, const DualProblem & problem, const LatticeMeasure & measure, Grid<double> & potential)
{
  const DualKernels<T> kernels = GetDualKernels<T>();
  const Layout &       layout = measure.mass.GetLayout();
  Grid<T>              scaled(layout);
  Grid<T>              blurred(layout);
  workers.ForRows(layout.Size(), [&](Index y, Index z) { kernels.scaleMass(measure, potential, scaled, y, z); });
  Convolution<T>(problem.blur, measure).Assign(workers, scaled, blurred);
  return workers.SumRows(layout.Size(), [&](Index y, Index z) {
    return kernels.stepSelf(problem, measure, blurred, 0, potential, y, z)[1];
  });
}
} // namespace

SelfTransport
SolveSelfTransport(const Workers &        workers,
                   const DualProblem &    problem,
                   const LatticeMeasure & measure,
                   double                 tolerance)
{
  return (problem.blur.precise ? Iterate<double> : Iterate<float>)(workers, problem, measure, tolerance);
}

double
SelfValue(const Workers &        workers,
          const DualProblem &    problem,
          const LatticeMeasure & measure,
          Grid<double> &         potential)
{
  return (problem.blur.precise ? Evaluate<double> : Evaluate<float>)(workers, problem, measure, potential);
}

void
ForSelfDrifts(const Workers &                                       workers,
              const Blur &                                          blur,
              const LatticeMeasure &                                measure,
              const Grid<double> &                                  potential,
              const std::function<void(int, const Grid<float> &)> & use)
{
  const Layout & layout = measure.mass.GetLayout();
  Grid<float>    scaled(layout);
  Grid<float>    blurred(layout);
  Grid<float>    drift(layout);
  workers.ForRows(layout.Size(), [&, scaleMass = GetDualKernels<float>().scaleMass](Index y, Index z) {
    scaleMass(measure, potential, scaled, y, z);
  });
  Convolution<float>(blur, measure).Assign(workers, scaled, blurred);
  for (int axis = 0; axis < 3; ++axis)
  {
    Convolution<float>(blur, measure, axis).Assign(workers, scaled, drift);
    workers.ForSlots(layout, [moment = drift.Data(), sum = blurred.Data()](Index slot) {
      moment[slot] /= sum[slot] + std::numeric_limits<float>::min();
    });
    use(axis, drift);
  }
}
} // namespace mongeampere
