// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/SelfTransport.h"

#include "transport/dual/DualKernels.h"

namespace mongeampere
{
namespace
{
/** Convolves a grid on a measure by the blur's Gaussian, whose peak is 1, a plane at a time. Along `momentAxis`, each
 * weight is multiplied by its step. */
template <typename T>
class PlaneBlur
{
public:
  PlaneBlur(const Blur & blur, const Lattice & lattice, std::optional<int> momentAxis = {})
    : m_Lattice(lattice)
    , m_Stride(Layout::Natural(lattice.size).RowStride())
  {
    // Beyond this, not even the faintest point draws on the heaviest.
    constexpr double Sigmas = 7;
    for (int axis = 0; axis < 3; ++axis)
    {
      const double sigma = std::sqrt(blur.epsilon) / lattice.spacing[axis];
      m_Radii[axis] = static_cast<Index>(std::min(Sigmas * sigma, static_cast<double>(lattice.size[axis] - 1)));
      for (Index tap = -m_Radii[axis]; tap <= m_Radii[axis]; ++tap)
      {
        const auto step = static_cast<double>(tap);
        m_Weights[axis].push_back(
          static_cast<T>((momentAxis == axis ? step : 1) * std::exp(-step * step / (2 * sigma * sigma))));
      }
    }
    m_Plane.resize(static_cast<std::size_t>(m_Stride * lattice.size[1]));
    m_Line.resize(static_cast<std::size_t>(m_Stride + 2 * m_Radii[0]));
    m_Row.resize(static_cast<std::size_t>(m_Stride));
  }

  void
  StartPlane(const Grid<T> & grid, Index z)
  {
    const Span rows = m_Lattice.RowsOf(z);
    const Span slots{ std::max<Index>(rows.begin - m_Radii[1], 0) * m_Stride,
                      std::min(rows.end + m_Radii[1], m_Lattice.size[1]) * m_Stride };
    m_Convolve(Weights(2), TapsAt(z, 2), grid.Row(0, z), grid.GetLayout().PlaneStride(), slots, m_Plane.data());
  }

  /** A row of the plane that `started` holds, which must have the same weights along z. It is set in its span. */
  T *
  Row(const PlaneBlur & started, Index y, Index z)
  {
    T * line = m_Line.data() + m_Radii[0];
    m_Convolve(Weights(1), TapsAt(y, 1), &started.m_Plane[y * m_Stride], m_Stride, { 0, m_Stride }, line);
    m_Convolve(Weights(0), { -m_Radii[0], m_Radii[0] + 1 }, line, 1, m_Lattice.SpanOf(y, z).InVectors(), m_Row.data());
    return m_Row.data();
  }

private:
  [[nodiscard]] const T *
  Weights(int axis) const
  {
    return &m_Weights[axis][m_Radii[axis]];
  }

  [[nodiscard]] Span
  TapsAt(Index at, int axis) const
  {
    return { -std::min(m_Radii[axis], at), std::min(m_Radii[axis] + 1, m_Lattice.size[axis] - at) };
  }

  const Lattice &                    m_Lattice;
  Index                              m_Stride;
  decltype(DualKernels<T>::convolve) m_Convolve{ GetDualKernels<T>().convolve };
  Extent                             m_Radii{};
  std::array<std::vector<T>, 3>      m_Weights;
  /** After the pass along z; after that along y, between zeros; and the result. */
  std::vector<T> m_Plane, m_Line, m_Row;
};

/** Calls visit(y) for the rows of a plane that hold mass. */
template <typename TVisit>
void
ForRowsWithMass(const Lattice & lattice, Index z, const TVisit & visit)
{
  for (Index y = 0; y < lattice.size[1]; ++y)
  {
    if (!lattice.SpanOf(y, z).IsEmpty())
    {
      visit(y);
    }
  }
}

template <typename T>
Grid<T>
ScaledMass(const Workers & workers, const LatticeMeasure & measure, const Grid<double> & potential)
{
  auto scaled = Grid<T>::Unset(measure.mass.GetLayout());
  workers.ForRows(measure.lattice.size, [&, scaleMass = GetDualKernels<T>().scaleMass](Index y, Index z) {
    scaleMass(measure, potential, scaled, y, z);
  });
  return scaled;
}

/** Takes the potential a share of the way to its transform, and scales the mass anew in `next` if there is one. Returns
 * the sums of the residual and of the value, from before. */
template <typename T>
Sums<2>
Step(const Workers &        workers,
     const DualProblem &    problem,
     const LatticeMeasure & measure,
     const Grid<T> &        scaled,
     double                 share,
     Grid<double> &         potential,
     Grid<T> *              next)
{
  const Extent &       size = measure.lattice.size;
  const DualKernels<T> kernels = GetDualKernels<T>();
  std::vector<Sums<2>> planes(static_cast<std::size_t>(size[2]));
  workers.ForRanges(size[2], size[0] * size[1], [&](Index begin, Index end) {
    PlaneBlur<T> blur(problem.blur, measure.lattice);
    for (Index z = begin; z < end; ++z)
    {
      blur.StartPlane(scaled, z);
      ForRowsWithMass(measure.lattice, z, [&](Index y) {
        planes[z] += kernels.stepSelf(problem, measure, blur.Row(blur, y, z), share, potential, y, z);
        if (next != nullptr)
        {
          kernels.scaleMass(measure, potential, *next, y, z);
        }
      });
    }
  });
  return std::accumulate(
    planes.begin(), planes.end(), Sums<2>{}, [](Sums<2> sum, const Sums<2> & plane) { return sum += plane; });
}

template <typename T>
SelfTransport
Iterate(const Workers & workers, const DualProblem & problem, const LatticeMeasure & measure, double tolerance)
{
  constexpr int  MostSteps = 40;
  const Layout & layout = measure.mass.GetLayout();
  SelfTransport  self{ Grid<double>::Unset(layout) };
  auto           scaled = Grid<T>::Unset(layout);
  auto           next = Grid<T>::Unset(layout);
  workers.ForRows(layout.Size(), [&, kernels = GetDualKernels<T>()](Index y, Index z) {
    std::fill_n(self.potential.Row(y, z), layout.RowStride(), 0.0);
    std::fill_n(next.Row(y, z), measure.lattice.SpanOf(y, z).IsEmpty() ? layout.RowStride() : 0, T{ 0 });
    kernels.guessSelf(problem, measure, self.potential, y, z);
    kernels.scaleMass(measure, self.potential, scaled, y, z);
  });
  for (int step = 0; step < MostSteps; ++step)
  {
    // The transform's derivative has eigenvalues from -1 to 0, for which these are Chebyshev's two steps.
    const Sums<2> sums = Step(workers, problem, measure, scaled, step % 2 == 0 ? 0.54 : 0.87, self.potential, &next);
    std::swap(scaled, next);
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
  return Step<T>(workers, problem, measure, ScaledMass<T>(workers, measure, potential), 0, potential, nullptr)[1];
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
ForSelfDrifts(const Workers &                                                                 workers,
              const Blur &                                                                    blur,
              const LatticeMeasure &                                                          measure,
              const Grid<double> &                                                            potential,
              const std::function<void(Index, Index, const std::array<const float *, 3> &)> & use)
{
  const Lattice &   lattice = measure.lattice;
  const Grid<float> scaled = ScaledMass<float>(workers, measure, potential);
  workers.ForRanges(lattice.size[2], lattice.size[0] * lattice.size[1], [&](Index begin, Index end) {
    PlaneBlur<float>                plain(blur, lattice);
    std::array<PlaneBlur<float>, 3> moments{ { { blur, lattice, 0 }, { blur, lattice, 1 }, { blur, lattice, 2 } } };
    for (Index z = begin; z < end; ++z)
    {
      plain.StartPlane(scaled, z);
      moments[2].StartPlane(scaled, z);
      ForRowsWithMass(lattice, z, [&](Index y) {
        const Span                   span = lattice.SpanOf(y, z);
        const float *                sums = plain.Row(plain, y, z);
        std::array<const float *, 3> drifts{};
        for (int axis = 0; axis < 3; ++axis)
        {
          float * row = moments[axis].Row(axis == 2 ? moments[2] : plain, y, z);
          std::transform(
            row + span.begin, row + span.end, sums + span.begin, row + span.begin, [](float moment, float sum) {
              return moment / (sum + std::numeric_limits<float>::min());
            });
          drifts[axis] = row;
        }
        use(y, z, drifts);
      });
    }
  });
}
} // namespace mongeampere
