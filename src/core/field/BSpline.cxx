// SPDX-License-Identifier: Apache-2.0
#include "field/BSpline.h"

#include <cmath>

namespace mongeampere
{
namespace
{
Index
MirroredIndex(Index index, Index size)
{
  const Index period = std::max<Index>(2 * size - 2, 1);
  const Index place = std::abs(index) % period;
  return place < size ? place : period - place;
}

/** Undoes the spline's blur of (1, 4, 1) / 6, by a recursive filter forth and back. */
void
PrefilterRun(double * values, Index count)
{
  // sqrt(3) - 2, whose 28th power is below a double's precision.
  constexpr double Pole = -0.26794919243112270647;
  constexpr Index  Horizon = 28;
  if (count < 2)
  {
    return;
  }
  double sum = 0;
  for (Index back = Horizon; back > 0; --back)
  {
    sum = Pole * (sum + values[back < count ? back : MirroredIndex(back, count)]);
  }
  values[0] += sum;
  for (Index i = 1; i < count; ++i)
  {
    values[i] += Pole * values[i - 1];
  }
  values[count - 1] = 6 * Pole / (Pole * Pole - 1) * (values[count - 1] + Pole * values[count - 2]);
  for (Index i = count - 2; i >= 0; --i)
  {
    values[i] = Pole * values[i + 1] - 6 * Pole * values[i];
  }
}

void
PrefilterLine(double * values, Index count)
{
  const auto isFinite = [](double value) { return std::isfinite(value); };
  for (double *first = values, *end = values + count; first != end;)
  {
    double * last = std::find_if_not(first, end, isFinite);
    PrefilterRun(first, last - first);
    first = std::find_if(last, end, isFinite);
  }
}

/** Neighbouring lines go together, since they share their cache lines. */
template <typename T>
void
PrefilterAxis(const Workers & workers, T * values, Index length, Index stride, Index total)
{
  constexpr Index Together = 16;
  const Index     groups = (stride + Together - 1) / Together;
  workers.ForRanges(
    total / (length * stride) * groups, length * std::min(Together, stride), [&](Index begin, Index end) {
      double * lines = ScratchRow(Together * length);
      for (Index group = begin; group < end; ++group)
      {
        const Index count = std::min(Together, stride - group % groups * Together);
        T *         first = values + group / groups * length * stride + group % groups * Together;
        const auto  forEach = [&](const auto & visit) {
          for (Index i = 0; i < length; ++i)
          {
            for (Index line = 0; line < count; ++line)
            {
              visit(first[i * stride + line], lines[line * length + i]);
            }
          }
        };
        forEach([](T stored, double & value) { value = stored; });
        for (Index line = 0; line < count; ++line)
        {
          PrefilterLine(lines + line * length, length);
        }
        forEach([](T & stored, double value) { stored = static_cast<T>(value); });
      }
    });
}

/** The four voxels along one axis that bear on an index. */
template <typename T>
struct SplineTaps
{
  SplineTaps(double index, Index size, Index stride)
  {
    // Truncation rounds down here, since the index is above -1.
    const Index first = static_cast<Index>(index + 1) - 2;
    const auto  t = static_cast<T>(index - static_cast<double>(first + 1));
    const T     s = 1 - t;
    const T     sixth = T{ 1 } / 6;
    weights = {
      sixth * s * s * s, 4 * sixth - t * t * (1 - t / 2), 4 * sixth - s * s * (1 - s / 2), sixth * t * t * t
    };
    inner = first >= 0 && first + 3 < size;
    for (Index i = 0; i < 4; ++i)
    {
      offsets[i] = stride * (inner ? first + i : MirroredIndex(first + i, size));
    }
  }

  std::array<T, 4>     weights{};
  std::array<Index, 4> offsets{};
  bool                 inner{ false };
};

template <typename T>
double
SumTaps(const T * coefficients, const Extent & size, const Vector & index)
{
  const SplineTaps<T> x(index[0], size[0], 1);
  const SplineTaps<T> y(index[1], size[1], size[0]);
  const SplineTaps<T> z(index[2], size[2], size[0] * size[1]);
  // The taps along x are summed last, so that they can share a vector register.
  const auto sum = [&](const auto & offsetAlongX) {
    std::array<T, 4> columns{};
    for (int k = 0; k < 4; ++k)
    {
      std::array<T, 4> sheet{};
      for (int j = 0; j < 4; ++j)
      {
        const T * row = coefficients + z.offsets[k] + y.offsets[j];
        for (int i = 0; i < 4; ++i)
        {
          sheet[i] += y.weights[j] * row[offsetAlongX(i)];
        }
      }
      for (int i = 0; i < 4; ++i)
      {
        columns[i] += z.weights[k] * sheet[i];
      }
    }
    return (x.weights[0] * columns[0] + x.weights[1] * columns[1]) +
           (x.weights[2] * columns[2] + x.weights[3] * columns[3]);
  };
  return x.inner ? sum([first = x.offsets[0]](int i) { return first + i; }) : sum([&](int i) { return x.offsets[i]; });
}
} // namespace

StoredImage
BSplineCoefficients(const Workers & workers, const ImageView & image)
{
  const Extent &  size = image.geometry.size;
  const PixelType type = image.type == PixelType::Double ? PixelType::Double : PixelType::Float;
  RequireMemory(static_cast<double>(Product(size)) * static_cast<double>(BytesOf(type)), "Interpolating " + image.name);
  StoredImage coefficients(image.geometry, type);
  workers.ForRows(size, [&](Index y, Index z) {
    double * row = ScratchRow(size[0]);
    ReadPixels(image, OffsetOf(size, { 0, y, z }), 1, size[0], row);
    PrefilterLine(row, size[0]);
    WritePixels(coefficients.Buffer(), OffsetOf(size, { 0, y, z }), size[0], row);
  });
  const auto prefilter = [&](auto * values) {
    PrefilterAxis(workers, values, size[1], size[0], Product(size));
    PrefilterAxis(workers, values, size[2], size[0] * size[1], Product(size));
  };
  void * values = coefficients.pixels.get();
  type == PixelType::Double ? prefilter(static_cast<double *>(values)) : prefilter(static_cast<float *>(values));
  return coefficients;
}

double
EvaluateBSpline(const ImageView & coefficients, const Vector & index)
{
  return coefficients.type == PixelType::Double
           ? SumTaps(static_cast<const double *>(coefficients.data), coefficients.geometry.size, index)
           : SumTaps(static_cast<const float *>(coefficients.data), coefficients.geometry.size, index);
}
} // namespace mongeampere
