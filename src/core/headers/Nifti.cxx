// SPDX-License-Identifier: Apache-2.0
#include "base/Affine.h"
#include "base/Text.h"
#include "headers/Bytes.h"
#include "headers/RawHeaders.h"
#include "headers/Rules.h"

namespace mongeampere
{
namespace
{
/** The fields of nifti1.h and nifti2.h that matter, under their names there. */
struct NiftiFields
{
  bool                  single{ true };
  bool                  fromNiftyReg{ false };
  bool                  isSpmMapping{ false };
  std::array<double, 8> dim{};
  std::array<double, 8> pixdim{};
  int                   datatype{ 0 };
  int                   intent{ 0 };
  double                intentP1{ 0 };
  double                voxOffset{ 0 };
  Scaling               scl;
  int                   units{ 0 };
  int                   timeUnits{ 0 };
  double                toffset{ 0 };
  int                   qformCode{ 0 };
  int                   sformCode{ 0 };
  Vector                quatern{};
  Vector                qoffset{};
  AffineMap             sform;
};

struct NiftiOffsets
{
  std::size_t dim, pixdim, datatype, intent, intentP1, intentName, voxOffset, scl, units, qformCode, quatern, srow,
    toffset;
};

template <typename TSize, typename TReal, typename TCode, typename TOffset, typename TUnits>
NiftiFields
NiftiFieldsAt(const HeaderBytes & bytes, const NiftiOffsets & at)
{
  NiftiFields fields;
  fields.single = sizeof(TReal) == sizeof(float);
  for (std::size_t i = 0; i < 8; ++i)
  {
    fields.dim[i] = static_cast<double>(bytes.At<TSize>(at.dim, i));
    const double width = bytes.At<TReal>(at.pixdim, i);
    fields.pixdim[i] = width == 0 || !std::isfinite(width) ? 1 : width;
  }
  fields.datatype = bytes.At<std::int16_t>(at.datatype);
  fields.intent = bytes.At<TCode>(at.intent);
  fields.intentP1 = bytes.At<TReal>(at.intentP1);
  fields.fromNiftyReg = bytes.Has(at.intentName, "NREG_TRANS");
  fields.isSpmMapping = bytes.Has(at.intentName, std::string_view("Mapping\0", 8));
  fields.voxOffset = static_cast<double>(bytes.At<TOffset>(at.voxOffset));
  fields.scl = { bytes.At<TReal>(at.scl), bytes.At<TReal>(at.scl, 1) };
  fields.units = static_cast<int>(bytes.At<TUnits>(at.units) % 8);
  fields.timeUnits = static_cast<int>(bytes.At<TUnits>(at.units) % 64) - fields.units;
  fields.toffset = bytes.At<TReal>(at.toffset);
  fields.qformCode = bytes.At<TCode>(at.qformCode);
  fields.sformCode = bytes.At<TCode>(at.qformCode, 1);
  for (std::size_t row = 0; row < 3; ++row)
  {
    fields.quatern[row] = bytes.At<TReal>(at.quatern, row);
    fields.qoffset[row] = bytes.At<TReal>(at.quatern, 3 + row);
    fields.sform.offset[row] = bytes.At<TReal>(at.srow, 4 * row + 3);
    for (std::size_t column = 0; column < 3; ++column)
    {
      fields.sform.matrix[row][column] = bytes.At<TReal>(at.srow, 4 * row + column);
    }
  }
  return fields;
}

constexpr std::int32_t Nifti1Bytes = 348;
constexpr std::int32_t Nifti2Bytes = 540;

NiftiFields
NiftiFieldsIn(const HeaderBytes & bytes)
{
  if (bytes.At<std::int32_t>(0) == Nifti2Bytes)
  {
    return NiftiFieldsAt<std::int64_t, double, std::int32_t, std::int64_t, std::uint32_t>(
      bytes, { 16, 104, 12, 504, 80, 508, 168, 176, 500, 344, 352, 400, 216 });
  }
  NiftiFields fields = NiftiFieldsAt<std::int16_t, float, std::int16_t, float, std::uint8_t>(
    bytes, { 40, 76, 70, 68, 56, 328, 108, 112, 123, 252, 256, 280, 136 });
  if (!bytes.Has(344, "n+1") && !bytes.Has(344, "ni1"))
  {
    // Analyze keeps other things in these places. Its scaling stays, since NIfTI took that place over from SPM.
    fields.intent = fields.units = fields.qformCode = fields.sformCode = 0;
    fields.timeUnits = 0;
    fields.toffset = 0;
  }
  return fields;
}

PixelType
NiftiType(const std::string & path, int datatype)
{
  static const std::map<int, PixelType> real{ { 2, PixelType::UInt8 },    { 4, PixelType::Int16 },
                                              { 8, PixelType::Int32 },    { 16, PixelType::Float },
                                              { 64, PixelType::Double },  { 256, PixelType::Int8 },
                                              { 512, PixelType::UInt16 }, { 768, PixelType::UInt32 },
                                              { 1024, PixelType::Int64 }, { 1280, PixelType::UInt64 } };
  static const std::map<int, int>       complexOrColour{ { 32, 2 }, { 1792, 2 }, { 2048, 2 }, { 128, 3 }, { 2304, 4 } };
  if (complexOrColour.count(datatype) != 0)
  {
    RefuseColour(path, complexOrColour.at(datatype));
  }
  if (real.count(datatype) == 0)
  {
    Refuse(path, " has NIfTI's datatype ", datatype, ", which cannot be read. Convert it to float.");
  }
  return real.at(datatype);
}

AffineMap
QformOf(const NiftiFields & fields)
{
  Vector       v = fields.quatern;
  const double rest = 1 - Dot(v, v);
  const bool   halfTurn = rest < (fields.single ? 1e-7 : 1e-15);
  v = halfTurn ? (1 / Norm(v)) * v : v;
  const double a = halfTurn ? 0 : std::sqrt(rest);
  const auto [b, c, d] = v;
  AffineMap map{ { { { a * a + b * b - c * c - d * d, 2 * (b * c - a * d), 2 * (b * d + a * c) },
                     { 2 * (b * c + a * d), a * a + c * c - b * b - d * d, 2 * (c * d - a * b) },
                     { 2 * (b * d - a * c), 2 * (c * d + a * b), a * a + d * d - c * c - b * b } } },
                 fields.qoffset };
  for (Vector & row : map.matrix)
  {
    for (int axis = 0; axis < 3; ++axis)
    {
      row[axis] *= std::abs(fields.pixdim[axis + 1]) * (axis == 2 && fields.pixdim[0] < 0 ? -1 : 1);
      // In the header's own precision, which gives the very grid that ITK reads.
      row[axis] = fields.single && std::abs(row[axis]) < 1e38 ? static_cast<float>(row[axis]) : row[axis];
    }
  }
  return map;
}

/** Which of the two forms places the voxels. */
struct FormChoice
{
  bool sform;
  bool sformInItk;
};

/** As in ITK, an sform that maps on to another space, such as an atlas's, yields to the qform. But a qform that
 * contradicts the sform of its own space is stale, one beside a shear is a stand-in, and SPM goes by the sform. */
FormChoice
ChooseForm(const NiftiFields & fields)
{
  constexpr int ScannerSpace = 1;
  if (fields.sformCode <= 0 || fields.qformCode <= 0)
  {
    return { fields.sformCode > 0, fields.sformCode > 0 };
  }
  const AffineMap qform = QformOf(fields);
  Geometry        grid;
  bool            agree = true;
  for (int axis = 0; axis < 3; ++axis)
  {
    const Vector step = Column(fields.sform.matrix, axis);
    SetAxis(grid, axis, step);
    agree = agree && Norm(step - Column(qform.matrix, axis)) < 1e-4 * Norm(step) &&
            Norm(fields.sform.offset - qform.offset) < 0.01 * Norm(step);
  }
  const double volume = std::abs(Determinant(grid.direction));
  const bool   sheared = volume < 1 - 5e-6;
  const bool   stale = fields.sformCode == fields.qformCode && !agree;
  const bool   inScanner = fields.sformCode == ScannerSpace;
  return { volume > 1e-6 && (inScanner || sheared || stale || fields.isSpmMapping), inScanner && !sheared };
}

/** How far, in voxels, ITK puts the farthest corner from where the sform does. It takes only directions from an sform,
 * and the spacing from pixdim. */
double
DistanceFromItk(const NiftiFields & fields, const Extent & size)
{
  AffineMap theirs = ChooseForm(fields).sformInItk ? fields.sform : QformOf(fields);
  for (int axis = 0; axis < 3; ++axis)
  {
    const double stretch = std::abs(fields.pixdim[axis + 1]) / Norm(Column(theirs.matrix, axis));
    for (Vector & row : theirs.matrix)
    {
      row[axis] *= stretch;
    }
  }
  const AffineMap between = Inverse(fields.sform) * theirs;
  double          farthest = 0;
  for (Index corner = 0; corner < 8; ++corner)
  {
    const Vector voxel =
      ToVector({ corner % 2 * (size[0] - 1), corner / 2 % 2 * (size[1] - 1), corner / 4 * (size[2] - 1) });
    farthest = std::max(farthest, Norm(between * voxel - voxel));
  }
  return farthest;
}

void
WarnIfItkDiffers(const std::string & path, const NiftiFields & fields, ImageHeader & header)
{
  constexpr double Noticeable = 0.1;
  const FormChoice choice = ChooseForm(fields);
  if (const double distance = choice.sform ? DistanceFromItk(fields, header.geometry.size) : 0; distance > Noticeable)
  {
    header.warnings.push_back(Text(path,
                                   " is placed by its sform. ITK, SimpleITK and ANTs go by its ",
                                   choice.sformInItk ? "pixdim" : "qform",
                                   ", which differs by up to ",
                                   distance,
                                   " voxels, so a field will not fit the file there. Correct the one that is wrong."));
  }
}

/** ITK takes a plane's x and y for its 2D coordinates. One that is far from axial has none, and stays a slice in 3D. */
void
ProjectPlane(Geometry & geometry)
{
  Geometry plane;
  plane.dimension = 2;
  plane.size = geometry.size;
  for (int axis = 0; axis < 2; ++axis)
  {
    if (geometry.direction[2][axis] == 0)
    {
      plane.direction[0][axis] = geometry.direction[0][axis];
      plane.direction[1][axis] = geometry.direction[1][axis];
    }
    else
    {
      SetAxis(plane, axis, { geometry.direction[0][axis], geometry.direction[1][axis], 0 });
    }
    plane.spacing[axis] = geometry.spacing[axis];
    plane.origin[axis] = geometry.origin[axis];
  }
  if (std::abs(Determinant(plane.direction)) > std::abs(Determinant(geometry.direction)) - 1e-6 &&
      std::abs(geometry.direction[2][2]) > 1e-3)
  {
    geometry = plane;
  }
}

void
PlaceNiftiGrid(const NiftiFields & fields, Geometry & geometry)
{
  if (fields.qformCode <= 0 && fields.sformCode <= 0)
  {
    // The file does not say which way it faces. ITK takes LPS.
    for (int axis = 0; axis < 3; ++axis)
    {
      SetAxis(geometry, axis, fields.pixdim[axis + 1] * IdentityMatrix[axis]);
    }
    return;
  }
  const AffineMap toLps = AffineMap{ RasToLps, {} } * (ChooseForm(fields).sform ? fields.sform : QformOf(fields));
  geometry.origin = toLps.offset;
  for (int axis = 0; axis < 3; ++axis)
  {
    Vector step = Column(toLps.matrix, axis);
    if (axis == 2 && geometry.size[2] == 1 && Norm(step) == 0)
    {
      step = Cross(Column(geometry.direction, 0), Column(geometry.direction, 1));
    }
    SetAxis(geometry, axis, step);
    // Where the two differ by rounding alone, pixdim is the more exact.
    const double width = std::abs(fields.pixdim[axis + 1]);
    if (std::abs(Norm(step) / width - 1) < std::clamp(0.05 / static_cast<double>(geometry.size[axis]), 1e-5, 1e-3))
    {
      geometry.spacing[axis] = width;
    }
  }
}

/** Intent 1006 is in NIfTI's own frame, as NiftyReg and SPM are. ITK and ANTs write 1007, and leave their vectors in
 * LPS. */
Matrix
NiftiVectorFrame(const std::string & path, const NiftiFields & fields)
{
  constexpr int    Displacements = 1006;
  constexpr double NiftyRegDisplacements = 1;
  if (fields.fromNiftyReg && fields.intentP1 != NiftyRegDisplacements)
  {
    Refuse(path, " holds NiftyReg's positions or control points, not displacements. Convert it: reg_transform -disp.");
  }
  return fields.intent == Displacements || fields.fromNiftyReg || fields.isSpmMapping ? RasToLps : IdentityMatrix;
}

/** The channels of NIfTI's RGB24 and RGBA32, and 0 for any other type. */
int
ColourChannelsOf(const NiftiFields & fields)
{
  return fields.datatype == 128 ? 3 : fields.datatype == 2304 ? 4 : 0;
}

SeriesAxes
NiftiSeriesAxes(const std::string & path, const NiftiFields & fields, std::vector<double> & sizes, Content content)
{
  constexpr int Milliseconds = 16;
  constexpr int Microseconds = 24;
  SeriesAxes    series = TakeSeriesAxes(path, sizes, content);
  const double  seconds = fields.timeUnits == Milliseconds ? 1e-3 : fields.timeUnits == Microseconds ? 1e-6 : 1;
  series.timeStep = seconds * std::abs(fields.pixdim[4]);
  series.firstTime = std::isfinite(fields.toffset) ? seconds * fields.toffset : 0;
  series.niftiIntent = series.components > 1 ? fields.intent : 0;
  if (const int channels = ColourChannelsOf(fields); channels > 0)
  {
    if (series.Volumes() > 1)
    {
      RefuseColour(path, channels);
    }
    series.components = channels;
    series.colour = true;
  }
  return series;
}

ImageHeader
NiftiImageHeader(const std::string & path, const NiftiFields & fields, PixelType type, Content content)
{
  if (!(fields.dim[0] >= 1 && fields.dim[0] <= 7))
  {
    RefuseDamaged(path, Text("its header gives it ", fields.dim[0], " dimensions"));
  }
  std::vector<double> sizes(fields.dim.begin() + 1, fields.dim.begin() + 1 + static_cast<Index>(fields.dim[0]));
  // Some writers leave 0 on the axes that they do not use.
  std::replace(sizes.begin() + std::min<Index>(3, static_cast<Index>(sizes.size())), sizes.end(), 0.0, 1.0);
  ImageHeader header{ {}, type };
  header.series = NiftiSeriesAxes(path, fields, sizes, content);
  if ((fields.intent == 1006 || fields.intent == 1007) && sizes.size() >= 5 && sizes[4] > 1)
  {
    if (sizes[4] > 3)
    {
      RefuseColour(path, sizes[4]);
    }
    header.components = static_cast<unsigned int>(sizes[4]);
    header.vectorFrame = NiftiVectorFrame(path, fields);
    header.storesPositions = fields.isSpmMapping;
    sizes[4] = 1;
  }
  header.geometry.size = SpatialSize(path, sizes, header.components > 1 ? Content::Either : content);
  PlaceNiftiGrid(fields, header.geometry);
  WarnIfItkDiffers(path, fields, header);
  if (sizes.size() == 2 || (header.components == 2 && header.geometry.size[2] == 1))
  {
    ProjectPlane(header.geometry);
  }
  constexpr int Metres = 1;
  constexpr int Microns = 3;
  ToMillimetres(header, fields.units == Metres ? 1e3 : fields.units == Microns ? 1e-3 : 1);
  return Conform(path, header, content);
}
} // namespace

RawImage
ParseNifti(const std::string & path, std::string_view start, bool detached, Content content)
{
  const auto        little = HeaderBytes(start, false).At<std::int32_t>(0);
  const HeaderBytes bytes(start, little != Nifti1Bytes && little != Nifti2Bytes);
  const auto        length = bytes.At<std::int32_t>(0);
  if ((length != Nifti1Bytes && length != Nifti2Bytes) || start.size() < static_cast<std::size_t>(length))
  {
    RefuseDamaged(path, "it does not start with a whole NIfTI header");
  }
  const NiftiFields fields = NiftiFieldsIn(bytes);
  if (!(fields.voxOffset >= 0 && fields.voxOffset < 1e12))
  {
    RefuseDamaged(path, Text("its header puts the pixels at byte ", fields.voxOffset));
  }
  RawImage image;
  image.bigEndian = bytes.IsBigEndian();
  // Four bytes after the header say whether it has extensions.
  image.offset = std::max<Index>(static_cast<Index>(fields.voxOffset), detached ? 0 : length + 4);
  const bool colour = content == Content::Series && ColourChannelsOf(fields) > 0;
  image.storedType = colour ? PixelType::UInt8 : NiftiType(path, fields.datatype);
  if (!colour && fields.scl.slope != 0 && std::isfinite(fields.scl.slope))
  {
    image.scaling = { fields.scl.slope, std::isfinite(fields.scl.intercept) ? fields.scl.intercept : 0 };
  }
  const bool keepsType = image.scaling.IsIdentity() || image.storedType == PixelType::Double;
  image.header = NiftiImageHeader(path, fields, keepsType ? image.storedType : PixelType::Float, content);
  return image;
}
} // namespace mongeampere
