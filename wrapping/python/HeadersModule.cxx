// SPDX-License-Identifier: Apache-2.0
#include "Bindings.h"
#include "MongeAmpereFiles.h"

#include <nanobind/stl/map.h>

#include <cstring>

namespace mongeampere
{
namespace
{
constexpr std::array<std::pair<PixelType, std::string_view>, 10> NumpyNames{ { { PixelType::UInt8, "uint8" },
                                                                               { PixelType::Int8, "int8" },
                                                                               { PixelType::UInt16, "uint16" },
                                                                               { PixelType::Int16, "int16" },
                                                                               { PixelType::UInt32, "uint32" },
                                                                               { PixelType::Int32, "int32" },
                                                                               { PixelType::UInt64, "uint64" },
                                                                               { PixelType::Int64, "int64" },
                                                                               { PixelType::Float, "float32" },
                                                                               { PixelType::Double, "float64" } } };

std::string
NumpyName(PixelType type)
{
  return std::string(std::find_if(NumpyNames.begin(), NumpyNames.end(), [&](const auto & named) {
                       return named.first == type;
                     })->second);
}

/** `open` gives a binary file object for the path of a gzip file. */
Gunzip
GunzipThrough(const nb::callable & open)
{
  return [open](const std::string & path) -> ByteStream {
    return [file = open(path)](char * bytes, std::size_t count) {
      const auto read = nb::cast<nb::bytes>(file.attr("read")(count));
      std::memcpy(bytes, read.c_str(), std::min(read.size(), count));
      return read.size();
    };
  };
}

/** The pixels of an array that was made for the header. */
void *
PixelsFor(const ImageHeader & header, const OutputArray & array)
{
  const Extent & size = header.geometry.size;
  if (PixelTypeIn(array.dtype()) != header.type ||
      static_cast<Index>(array.size()) != size[0] * size[1] * size[2] * header.components)
  {
    throw nb::type_error("The array does not fit the header.");
  }
  return array.data();
}

void
DefineHeaders(nb::module_ & module)
{
  nb::enum_<Content>(module, "Content")
    .value("IMAGE", Content::Image)
    .value("FIELD", Content::Field)
    .value("EITHER", Content::Either)
    .value("SERIES", Content::Series);
  nb::enum_<FileFormat>(module, "FileFormat")
    .value("RAW", FileFormat::Raw)
    .value("TIFF", FileFormat::Tiff)
    .value("DICOM", FileFormat::Dicom)
    .value("OTHER", FileFormat::Other);
  nb::class_<Geometry>(module, "Geometry")
    .def_ro("dimension", &Geometry::dimension)
    .def_ro("size", &Geometry::size)
    .def_ro("origin", &Geometry::origin)
    .def_ro("spacing", &Geometry::spacing)
    .def_ro("direction", &Geometry::direction);
  nb::class_<SeriesAxes>(module, "SeriesAxes")
    .def_ro("frames", &SeriesAxes::frames)
    .def_ro("components", &SeriesAxes::components)
    .def_ro("time_step", &SeriesAxes::timeStep)
    .def_ro("first_time", &SeriesAxes::firstTime);
  nb::class_<ImageHeader>(module, "ImageHeader")
    .def_ro("series", &ImageHeader::series)
    .def_ro("geometry", &ImageHeader::geometry)
    .def_ro("components", &ImageHeader::components)
    .def_ro("warnings", &ImageHeader::warnings)
    .def_prop_ro("dtype", [](const ImageHeader & header) { return NumpyName(header.type); });
  module.def("format_of", &FormatOf);
  module.def("data_files", &DataFilesOf);
  module.def("require_room", &RequireRoomFor);
  module.def("refuse_damaged", &RefuseDamaged);
}

void
DefineRawAndItk(nb::module_ & module)
{
  nb::class_<RawImage>(module, "RawImage").def_ro("header", &RawImage::header);
  module.def("describe_raw", [](const std::string & path, Content content, const nb::callable & open) {
    return DescribeRawImage(path, content, GunzipThrough(open));
  });
  module.def(
    "read_raw",
    [](const RawImage & image, const nb::callable & open, const OutputArray & output) {
      ReadRawPixels(image, GunzipThrough(open), PixelsFor(image.header, output));
    },
    nb::arg(),
    nb::arg(),
    nb::arg().noconvert());
  module.def(
    "read_raw_volumes",
    [](const RawImage & image, const nb::callable & open, const OutputArray & output, const nb::callable & take) {
      ReadRawVolumes(image, GunzipThrough(open), PixelsFor(image.header, output), [&](Index volume) { take(volume); });
    },
    nb::arg(),
    nb::arg(),
    nb::arg().noconvert(),
    nb::arg());
  using Numbers = std::vector<double>;
  module.def("describe_image",
             [](const std::string &          path,
                const Numbers &              size,
                const Numbers &              spacing,
                const Numbers &              origin,
                const std::vector<Numbers> & axes,
                const InputArray &           sample,
                unsigned int                 components,
                bool                         colour,
                Content                      content) {
               return DescribeImage(
                 path, { size, spacing, origin, axes, PixelTypeIn(sample.dtype()), components, colour }, content);
             });
  module.def(
    "convert_vectors",
    [](const ImageHeader & header, const InputArray & stored, const OutputArray & output) {
      if (stored.size() != output.size())
      {
        throw nb::type_error("The arrays differ in size.");
      }
      ConvertVectors(header, stored.data(), PixelTypeIn(stored.dtype()), PixelsFor(header, output));
    },
    nb::arg(),
    nb::arg().noconvert(),
    nb::arg().noconvert());
}

void
DefineTiff(nb::module_ & module)
{
  nb::class_<TiffPage>(module, "TiffPage")
    .def(nb::init<Index, Index, Index, unsigned int, unsigned int, unsigned int, unsigned int>());
  nb::class_<TiffFacts>(module, "TiffFacts")
    .def(nb::init<std::vector<TiffPage>,
                  std::string,
                  std::array<double, 2>,
                  unsigned int,
                  unsigned int,
                  bool,
                  bool,
                  Index>());
  nb::class_<TiffStack>(module, "TiffStack")
    .def_ro("header", &TiffStack::header)
    .def_ro("pages", &TiffStack::pages)
    .def_ro("raw", &TiffStack::raw)
    .def_prop_ro("scaling",
                 [](const TiffStack & stack) { return std::pair(stack.scaling.slope, stack.scaling.intercept); });
  module.def("describe_tiff", &DescribeTiff);
}

void
DefineDicom(nb::module_ & module)
{
  nb::class_<DicomElements>(module, "DicomElements")
    .def(nb::init<decltype(DicomElements::values), decltype(DicomElements::sequences)>());
  nb::class_<DicomFile>(module, "DicomFile")
    .def(nb::init<std::string, DicomElements, std::uint32_t, std::optional<Index>>(),
         nb::arg(),
         nb::arg(),
         nb::arg(),
         nb::arg().none());
  nb::class_<DicomPart>(module, "DicomPart")
    .def_ro("path", &DicomPart::path)
    .def_prop_ro("dtype", [](const DicomPart & part) { return NumpyName(part.storedType); });
  nb::class_<DicomStack>(module, "DicomStack")
    .def_ro("header", &DicomStack::header)
    .def_ro("parts", &DicomStack::parts);
  module.def("dicom_tags", &DicomTags);
  module.def("dicom_files", &DicomFilesAt);
  module.def("describe_dicom", &DescribeDicom);
  module.def(
    "place_frames",
    [](const ImageHeader & header, const DicomPart & part, const nb::bytes & stored, const OutputArray & output) {
      PlaceFrames(header, part, stored.c_str(), stored.size(), PixelsFor(header, output));
    },
    nb::arg(),
    nb::arg(),
    nb::arg(),
    nb::arg().noconvert());
}

void
DefineTransformFiles(nb::module_ & module)
{
  nb::class_<StoredTransform>(module, "StoredTransform")
    .def_ro("type", &StoredTransform::type)
    .def_ro("parameters", &StoredTransform::parameters)
    .def_ro("fixed_parameters", &StoredTransform::fixedParameters);
  nb::class_<TransformFile>(module, "TransformFile")
    .def_ro("transforms", &TransformFile::transforms)
    .def_ro("warnings", &TransformFile::warnings);
  module.def("describe_transform_file", &DescribeTransformFile);
  module.def("refuse_transform_file", &RefuseTransformFile);
}
} // namespace
} // namespace mongeampere

NB_MODULE(_headers, module) // NOLINT(performance-unnecessary-value-param): the macro's signature
{
  mongeampere::DefineHeaders(module);
  mongeampere::DefineRawAndItk(module);
  mongeampere::DefineTiff(module);
  mongeampere::DefineDicom(module);
  mongeampere::DefineTransformFiles(module);
}
