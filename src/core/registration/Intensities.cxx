// SPDX-License-Identifier: Apache-2.0
#include "registration/Intensities.h"

#include "base/Quantile.h"
#include "registration/Comparison.h"
#include "image/Components.h"
#include "image/Mask.h"

#include <limits>

namespace mongeampere
{
namespace
{
/** An image's rows in a WeightedImage's order, windowed, and whether each voxel is inside the mask. */
class ScanReader
{
public:
  ScanReader(const ImageView & image, const std::optional<ImageView> & mask, const std::optional<Window> & window)
    : m_Image(image)
    , m_Window(window)
    , m_Axes(StoredAxes(image.geometry.size))
  {
    if (mask)
    {
      m_Mask.emplace(*mask, AsStored(image.geometry));
    }
  }

  [[nodiscard]] Extent
  OwnVoxel(const Extent & stored) const
  {
    Extent voxel{};
    for (int axis = 0; axis < 3; ++axis)
    {
      voxel[m_Axes[axis]] = stored[axis];
    }
    return voxel;
  }

  /** Valid until the thread's next read. */
  [[nodiscard]] const double *
  Row(Index y, Index z) const
  {
    const Extent & size = m_Image.geometry.size;
    const Index    count = size[m_Axes[0]];
    double *       values = ScratchRow(count);
    ReadPixels(m_Image, OffsetOf(size, OwnVoxel({ 0, y, z })), 1, count, values);
    for (Index x = 0; m_Window && x < count; ++x)
    {
      values[x] = std::isfinite(values[x]) ? std::clamp(values[x], m_Window->lower, m_Window->upper) : values[x];
    }
    return values;
  }

  [[nodiscard]] bool
  IsInMask(const Extent & stored) const
  {
    return !m_Mask || m_Mask->Contains(stored);
  }

private:
  const ImageView & m_Image;

  const std::optional<Window> & m_Window;
  std::array<int, 3>            m_Axes;
  std::optional<MaskOnGrid>     m_Mask;
};

/** Scanners fill the corners of a CT with a value far below that of air, which is -1000 Hounsfield units. */
constexpr double BelowAir = -1500;

/** Where two faces of the box meet. */
bool
IsOnEdge(const Extent & size, const Extent & voxel)
{
  const auto onFace = [&](int axis) { return voxel[axis] == 0 || voxel[axis] == size[axis] - 1 ? 1 : 0; };
  return onFace(0) + onFace(1) + onFace(2) >= 2;
}

/** Takes the weight from what is that dark and joined to an edge of the box. Anything else is anatomy. */
void
LeaveOutPadding(const Workers & workers, const ScanReader & reader, Grid<float> & weights)
{
  const Extent & size = weights.Size();
  Grid<float>    dark(weights.GetLayout());
  workers.ForRows(size, [&](Index y, Index z) {
    const double * values = reader.Row(y, z);
    std::transform(
      values, values + size[0], dark.Row(y, z), [](double value) { return value < BelowAir ? 1.0F : 0.0F; });
  });
  for (Index row = 0; row < size[1] * size[2]; ++row)
  {
    for (Extent seed{ 0, row % size[1], row / size[1] }; seed[0] < size[0]; ++seed[0])
    {
      if (IsOnEdge(size, seed))
      {
        TakeComponent(dark, seed, [&](const Extent & voxel) { weights(voxel[0], voxel[1], voxel[2]) = 0; });
      }
    }
  }
}

struct Census
{
  Index                 counted{ 0 };
  Index                 notANumber{ 0 };
  double                least{ std::numeric_limits<double>::infinity() };
  double                most{ -std::numeric_limits<double>::infinity() };
  bool                  darkEdge{ false };
  std::optional<Extent> firstInfinite;
  /** An even sample of the values that count. */
  std::vector<double> sample;
  /** And of how far they differ from the next in their row. */
  std::vector<double> steps;

  Census &
  operator+=(const Census & other)
  {
    counted += other.counted;
    notANumber += other.notANumber;
    least = std::min(least, other.least);
    most = std::max(most, other.most);
    darkEdge = darkEdge || other.darkEdge;
    firstInfinite = firstInfinite ? firstInfinite : other.firstInfinite;
    sample.insert(sample.end(), other.sample.begin(), other.sample.end());
    steps.insert(steps.end(), other.steps.begin(), other.steps.end());
    return *this;
  }
};

Census
TakeCensus(const Workers & workers, const ScanReader & reader, const Extent & size)
{
  constexpr Index SampleSize = 100000;
  const Index     stride = 1 + Product(size) / SampleSize;
  Census          census = workers.SumRows(size, [&](Index y, Index z) {
    const double * values = reader.Row(y, z);
    Census         row;
    Index          sampled = (y + z * size[1]) % stride;
    for (Index x = 0; x < size[0]; ++x)
    {
      row.darkEdge = row.darkEdge || (values[x] < BelowAir && IsOnEdge(size, { x, y, z }));
      if (!reader.IsInMask({ x, y, z }))
      {
        continue;
      }
      if (!std::isfinite(values[x]))
      {
        row.notANumber += std::isnan(values[x]) ? 1 : 0;
        if (std::isinf(values[x]) && !row.firstInfinite)
        {
          row.firstInfinite = reader.OwnVoxel({ x, y, z });
        }
        continue;
      }
      row.least = std::min(row.least, values[x]);
      row.most = std::max(row.most, values[x]);
      if (row.counted++ == sampled)
      {
        row.sample.push_back(values[x]);
        if (x + 1 < size[0] && std::isfinite(values[x + 1]) && reader.IsInMask({ x + 1, y, z }))
        {
          row.steps.push_back(std::abs(values[x + 1] - values[x]));
        }
        sampled += stride;
      }
    }
    return row;
  });
  std::sort(census.sample.begin(), census.sample.end());
  return census;
}

/** Where sorted values end, but for a handful that dwarf the others and would carry their mean away. */
template <typename TIterator>
TIterator
BeforeSpikes(TIterator first, TIterator end, double low)
{
  constexpr Index  Handful = 10;
  constexpr double Dwarfing = 100;
  const auto       gap =
    std::adjacent_find(end - std::min<Index>(Handful + 1, end - first), end, [low](double below, double above) {
      return below > low && above - low > Dwarfing * (below - low);
    });
  return gap == end ? end : gap + 1;
}

/** The intensity above `low` beyond which typical tissue would seem flat. A bright object, or a coil close to one side,
 * can put the brightest percent far beyond it. */
template <typename TIterator>
double
HighestScale(const Census & census, TIterator first, TIterator end, double low)
{
  // The brightest percent of an ordinary scan lies within this many times its median tissue.
  constexpr double OverTissue = 2.5;
  // Noise of a hundredth of the scale counts as half flat, and is not to count for more.
  constexpr double OverNoise = 100;
  // Unlike the mean, the mean of square roots stays between the background and the tissue beside a bright object.
  double roots = 0;
  std::for_each(first, end, [&](double value) { roots += std::sqrt(std::max(0.0, value - low)); });
  const auto   tissue = std::upper_bound(first, end, low + std::pow(roots / static_cast<double>(end - first), 2));
  const double noise = Quantile(census.steps, 0.5);
  return tissue == end ? std::numeric_limits<double>::infinity()
                       : std::max(OverTissue * (tissue[(end - tissue) / 2] - low), OverNoise * noise);
}

IntensityRange
RangeOf(const Census & census)
{
  constexpr double LeastAir = -1100;
  constexpr double Outliers = 0.01;
  auto             end = census.sample.end();
  const auto       at = [&end](auto from, double share) {
    return from[static_cast<Index>(share * static_cast<double>(end - from - 1))];
  };
  IntensityRange range{ census.least, census.most, -std::numeric_limits<double>::infinity() };
  auto           first = census.sample.begin();
  if (const auto measured = std::lower_bound(first, end, BelowAir);
      census.darkEdge && census.least < BelowAir && measured != end && at(measured, Outliers) > LeastAir &&
      at(measured, 0) < census.most)
  {
    first = measured;
    range.padding = BelowAir;
  }
  if (first == end)
  {
    return range;
  }
  const double low = at(first, Outliers);
  end = BeforeSpikes(first, end, low);
  // An object may fill less of the image than outliers do, so the top is that of the values above the mean.
  double mean = 0;
  std::for_each(first, end, [&](double value) { mean += value / static_cast<double>(end - first); });
  if (const auto bright = std::upper_bound(first, end, std::max(low, mean)); bright != end)
  {
    range.low = low;
    range.high = at(bright, 1 - Outliers);
  }
  range.high = std::min(range.high, range.low + HighestScale(census, first, end, range.low));
  return range;
}

void
RequireContent(const Census &                   census,
               const ImageView &                image,
               const std::optional<ImageView> & mask,
               const Speller &                  spell)
{
  if (census.firstInfinite)
  {
    Refuse(image.name,
           " has an infinite value at voxel ",
           VoxelText(image.geometry, *census.firstInfinite),
           ". Replace such values with finite ones or NaN, or mask them out.");
  }
  if (census.counted == 0 && mask)
  {
    Refuse(image.name,
           " has no mass inside ",
           mask->name,
           ". Check that the mask is not empty and overlaps the image in physical space.");
  }
  if (census.counted == 0)
  {
    Refuse(image.name, " has no mass: every voxel is NaN. Check the image.");
  }
  if (census.most == census.least && census.most <= 0)
  {
    Refuse(image.name,
           " has no mass and nothing to register: every voxel",
           mask ? " inside " + mask->name : "",
           " is ",
           census.most,
           ". Check the image and any ",
           spell(Option::Window),
           ".");
  }
  if (census.most == census.least && census.counted == Product(image.geometry.size))
  {
    Refuse(image.name,
           " has no edge and nothing to register: every voxel is ",
           census.most,
           ". Check the image and any ",
           spell(Option::Window),
           ".");
  }
  if (!std::isfinite(census.most - census.least))
  {
    Refuse(image.name, " peaks at ", census.most, ", too near the limits of double precision. Rescale it.");
  }
}
} // namespace

IntensityRange
FindIntensityRange(const ImageView & image, const std::optional<Window> & window, const Execution & execution)
{
  Validate(image);
  const Workers workers(execution);
  const Census  census = TakeCensus(workers, ScanReader(image, {}, window), AsStored(image.geometry).size);
  RequireContent(census, image, {}, workers.GetSpeller());
  return RangeOf(census);
}

WeightedImage
ReadIntensities(const Workers &                  workers,
                const ImageView &                image,
                const std::optional<ImageView> & mask,
                const std::optional<Window> &    window,
                bool                             asDensity,
                std::vector<Warning> &           warnings)
{
  const ScanReader reader(image, mask, window);
  WeightedImage    volume{ AsStored(image.geometry), {}, {} };
  const Extent &   size = volume.geometry.size;
  const Census     census = TakeCensus(workers, reader, size);
  RequireContent(census, image, mask, workers.GetSpeller());
  if (census.notANumber > 0)
  {
    warnings.push_back(
      { WarningKind::NotANumber, Text(image.name, " has ", census.notANumber, " NaN voxels, which are left out.") });
  }

  // About the side of one window of the correlation.
  constexpr double WindowSide = 5;
  if (mask && static_cast<double>(census.counted) < std::pow(WindowSide, CountLongAxes(image.geometry)))
  {
    Refuse(mask->name,
           " leaves only ",
           census.counted,
           " voxels of ",
           image.name,
           ", which many poses fit. Enlarge the mask.");
  }

  IntensityRange range = RangeOf(census);
  if (asDensity)
  {
    range.low = window ? window->lower : 0;
    range.high = range.high > range.low ? range.high : census.most;
  }
  else if (range.high == range.low)
  {
    // A binary image that is its own mask still has an outline.
    range.low = 0;
  }
  volume.values = Grid<float>(Layout::Natural(size));
  if (mask || census.notANumber > 0 || census.least < range.padding)
  {
    volume.weights = Grid<float>(Layout::Natural(size));
  }
  // Metal and hot spots are compressed into what float's sums of squares resolve, and faint tails never become
  // denormal.
  constexpr double Knee = 1.5;
  constexpr double Faintest = 1e-6;
  workers.ForRows(size, [&](Index y, Index z) {
    const double * values = reader.Row(y, z);
    float *        row = volume.values.Row(y, z);
    for (Index x = 0; x < size[0]; ++x)
    {
      const double scaled = (values[x] - range.low) / (range.high - range.low);
      row[x] = scaled > Faintest
                 ? static_cast<float>(asDensity || scaled < Knee ? scaled : Knee + std::log1p(scaled - Knee))
                 : 0.0F;
    }
    for (Index x = 0; !volume.weights.IsEmpty() && x < size[0]; ++x)
    {
      volume.weights(x, y, z) = !std::isnan(values[x]) && reader.IsInMask({ x, y, z }) ? 1.0F : 0.0F;
    }
  });
  if (census.least < range.padding)
  {
    LeaveOutPadding(workers, reader, volume.weights);
  }
  // Nothing that does not count may show, but an image that is its own mask has nothing else: its outline stays.
  if (census.most > census.least)
  {
    FillUnweighted(workers, volume);
  }
  else if (!volume.weights.IsEmpty())
  {
    volume.values = Mapped(workers, std::multiplies<>(), volume.values, volume.weights);
  }
  return volume;
}
} // namespace mongeampere
