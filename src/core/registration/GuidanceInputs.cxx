// SPDX-License-Identifier: Apache-2.0
#include "registration/GuidanceInputs.h"

#include "base/Sums.h"
#include "image/Interpolation.h"
#include "image/Mask.h"
#include "registration/Contrast.h"
#include "registration/Intensities.h"
#include "registration/metric/PairSampler.h"

#include <map>
#include <set>

namespace mongeampere
{
namespace
{
using Labels = std::set<double>;

/** All but 0. */
Labels
LabelsIn(const ImageView & image)
{
  const Extent & size = image.geometry.size;
  Labels         labels;
  double         last = 0;
  for (Index row = 0; row < size[1] * size[2]; ++row)
  {
    double * values = ScratchRow(size[0]);
    ReadPixels(image, row * size[0], 1, size[0], values);
    for (Index x = 0; x < size[0]; last = values[x++])
    {
      if (!std::isfinite(values[x]) || values[x] != std::round(values[x]))
      {
        Refuse(image.name,
               " holds ",
               values[x],
               ", which is no label. Give whole numbers, and resample labels by the nearest voxel.");
      }
      if (values[x] != last && values[x] != 0)
      {
        labels.insert(values[x]);
      }
    }
  }
  return labels;
}

void
WarnOfUnpaired(const ImageView &      image,
               const Labels &         own,
               const ImageView &      other,
               const Labels &         others,
               std::vector<Warning> & warnings)
{
  constexpr std::size_t MostNamed = 12;
  std::vector<double>   alone;
  std::set_difference(own.begin(), own.end(), others.begin(), others.end(), std::back_inserter(alone));
  std::string names;
  for (std::size_t i = 0; i < std::min(alone.size(), MostNamed); ++i)
  {
    names += Text(i > 0 ? ", " : "", std::llround(alone[i]));
  }
  if (!alone.empty())
  {
    warnings.push_back({ WarningKind::UnpairedLabels,
                         Text(other.name,
                              " lacks the labels ",
                              names,
                              alone.size() > MostNamed ? " and more" : "",
                              " of ",
                              image.name,
                              ", which are left out.") });
  }
}

/** One bit of each label's code. A label without a code has no weight, and the masks hold. */
WeightedImage
BitOfLabels(const Workers &                  workers,
            const ImageView &                labels,
            const std::optional<ImageView> & mask,
            const std::map<double, Index> &  codes,
            int                              bit,
            double                           spacing)
{
  const Geometry grid = AsStored(labels.geometry);
  WeightedImage  image{ grid,
                       Grid<float>(Layout::Natural(grid.size)),
                       mask ? ReadMask(workers, *mask, grid) : Grid<float>(Layout::Natural(grid.size)) };
  workers.ForRows(grid.size, [&](Index y, Index z) {
    double * values = ScratchRow(grid.size[0]);
    ReadPixels(labels, OffsetOf(grid.size, { 0, y, z }), 1, grid.size[0], values);
    auto code = codes.end();
    for (Index x = 0; x < grid.size[0]; ++x)
    {
      code = x > 0 && values[x] == values[x - 1] ? code : codes.find(values[x]);
      const bool counts = code != codes.end() && (!mask || image.weights(x, y, z) > 0);
      image.weights(x, y, z) = counts ? 1 : 0;
      image.values(x, y, z) = counts ? static_cast<float>((code->second >> bit) & 1) : 0;
    }
  });
  FillUnweighted(workers, image);
  image = AtSpacing(workers, image, spacing);
  // A step has a slope only at itself.
  constexpr double Sigma = 0.7;
  image.values = Smoothed(workers, image.values, Sigma);
  return image;
}

/** Each label gets a code of bits, and each bit a pair of images, so that different labels differ in some pair. */
void
AddLabels(const Workers &                  workers,
          const RegistrationImages &       images,
          const std::array<ImageView, 2> & labels,
          double                           spacing,
          Guidance &                       guidance,
          std::vector<Warning> &           warnings)
{
  // Up to this many labels have a bit each. More share them, which weighs their borders unevenly but bounds the work.
  constexpr std::size_t FewLabels = 6;
  // A border of labels then outweighs an edge of the images.
  constexpr double Weight = 100;

  const Labels        ofFixed = LabelsIn(labels[0]);
  const Labels        ofMoving = LabelsIn(labels[1]);
  std::vector<double> shared;
  std::set_intersection(ofFixed.begin(), ofFixed.end(), ofMoving.begin(), ofMoving.end(), std::back_inserter(shared));
  if (shared.empty())
  {
    Refuse(labels[0].name,
           " and ",
           labels[1].name,
           " share no label but 0. Give the same structure the same number in both.");
  }
  WarnOfUnpaired(labels[0], ofFixed, labels[1], ofMoving, warnings);
  WarnOfUnpaired(labels[1], ofMoving, labels[0], ofFixed, warnings);
  std::map<double, Index> codes{ { 0, 0 } };
  Index                   highest = 0;
  for (const double label : shared)
  {
    highest = shared.size() <= FewLabels ? std::max<Index>(1, 2 * highest) : highest + 1;
    codes[label] = highest;
  }
  for (int bit = 0; (highest >> bit) > 0; ++bit)
  {
    guidance.images.push_back({ { BitOfLabels(workers, labels[0], images.fixedMask, codes, bit, spacing),
                                  BitOfLabels(workers, labels[1], images.movingMask, codes, bit, spacing) },
                                Contrast::Identical,
                                Weight });
  }
}
} // namespace

std::vector<Landmark>
PairLandmarks(const RegistrationImages & images, const Speller & spell)
{
  if (!images.landmarks)
  {
    return {};
  }
  const auto & [fixed, moving] = *images.landmarks;
  if (fixed.size() != moving.size() || fixed.empty())
  {
    Refuse(spell(Option::Landmarks),
           " has ",
           fixed.size(),
           " points on the fixed side and ",
           moving.size(),
           " on the moving side. Give the same points, in the same order, and at least one.");
  }
  std::vector<Landmark> landmarks;
  for (std::size_t i = 0; i < fixed.size(); ++i)
  {
    const auto within = [&](Vector point, const ImageView & image) {
      point[2] = image.geometry.dimension == 2 ? 0 : point[2];
      if (!IsInside(image.geometry.size, Inverse(IndexToPoint(image.geometry)) * point))
      {
        Refuse("Point ",
               i + 1,
               " of ",
               spell(Option::Landmarks),
               ", at (",
               point[0],
               ", ",
               point[1],
               ", ",
               point[2],
               "), is not within ",
               image.name,
               ". Give points in mm, in ITK's LPS frame, the fixed side's first.");
      }
      return point;
    };
    landmarks.push_back({ within(fixed[i], images.fixed), within(moving[i], images.moving) });
  }
  return landmarks;
}

Guidance
ReadGuidance(const Workers &            workers,
             const RegistrationImages & images,
             const VirtualDomain &      domain,
             std::vector<Warning> &     warnings)
{
  const double        spacing = MeanSpacing(domain.grid);
  Guidance            guidance;
  const VirtualDomain both{ domain.grid, domain.toMoving, domain.toFixed.value_or(AffineMap{}) };
  const auto          requireOverlap = [&](const WeightedPair & pair, const std::array<ImageView, 2> & given) {
    if (!(MeanOf(workers, PairSampler(workers, pair.fixed, pair.moving).WeightsAlone(both, {})) > 0))
    {
      Refuse(given[0].name,
             " and ",
             given[1].name,
             " have no point in common within ",
             images.fixed.name,
             " and ",
             images.moving.name,
             ". Check that each lies where its image does, the fixed side's first.");
    }
  };
  for (const auto & [fixed, moving] : images.channels)
  {
    const auto read = [&](const ImageView & image, const std::optional<ImageView> & mask) {
      return AtSpacing(workers, ReadIntensities(workers, image, mask, std::nullopt, false, warnings), spacing);
    };
    GuidingImages channel{ { read(fixed, images.fixedMask), read(moving, images.movingMask) }, Contrast::Similar, 1 };
    channel.contrast = CompareContrasts(workers, channel.pair, both).contrast == Contrast::Different
                         ? Contrast::Different
                         : Contrast::Similar;
    requireOverlap(channel.pair, { fixed, moving });
    guidance.images.push_back(std::move(channel));
  }
  if (images.labels)
  {
    AddLabels(workers, images, *images.labels, spacing, guidance, warnings);
    // All bits of the labels have the same weights.
    requireOverlap(guidance.images.back().pair, *images.labels);
  }
  guidance.landmarks = PairLandmarks(images, workers.GetSpeller());
  return guidance;
}
} // namespace mongeampere
