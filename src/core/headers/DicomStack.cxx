// SPDX-License-Identifier: Apache-2.0
#include "base/Affine.h"
#include "base/Text.h"
#include "headers/DicomPlanes.h"
#include "headers/Rules.h"
#include "headers/TextParsing.h"

#include <algorithm>

namespace mongeampere
{
namespace
{
struct StackedPlane
{
  DicomPlane  plane;
  std::size_t part;
  std::size_t frame;
};

/** The files of the one series that `path` stands for, without copies. */
std::vector<const DicomFile *>
ChooseSeries(const std::string & path, const std::vector<DicomFile> & files)
{
  std::vector<DicomIdentity> identities(files.size());
  std::transform(files.begin(), files.end(), identities.begin(), &IdentityOf);
  DicomRole best = DicomRole::NoImage;
  for (const DicomIdentity & identity : identities)
  {
    best = std::min(best, identity.role);
  }
  if (best == DicomRole::NoImage)
  {
    Refuse(path,
           " holds no DICOM image, or is truncated. Give an image file, or the folder that has the slices themselves "
           "in it.");
  }

  std::map<std::string, const DicomIdentity *> series;
  for (const DicomIdentity & identity : identities)
  {
    if (identity.role == best)
    {
      series.emplace(identity.series, &identity);
    }
  }
  if (series.size() > 1)
  {
    Refuse("The folder ",
           path,
           " holds ",
           series.size(),
           " DICOM series, such as \"",
           series.begin()->second->seriesName,
           "\" and \"",
           series.rbegin()->second->seriesName,
           "\". Give a folder with exactly one.");
  }

  const DicomIdentity &          wanted = *series.begin()->second;
  std::vector<const DicomFile *> chosen;
  for (std::size_t i = 0; i < files.size(); ++i)
  {
    // A slice that is cut short before its pixels looks like a file that is no image.
    const DicomIdentity & own = identities[i];
    const bool            sameClass =
      own.series.empty() ? StartsWith(wanted.storageClass, own.storageClass) : own.storageClass == wanted.storageClass;
    if (own.role == DicomRole::NoImage && (sameClass || (own.describesImage && own.series == wanted.series)))
    {
      RefuseDamaged(files[i].path, "it ends before its pixels");
    }
    if (own.role == best && std::none_of(chosen.begin(), chosen.end(), [&](const DicomFile * other) {
          return AreCopies(files[i], *other);
        }))
    {
      chosen.push_back(&files[i]);
    }
  }
  return chosen;
}

void
RequireSamePlane(const std::string & path,
                 const DicomPlane &  first,
                 const DicomPlane &  plane,
                 const std::string & file,
                 const Extent &      size)
{
  for (int axis = 0; axis < 2; ++axis)
  {
    // A tenth of a pixel at the far edge, or the rounding of four digits.
    const double slack = std::max(0.1 / static_cast<double>(size[axis]), 2e-4);
    const bool   spaced = std::abs(plane.spacing[axis] / first.spacing[axis] - 1) < slack;
    if (!spaced || !(Norm(plane.axes[axis] - first.axes[axis]) < slack))
    {
      Refuse("The slices in ",
             path,
             " differ in ",
             spaced ? "orientation" : "pixel spacing",
             ", as at ",
             file,
             ". Keep the slices of one stack.");
    }
  }
}

/** The step from slice to slice, of planes that are in order. */
Vector
EvenStep(const std::string &               path,
         const std::vector<StackedPlane> & planes,
         const std::vector<DicomPart> &    parts,
         const Vector &                    normal)
{
  const auto   at = [&](std::size_t slice) { return planes[slice].plane.position.value_or(Vector{}); };
  const Vector step = (1 / static_cast<double>(planes.size() - 1)) * (at(planes.size() - 1) - at(0));
  for (std::size_t slice = 1; slice < planes.size(); ++slice)
  {
    if (!(Dot(at(slice) - at(slice - 1), normal) > 0.01 * Dot(step, normal)))
    {
      Refuse(path,
             " has several images at one position, as at ",
             parts[planes[slice].part].path,
             ". They are time points, echoes or the like: keep one set.");
    }
  }
  // Positions are rounded, to as little as a tenth of a millimetre.
  const double slack = std::clamp(0.11, 0.01 * Norm(step), 0.1 * Norm(step));
  for (std::size_t slice = 1; slice < planes.size(); ++slice)
  {
    if (!(Norm(at(slice) - (at(0) + static_cast<double>(slice) * step)) < slack))
    {
      Refuse("The slices in ",
             path,
             " are not one evenly spaced stack, as at ",
             parts[planes[slice].part].path,
             ". Restore any missing slices; if the spacing really varies, resample the series first.");
    }
  }
  return step;
}

void
PlaceStack(const std::string & path, std::vector<StackedPlane> & planes, DicomStack & stack)
{
  Geometry &       geometry = stack.header.geometry;
  const DicomPlane first = planes.front().plane;
  const Vector     across = Cross(first.axes[0], first.axes[1]);
  const Vector     normal = (1 / Norm(across)) * across;
  for (const StackedPlane & each : planes)
  {
    RequireSamePlane(path, first, each.plane, stack.parts[each.part].path, geometry.size);
    if (planes.size() > 1 && !(each.plane.position && std::isfinite(Norm(*each.plane.position))))
    {
      Refuse(stack.parts[each.part].path,
             " has no position in the patient, so the pictures in ",
             path,
             " make no volume. Give one of them, or a folder of slices.");
    }
  }
  std::stable_sort(planes.begin(), planes.end(), [&](const StackedPlane & a, const StackedPlane & b) {
    return Dot(*a.plane.position, normal) < Dot(*b.plane.position, normal);
  });
  geometry.origin = planes.front().plane.position.value_or(Vector{});
  SetAxis(geometry, 0, first.spacing[0] * first.axes[0]);
  SetAxis(geometry, 1, first.spacing[1] * first.axes[1]);
  const Vector step =
    planes.size() > 1 ? EvenStep(path, planes, stack.parts, normal) : std::abs(first.thickness) * normal;

  // A gantry tilt is kept as a shear. Less than this is the rounding of positions and orientations.
  const double lean = Norm(Cross(step, normal));
  const double drift = lean * static_cast<double>(planes.size() - 1);
  const bool   upright = lean < 2e-4 * Norm(step) || drift < 0.05 * std::min(geometry.spacing[0], geometry.spacing[1]);
  SetAxis(geometry, 2, upright ? Dot(step, normal) * normal : step);
}
} // namespace

DicomStack
DescribeDicom(const std::string & path, const std::vector<DicomFile> & files, Content content)
{
  DicomStack                stack;
  std::vector<StackedPlane> planes;
  std::vector<double>       sizes;
  for (const DicomFile * file : ChooseSeries(path, files))
  {
    const DicomImage image = ImageIn(*file);
    if (!sizes.empty() && (image.columns != sizes[0] || image.rows != sizes[1]))
    {
      Refuse("The slices in ", path, " differ in size, as at ", file->path, ". Keep the slices of one stack.");
    }
    for (std::size_t frame = 0; frame < image.planes.size(); ++frame)
    {
      planes.push_back({ image.planes[frame], stack.parts.size(), frame });
    }
    stack.parts.push_back(
      { file->path, image.storedType, image.bitsStored, std::vector<DicomFrame>(image.planes.size()) });
    sizes = { image.columns, image.rows, static_cast<double>(planes.size()) };
    stack.header.geometry.size = SpatialSize(path, sizes, content);
  }
  PlaceStack(path, planes, stack);

  // An empty slice may have a slope of 0. Where all have, the writer meant that there is none.
  const bool sloped =
    std::any_of(planes.begin(), planes.end(), [](const auto & each) { return each.plane.scaling.slope != 0; });
  const PixelType stored = stack.parts.front().storedType;
  stack.header.type = stored;
  for (std::size_t slice = 0; slice < planes.size(); ++slice)
  {
    const auto & [plane, part, frame] = planes[slice];
    const Scaling scaling{ sloped ? plane.scaling.slope : 1, plane.scaling.intercept };
    stack.parts[part].frames[frame] = { static_cast<Index>(slice), scaling };
    if (stored != PixelType::Double && (!scaling.IsIdentity() || stack.parts[part].storedType != stored))
    {
      stack.header.type = PixelType::Float;
    }
  }
  stack.header = Conform(path, stack.header, content);
  return stack;
}
} // namespace mongeampere
