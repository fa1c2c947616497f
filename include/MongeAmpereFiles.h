// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpereFiles_h
#define MongeAmpereFiles_h

/** \file
 * What image files mean, for the command and Python alike. A front end decompresses, and reports plain facts; the core
 * judges them, places the voxels in LPS millimetres, and scales the values. Every function here throws InputError, with
 * the file's name, on a file that is damaged, ambiguous or too large. */

#include "MongeAmpereCore.h"

#include <map>

namespace mongeampere
{
/** What a file is wanted for. */
enum class Content : std::uint8_t
{
  Image,
  Field,
  Either,
  /** An image that may have several frames, and several components that are plain numbers. */
  Series
};

/** The axes of a file beyond those of space. Its scalar volumes are numbered with the frame fastest, as in NIfTI. */
struct SeriesAxes
{
  Index frames{ 1 };
  Index components{ 1 };
  /** In seconds, where the file has a unit. */
  double timeStep{ 1 };
  double firstTime{ 0 };
  /** The components are colours. */
  bool colour{ false };
  /** What a NIfTI file says that its components are; 0 if nothing. */
  int niftiIntent{ 0 };

  [[nodiscard]] Index
  Volumes() const
  {
    return frames * components;
  }
};

/** An image as it will be once read. */
struct ImageHeader
{
  Geometry  geometry;
  PixelType type{ PixelType::Float };
  /** 1, or for a displacement field its dimension. */
  unsigned int components{ 1 };
  /** From a stored vector to LPS millimetres. */
  Matrix vectorFrame{ IdentityMatrix };
  /** For Content::Series, where the rest describes one scalar volume. */
  SeriesAxes series{};
  /** The stored vectors are where the voxels go, and not how far. */
  bool storesPositions{ false };
  /** For the user, where other programs read the file otherwise or it may not be whole. */
  std::vector<std::string> warnings{};
};

/** value = slope * stored + intercept */
struct Scaling
{
  double slope{ 1 };
  double intercept{ 0 };

  [[nodiscard]] bool
  IsIdentity() const
  {
    return slope == 1 && intercept == 0;
  }
};

enum class FileFormat : std::uint8_t
{
  /** NIfTI, Analyze, MGH or MRC: a fixed header and then the values. The core reads these. */
  Raw,
  Tiff,
  /** A file or a folder. */
  Dicom,
  /** Left to ITK. */
  Other
};

FileFormat
FormatOf(const std::string & path);

/** The other files that an image is read from: its data, its header, or a folder's slices. It refuses nothing. */
std::vector<std::string>
DataFilesOf(const std::string & path);

/** Throws unless there is the memory to read the image. */
void
RequireRoomFor(const ImageHeader & header, const std::string & path);

/** Where and how the values of an image lie in a file. A field has one component after the other. */
struct RawImage
{
  ImageHeader header;
  std::string dataFile;
  Index       offset{ 0 };
  PixelType   storedType{ PixelType::Float };
  /** Floats of 16 bits, stored as UInt16. */
  bool    halfFloats{ false };
  bool    bigEndian{ false };
  bool    gzipped{ false };
  Scaling scaling;
};

/** Gives the next bytes of a file. It returns fewer than `count` only at the end, and throws on damage. */
using ByteStream = std::function<std::size_t(char * bytes, std::size_t count)>;
/** Opens a gzip file. */
using Gunzip = std::function<ByteStream(const std::string & path)>;

RawImage
DescribeRawImage(const std::string & path, Content content, const Gunzip & gunzip);

/** `pixels` has the size and the type that the image's header gives. */
void
ReadRawPixels(const RawImage & image, const Gunzip & gunzip, void * pixels);

/** Reads each volume of a series into `pixels` in turn, and calls take(its number). */
void
ReadRawVolumes(const RawImage & image, const Gunzip & gunzip, void * pixels, const std::function<void(Index)> & take);

/** What ITK says of a file, with an entry for each axis. */
struct ImageFacts
{
  std::vector<double>              size;
  std::vector<double>              spacing;
  std::vector<double>              origin;
  std::vector<std::vector<double>> axes;
  PixelType                        type{ PixelType::Float };
  unsigned int                     components{ 1 };
  /** The components are colours, or the parts of a complex number or of a tensor. */
  bool colour{ false };
};

/** It adds the units and the frame of a MetaImage or NRRD header, which ITK ignores. */
ImageHeader
DescribeImage(const std::string & path, const ImageFacts & facts, Content content);

/** Where the frames of a scalar series lie, if they follow a MetaImage or NRRD header with no compression. */
std::optional<RawImage>
DescribePlainSeries(const std::string & path, const ImageHeader & header);

/** Writes a field's stored vectors as its header describes them. The two may be the same memory. */
void
ConvertVectors(const ImageHeader & header, const void * stored, PixelType storedType, void * pixels);

/** The values of a TIFF directory's tags. */
struct TiffPage
{
  Index        width{ 0 };
  Index        height{ 0 };
  Index        depth{ 1 };
  unsigned int samples{ 1 };
  unsigned int bits{ 1 };
  unsigned int sampleFormat{ 1 };
  unsigned int subfileType{ 0 };
};

/** All but the pages are of the first directory. */
struct TiffFacts
{
  std::vector<TiffPage> pages;
  std::string           description;
  /** Pixels to a unit; 0 if not given. */
  std::array<double, 2> resolution{ 0, 0 };
  unsigned int          resolutionUnit{ 2 };
  unsigned int          orientation{ 1 };
  bool                  compressed{ false };
  bool                  bigEndian{ false };
  Index                 dataOffset{ 0 };
};

struct TiffStack
{
  ImageHeader header;
  /** The page of each slice. */
  std::vector<std::size_t> pages;
  /** In place of pages, for the large stacks of ImageJ and tifffile, which list only their first. */
  std::optional<RawImage> raw;
  /** Of the pages' values. The header's type is theirs once scaled. */
  PixelType storedType{ PixelType::Float };
  Scaling   scaling{};
};

TiffStack
DescribeTiff(const std::string & path, const TiffFacts & facts, Content content);

/** A DICOM data set or item, by tag (0xGGGGEEEE). Values are text, with backslashes between several. */
struct DicomElements
{
  std::map<std::uint32_t, std::string>                values;
  std::map<std::uint32_t, std::vector<DicomElements>> sequences;
};

/** The tags that matter, at any depth: first the values, then the sequences. */
std::pair<std::vector<std::uint32_t>, std::vector<std::uint32_t>>
DicomTags();

struct DicomFile
{
  std::string path;
  /** With those of the file's meta information. */
  DicomElements elements;
  /** The tag of the element that holds the pixels; 0 if there is none. */
  std::uint32_t pixelTag{ 0 };
  /** That element's length, unless it is compressed. */
  std::optional<Index> pixelBytes;
};

/** The path itself, or the DICOM files in a folder. */
std::vector<std::string>
DicomFilesAt(const std::string & path);

struct DicomFrame
{
  Index   slice{ 0 };
  Scaling scaling;
};

/** A file of the stack, and where its frames belong. */
struct DicomPart
{
  std::string             path;
  PixelType               storedType{ PixelType::UInt16 };
  unsigned int            bitsStored{ 16 };
  std::vector<DicomFrame> frames;
};

struct DicomStack
{
  ImageHeader            header;
  std::vector<DicomPart> parts;
};

/** Finds the one volume among the files of `path`. */
DicomStack
DescribeDicom(const std::string & path, const std::vector<DicomFile> & files, Content content);

/** Scales a part's decoded frames, of `bytes` in all, and writes them to their slices. */
void
PlaceFrames(const ImageHeader & header, const DicomPart & part, const void * stored, std::size_t bytes, void * pixels);

/** A transform as ITK's files hold it. */
struct StoredTransform
{
  /** Such as AffineTransform_double_3_3. */
  std::string         type;
  std::vector<double> parameters{};
  std::vector<double> fixedParameters{};
};

struct TransformFile
{
  /** A composite comes first, and its members follow. */
  std::vector<StoredTransform> transforms;
  std::vector<std::string>     warnings;
};

/** Checks that a .tfm, .txt or .mat file is whole, which ITK's readers do not, and lists its transforms, with their
 * numbers if those are wanted. Of other formats it lists nothing. */
TransformFile
DescribeTransformFile(const std::string & path, bool withParameters = false);

/** Throws the one message for a transform file that ITK does not read, with the gist of what its reader said. */
[[noreturn]] void
RefuseTransformFile(const std::string & path, const std::string & readerSaid);

/** Throws the one message for a file that ends early or that a library cannot decode. */
[[noreturn]] void
RefuseDamaged(const std::string & path, const std::string & reason);
} // namespace mongeampere

#endif
