// SPDX-License-Identifier: Apache-2.0
#include "headers/DicomPlanes.h"
#include "base/Affine.h"
#include "base/Text.h"
#include "headers/Rules.h"
#include "headers/TextParsing.h"

#include <algorithm>
#include <iomanip>

namespace mongeampere
{
namespace
{
enum DicomTag : std::uint32_t
{
  MediaStorageSopClassUid = 0x00020002,
  ImageType = 0x00080008,
  SopClassUid = 0x00080016,
  SopInstanceUid = 0x00080018,
  AcquisitionTime = 0x00080032,
  Modality = 0x00080060,
  SliceThickness = 0x00180050,
  SpacingBetweenSlices = 0x00180088,
  FrameTime = 0x00181063,
  FrameTimeVector = 0x00181065,
  ImagerPixelSpacing = 0x00181164,
  SliceLocationVector = 0x00182005,
  NominalScannedPixelSpacing = 0x00182010,
  UltrasoundRegions = 0x00186011,
  PhysicalUnitsXDirection = 0x00186024,
  PhysicalDeltaX = 0x0018602C,
  PhysicalDeltaY = 0x0018602E,
  SeriesInstanceUid = 0x0020000E,
  SeriesNumber = 0x00200011,
  InstanceNumber = 0x00200013,
  ImagePositionPatient = 0x00200032,
  ImageOrientationPatient = 0x00200037,
  PlanePosition = 0x00209113,
  PlaneOrientation = 0x00209116,
  SamplesPerPixel = 0x00280002,
  PhotometricInterpretation = 0x00280004,
  NumberOfFrames = 0x00280008,
  Rows = 0x00280010,
  Columns = 0x00280011,
  PixelSpacing = 0x00280030,
  BitsAllocated = 0x00280100,
  BitsStored = 0x00280101,
  PixelRepresentation = 0x00280103,
  RescaleIntercept = 0x00281052,
  RescaleSlope = 0x00281053,
  ModalityLut = 0x00283000,
  PixelMeasures = 0x00289110,
  PixelValueTransformation = 0x00289145,
  DetectorInformation = 0x00540022,
  SliceVector = 0x00540080,
  ImagePlanePixelSpacing = 0x30020011,
  GridFrameOffsetVector = 0x3004000C,
  DoseGridScaling = 0x3004000E,
  SharedFunctionalGroups = 0x52009229,
  PerFrameFunctionalGroups = 0x52009230,
  FloatPixelData = 0x7FE00008,
  DoubleFloatPixelData = 0x7FE00009
};

std::string_view
DicomText(const DicomElements & elements, DicomTag tag)
{
  const auto found = elements.values.find(tag);
  return found == elements.values.end() ? std::string_view() : Trimmed(found->second);
}

/** An empty item if there is none. */
const DicomElements &
DicomItem(const DicomElements & elements, DicomTag sequence, std::size_t index = 0)
{
  static const DicomElements none;
  const auto                 found = elements.sequences.find(sequence);
  return found == elements.sequences.end() || index >= found->second.size() ? none : found->second[index];
}

/** The values that apply to one frame of a file. */
class FrameValues
{
public:
  FrameValues(const DicomFile & file, std::size_t frame)
    : m_File(file)
    , m_Own(DicomItem(file.elements, PerFrameFunctionalGroups, frame))
  {}

  /** From the frame's own functional group, the shared one, the file's top level, or its first detector. */
  [[nodiscard]] const DicomElements &
  Holder(DicomTag group, DicomTag tag) const
  {
    const DicomElements & top = m_File.elements;
    for (const DicomElements * each : { &DicomItem(m_Own, group),
                                        &DicomItem(DicomItem(top, SharedFunctionalGroups), group),
                                        &top,
                                        &DicomItem(top, DetectorInformation) })
    {
      if (!DicomText(*each, tag).empty())
      {
        return *each;
      }
    }
    return top;
  }

  [[nodiscard]] bool
  HasOwn(DicomTag group, DicomTag tag) const
  {
    return !DicomText(DicomItem(m_Own, group), tag).empty();
  }

  /** Empty if the element is, and otherwise at least `count` numbers. */
  [[nodiscard]] std::vector<double>
  Numbers(const DicomElements & holder, DicomTag tag, std::size_t count) const
  {
    const auto numbers = ParseNumbers(DicomText(holder, tag), "\\");
    if (!numbers || (!numbers->empty() && numbers->size() < count))
    {
      RefuseDamaged(m_File.path,
                    Text("its element (",
                         std::hex,
                         std::setfill('0'),
                         std::setw(4),
                         tag >> 16U,
                         ",",
                         std::setw(4),
                         tag & 0xFFFFU,
                         std::dec,
                         ") should hold ",
                         count,
                         " number(s)"));
    }
    return *numbers;
  }

  [[nodiscard]] std::vector<double>
  Numbers(DicomTag group, DicomTag tag, std::size_t count) const
  {
    return Numbers(Holder(group, tag), tag, count);
  }

  [[nodiscard]] double
  Number(const DicomElements & holder, DicomTag tag, double fallback) const
  {
    const std::vector<double> numbers = Numbers(holder, tag, 1);
    return numbers.empty() ? fallback : numbers.front();
  }

  [[nodiscard]] double
  Number(DicomTag group, DicomTag tag, double fallback) const
  {
    return Number(Holder(group, tag), tag, fallback);
  }

  [[nodiscard]] double
  Number(DicomTag tag, double fallback) const
  {
    return Number(m_File.elements, tag, fallback);
  }

  /** The distance from one slice to the next as the file states it, which may be negative; 0 if it does not. */
  [[nodiscard]] double
  StatedStep() const
  {
    for (const DicomTag tag : { SpacingBetweenSlices, SliceThickness })
    {
      // Most files do not need these, and so may have anything in them.
      const auto numbers = ParseNumbers(DicomText(Holder(PixelMeasures, tag), tag), "\\");
      if (numbers && !numbers->empty() && numbers->front() != 0)
      {
        return numbers->front();
      }
    }
    return 0;
  }

private:
  const DicomFile &     m_File;
  const DicomElements & m_Own;
};

std::array<double, 2>
PixelSpacingOf(const DicomFile & file, const FrameValues & values)
{
  for (const DicomTag tag : { PixelSpacing, ImagerPixelSpacing, ImagePlanePixelSpacing, NominalScannedPixelSpacing })
  {
    // The distance between rows comes first.
    const std::vector<double> spacing = values.Numbers(PixelMeasures, tag, 1);
    if (!spacing.empty() && spacing.front() != 0)
    {
      return { spacing.back(), spacing.front() };
    }
  }
  constexpr double      Centimetres = 3;
  const DicomElements & region = DicomItem(file.elements, UltrasoundRegions);
  if (values.Number(region, PhysicalUnitsXDirection, 0) == Centimetres)
  {
    return { 10 * std::abs(values.Number(region, PhysicalDeltaX, 0.1)),
             10 * std::abs(values.Number(region, PhysicalDeltaY, 0.1)) };
  }
  return { 1, 1 };
}

DicomPlane
PlaneOf(const DicomFile & file, const FrameValues & values)
{
  DicomPlane plane;
  if (const auto at = values.Numbers(PlanePosition, ImagePositionPatient, 3); !at.empty())
  {
    plane.position = Vector{ at[0], at[1], at[2] };
  }
  if (const auto to = values.Numbers(PlaneOrientation, ImageOrientationPatient, 6); !to.empty())
  {
    plane.axes = { Vector{ to[0], to[1], to[2] }, Vector{ to[3], to[4], to[5] } };
    plane.axes = { (1 / Norm(plane.axes[0])) * plane.axes[0], (1 / Norm(plane.axes[1])) * plane.axes[1] };
    if (!(Norm(Cross(plane.axes[0], plane.axes[1])) > 0.5))
    {
      RefuseDamaged(file.path, "its orientation does not span a plane");
    }
  }
  plane.spacing = PixelSpacingOf(file, values);
  plane.thickness = values.StatedStep() == 0 ? 1 : values.StatedStep();
  plane.scaling = { values.Number(DoseGridScaling, values.Number(PixelValueTransformation, RescaleSlope, 1)),
                    values.Number(PixelValueTransformation, RescaleIntercept, 0) };
  return plane;
}

/** For frames with no position of their own, the distance of each along the normal. */
std::vector<double>
FrameOffsets(const DicomFile & file, std::size_t frames, double step)
{
  const FrameValues values(file, 0);
  for (const DicomTag tag : { GridFrameOffsetVector, SliceLocationVector, SliceVector })
  {
    std::vector<double> offsets = values.Numbers(file.elements, tag, frames);
    if (!offsets.empty())
    {
      // A dose's offsets may be absolute, but the position is always the first frame's.
      const double first = offsets.front();
      for (double & offset : offsets)
      {
        offset = (offset - first) * (tag == SliceVector ? step : 1);
      }
      return offsets;
    }
  }
  if (!DicomText(file.elements, FrameTime).empty() || !DicomText(file.elements, FrameTimeVector).empty() ||
      DicomText(file.elements, Modality) == "NM")
  {
    Refuse(
      "The ", frames, " frames of ", file.path, " are time points or projections, not slices. Extract one of them.");
  }
  std::vector<double> offsets(frames);
  for (std::size_t frame = 0; frame < frames; ++frame)
  {
    offsets[frame] = step * static_cast<double>(frame);
  }
  return offsets;
}

bool
IsColour(const DicomElements & elements)
{
  const std::string_view model = DicomText(elements, PhotometricInterpretation);
  return !model.empty() && !StartsWith(model, "MONOCHROME");
}

bool
HasImageType(const DicomElements & elements, std::string_view word)
{
  const auto words = Split(DicomText(elements, ImageType), "\\");
  return std::find(words.begin(), words.end(), word) != words.end();
}

void
TakePixelFormat(const DicomFile & file, DicomImage & image)
{
  const FrameValues values(file, 0);
  if (IsColour(file.elements) || values.Number(SamplesPerPixel, 1) != 1)
  {
    RefuseColour(file.path, 3);
  }
  if (HasImageType(file.elements, "MOSAIC") || file.elements.sequences.count(ModalityLut) != 0)
  {
    Refuse(file.path,
           HasImageType(file.elements, "MOSAIC") ? " is a mosaic of slices" : " maps its values through a table",
           ", which cannot be read. Convert it to NIfTI first.");
  }
  if (file.pixelTag == FloatPixelData || file.pixelTag == DoubleFloatPixelData)
  {
    image.storedType = file.pixelTag == FloatPixelData ? PixelType::Float : PixelType::Double;
    image.bitsStored = file.pixelTag == FloatPixelData ? 32 : 64;
    return;
  }
  const double bits = values.Number(BitsAllocated, 0);
  const double stored = values.Number(BitsStored, bits);
  if ((bits != 8 && bits != 16 && bits != 32) || !(stored >= 1 && stored <= bits))
  {
    Refuse(file.path,
           " stores ",
           stored,
           " of ",
           bits,
           " bits to a pixel, which cannot be read. Convert it to NIfTI first.");
  }
  const auto types = values.Number(PixelRepresentation, 0) == 0
                       ? std::array{ PixelType::UInt8, PixelType::UInt16, PixelType::UInt32 }
                       : std::array{ PixelType::Int8, PixelType::Int16, PixelType::Int32 };
  image.storedType = types[static_cast<std::size_t>(bits / 16)];
  image.bitsStored = static_cast<unsigned int>(stored);
}
} // namespace

std::pair<std::vector<std::uint32_t>, std::vector<std::uint32_t>>
DicomTags()
{
  return { { MediaStorageSopClassUid,
             ImageType,
             SopClassUid,
             SopInstanceUid,
             AcquisitionTime,
             Modality,
             SliceThickness,
             SpacingBetweenSlices,
             FrameTime,
             FrameTimeVector,
             ImagerPixelSpacing,
             SliceLocationVector,
             NominalScannedPixelSpacing,
             PhysicalUnitsXDirection,
             PhysicalDeltaX,
             PhysicalDeltaY,
             SeriesInstanceUid,
             SeriesNumber,
             InstanceNumber,
             ImagePositionPatient,
             ImageOrientationPatient,
             SamplesPerPixel,
             PhotometricInterpretation,
             NumberOfFrames,
             Rows,
             Columns,
             PixelSpacing,
             BitsAllocated,
             BitsStored,
             PixelRepresentation,
             RescaleIntercept,
             RescaleSlope,
             SliceVector,
             ImagePlanePixelSpacing,
             GridFrameOffsetVector,
             DoseGridScaling },
           { UltrasoundRegions,
             PlanePosition,
             PlaneOrientation,
             ModalityLut,
             PixelMeasures,
             PixelValueTransformation,
             DetectorInformation,
             SharedFunctionalGroups,
             PerFrameFunctionalGroups } };
}

DicomIdentity
IdentityOf(const DicomFile & file)
{
  const DicomElements &  elements = file.elements;
  const std::string_view modality = DicomText(elements, Modality);
  DicomIdentity          identity;
  identity.storageClass =
    DicomText(elements, DicomText(elements, SopClassUid).empty() ? MediaStorageSopClassUid : SopClassUid);
  identity.series = DicomText(elements, SeriesInstanceUid);
  identity.seriesName = Trimmed(Text(modality, " ", DicomText(elements, SeriesNumber)));
  identity.describesImage = !DicomText(elements, BitsAllocated).empty();
  const bool placed =
    !DicomText(FrameValues(file, 0).Holder(PlanePosition, ImagePositionPatient), ImagePositionPatient).empty();
  if (file.pixelTag == 0)
  {
    identity.role = DicomRole::NoImage;
  }
  else if (!placed || IsColour(elements) || HasImageType(elements, "LOCALIZER"))
  {
    identity.role = DicomRole::LocalizerOrPicture;
  }
  else if (identity.storageClass == "1.2.840.10008.5.1.4.1.1.7" || HasImageType(elements, "SCREEN SAVE"))
  {
    identity.role = DicomRole::Screenshot;
  }
  else
  {
    identity.role = modality == "RTDOSE" || modality == "SEG" ? DicomRole::DoseOrSegmentation : DicomRole::Scan;
  }
  return identity;
}

bool
AreCopies(const DicomFile & a, const DicomFile & b)
{
  const auto uid = DicomText(a.elements, SopInstanceUid);
  return !uid.empty() && uid == DicomText(b.elements, SopInstanceUid) && a.elements.values == b.elements.values;
}

DicomImage
ImageIn(const DicomFile & file)
{
  constexpr double  MostFrames = 1 << 16;
  const FrameValues first(file, 0);
  DicomImage        image;
  TakePixelFormat(file, image);
  image.columns = first.Number(Columns, 0);
  image.rows = first.Number(Rows, 0);
  const double stated = std::max(first.Number(NumberOfFrames, 1), 1.0);
  const auto   frames =
    static_cast<std::size_t>(SpatialSize(file.path, { image.columns, image.rows, stated }, Content::Image)[2]);
  if (stated > MostFrames)
  {
    Refuse(file.path, " claims ", frames, " frames, over the limit of 65536. Its header may be damaged.");
  }
  if (file.pixelBytes &&
      8 * static_cast<double>(*file.pixelBytes) < image.columns * image.rows * stated * image.bitsStored)
  {
    RefuseDamaged(file.path, "it holds fewer pixels than its header claims");
  }
  const bool        ownPositions = first.HasOwn(PlanePosition, ImagePositionPatient);
  const auto        groups = file.elements.sequences.find(PerFrameFunctionalGroups);
  const std::size_t described = groups == file.elements.sequences.end() ? 1 : frames;
  if (described > 1 && groups->second.size() < frames)
  {
    RefuseDamaged(file.path, "it describes only some of its frames");
  }
  for (std::size_t frame = 0; frame < described; ++frame)
  {
    const FrameValues values(file, frame);
    if (values.HasOwn(PlanePosition, ImagePositionPatient) != ownPositions)
    {
      RefuseDamaged(file.path, "only some of its frames have a position");
    }
    image.planes.push_back(PlaneOf(file, values));
  }
  image.planes.resize(frames, DicomPlane(image.planes.back()));
  if (frames > 1 && !ownPositions)
  {
    const std::vector<double> offsets = FrameOffsets(file, frames, image.planes[0].thickness);
    for (std::size_t frame = 0; frame < frames; ++frame)
    {
      DicomPlane & plane = image.planes[frame];
      plane.position = plane.position.value_or(Vector{}) + offsets[frame] * Cross(plane.axes[0], plane.axes[1]);
    }
  }
  return image;
}
} // namespace mongeampere
