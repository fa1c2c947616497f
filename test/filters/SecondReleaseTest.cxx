// SPDX-License-Identifier: Apache-2.0
// Uses the names that the second release, 918dbd2, added to the installed headers, and passes on it. Add, and never
// edit.
#include "MongeAmpereFiles.h"
#include "MongeAmpereMorphometry.h"
#include "MongeAmpereNames.h"
#include "MongeAmpereProcessors.h"
#include "MongeAmpereRegistration.h"
#include "itkMassPreservingWarpImageFilter.h"
#include "itkMongeAmpereEnumBridge.h"
#include "itkMongeAmperePairBridge.h"
#include "itkMongeAmpereRegistrationFilter.h"
#include "itkWassersteinBarycenterImageFilter.h"
#include "itkWassersteinInterpolationImageFilter.h"

#include "itkTranslationTransform.h"

#include <gtest/gtest.h>

namespace second_release
{
namespace core = mongeampere;
namespace bridge = itk::MongeAmpereBridge;
using Enums = itk::MongeAmpereEnums;
using Image = itk::Image<float, 2>;
using Words = std::vector<std::string>;

constexpr core::Index Side = 33;
constexpr core::Index Middle = Side * Side / 2;
const core::Geometry  Square{ 2, { Side, Side, 1 }, { -16, -16, 0 } };

Image::Pointer
Spot(double shift)
{
  auto   image = bridge::NewImage<Image>(Square);
  auto * pixel = image->GetBufferPointer();
  for (int y = -16; y <= 16; ++y)
  {
    for (int x = -16; x <= 16; ++x)
    {
      *pixel++ = static_cast<float>(std::exp(-((x - shift) * (x - shift) + 2 * y * y) / 32));
    }
  }
  return image;
}

/** Expects the enumerators to count from 0, and to bear these words. */
template <typename TEnum>
void
ExpectNames(const core::Names<TEnum> & names)
{
  int number = 0;
  for (const auto & [word, value] : names)
  {
    EXPECT_EQ(static_cast<int>(value), number);
    EXPECT_EQ(core::NameOf(value), word);
    EXPECT_EQ(core::ValueNamed<TEnum>(word, "it"), value);
    EXPECT_EQ(core::NamesOf(value).at(number++).first, word);
  }
}

TEST(SecondRelease, EnumeratorsKeepTheirValuesAndWords)
{
  using core::Option;
  ExpectNames<Option>({ { "floor", Option::Floor },
                        { "smooth", Option::Smooth },
                        { "tolerance", Option::Tolerance },
                        { "reach", Option::Reach },
                        { "window", Option::Window },
                        { "source_mask", Option::SourceMask },
                        { "target_mask", Option::TargetMask },
                        { "align", Option::Alignment },
                        { "initial_transform", Option::InitialTransform },
                        { "max_cycles", Option::MaximumCycles },
                        { "max_mass_defect", Option::MaximumMassDefect },
                        { "method", Option::Method },
                        { "model", Option::Model },
                        { "outside", Option::Outside },
                        { "times", Option::Times },
                        { "weights", Option::Weights },
                        { "step_tolerance", Option::StepTolerance },
                        { "max_rounds", Option::MaximumRounds } });
  std::string setters;
  for (int option = 0; option <= static_cast<int>(Option::MaximumRounds); ++option)
  {
    const char * setter = bridge::SetterOf(static_cast<Option>(option));
    setters += setter;
  }
  EXPECT_EQ(setters,
            "SetFloorSetSmoothSetToleranceSetReachSetWindowSetSourceMaskSetTargetMaskSetAlignSetInitialTransform"
            "SetMaximumNumberOfCyclesSetMaximumMassDefectSetMethodSetModelSetOutsideValueSetTimeSetWeights"
            "SetStepToleranceSetMaximumNumberOfRounds");
  EXPECT_EQ(bridge::SpellAsSetter(Option::Alignment, { "none" }), "SetAlign(Off)");

  using Method = core::TransportMethod;
  using Model = core::RegistrationModel;
  ExpectNames<Method>({ { "auto", Method::Auto }, { "multigrid", Method::Multigrid }, { "dual", Method::Dual } });
  ExpectNames<Model>({ { "rigid", Model::Rigid }, { "affine", Model::Affine }, { "deformable", Model::Deformable } });
  ExpectNames<core::Alignment>({ { "auto", core::Alignment::Auto }, { "none", core::Alignment::None } });
  ExpectNames<core::WarpMode>({ { "mass", core::WarpMode::Mass }, { "intensity", core::WarpMode::Intensity } });
  ExpectNames<core::DirichletMethod>({ { "default", core::DirichletMethod::Default } });
  EXPECT_EQ(core::NamesOf(core::Outcome{}).at(7), std::pair(std::string("no_match"), core::Outcome::NoMatch));
  EXPECT_EQ(bridge::FromCore<Enums::Outcome>(core::Outcome::NoMatch), Enums::Outcome{ 7 });
  const bridge::Counterparts<Enums::Model, Model> models{ { Enums::Model::Rigid, Model::Rigid },
                                                          { Enums::Model::Affine, Model::Affine },
                                                          { Enums::Model::Deformable, Model::Deformable } };
  EXPECT_EQ(bridge::CounterpartsOf(Enums::Model{}), models);
  for (const auto method :
       { Enums::TransportMethod::Auto, Enums::TransportMethod::Multigrid, Enums::TransportMethod::Dual })
  {
    EXPECT_EQ(static_cast<int>(bridge::ToCore(method)), static_cast<int>(method));
  }
}

TEST(SecondRelease, MessagesNameFieldsOrWhatTheCallerSpells)
{
  const auto refusal = [](const core::Spelling & spelling) {
    try
    {
      core::Validate({ 0.1, {}, 1e-3, {}, {}, {}, {}, 100, -1, core::TransportMethod::Dual }, spelling);
    }
    catch (const core::InputError & error)
    {
      return std::string(error.what());
    }
    return std::string();
  };
  const core::Execution execution{ 1, {}, {}, [](core::Option, const Words &) { return "LEAK"; } };
  EXPECT_EQ(refusal({}).find("maximumMassDefect"), 0U);
  EXPECT_EQ(refusal(execution.spelling).find("LEAK"), 0U);
  const core::Diagnostics found{ {}, "", {}, 0, 0, 0, 0, 0, 0, core::TransportMethod::Dual, "shift", 1, 2 };
  EXPECT_EQ(std::tie(found.method, found.start, found.similarityBefore, found.similarityAfter),
            std::tuple(core::TransportMethod::Dual, "shift", 1.0, 2.0));
  EXPECT_TRUE((core::Window{ 1, 2 } == core::Window{ 1, 2 }));
  EXPECT_GE(core::AvailableProcessors(), 1U);
}

TEST(SecondRelease, TheCoresRegistration)
{
  const auto                      fixed = Spot(0);
  const auto                      moving = Spot(2);
  const core::TransportImages     images{ bridge::ViewOf(*fixed), bridge::ViewOf(*moving) };
  const core::RegistrationOptions options{ core::TransportOptions{}, core::RegistrationModel::Rigid, true };
  EXPECT_EQ(std::tie(options.transport.floor, options.model, options.useTransport),
            std::tuple(0.1, core::RegistrationModel::Rigid, true));
  const core::Registration found = core::Register(images, options, {});
  EXPECT_EQ(found.GetDiagnostics().outcome, core::Outcome::Converged);
  EXPECT_NEAR(found.GetLinearTransform().offset[0], 2, 0.2);

  std::vector<float> field(2 * Side * Side);
  std::vector<float> values(Side * Side);
  EXPECT_EQ(found.WriteInverseField(found.GetMovingGrid(), field.data(), {}), 0);
  EXPECT_NEAR(field[2 * Middle], -2, 0.2);
  found.WriteJacobian(values.data(), {});
  EXPECT_NEAR(values[Middle], 1, 0.01);
  found.WriteFromTransport(
    [&](core::OutputBuffer coarse) { found.GetTransport().WriteJacobian(coarse); }, values.data(), {});
  EXPECT_NEAR(values[Middle], 1, 0.2);
  found.WriteField(field.data(), {});
  const core::ImageView     view{ field.data(), core::PixelType::Float, Square };
  std::vector<core::Vector> points{ { 0, 0, 0 }, { 99, 0, 0 } };
  EXPECT_EQ(core::TransformPoints(view, points), std::vector<core::Index>{ 1 });
  EXPECT_NEAR(points[0][0], 2, 0.2);
  std::vector<float> refined(field.size());
  core::RefineField(images.source, images.target, view, Square.size, refined.data(), {});
  EXPECT_NEAR(refined[2 * Middle], 2, 0.3);
  core::Warp(images.target, view, core::WarpMode::Intensity, values.data(), {}, -5);
  EXPECT_EQ(values[Middle + 16], -5);
}

TEST(SecondRelease, TheCoresMorphometry)
{
  const std::array        spots{ Spot(-2), Spot(2) };
  const core::ImageSeries series{ 2, [&](std::size_t number) { return bridge::ViewOf(*spots.at(number)); } };
  std::vector<float>      values(Side * Side);
  EXPECT_THROW(core::ValidateTimes({ 2 }, {}), core::InputError);
  const core::Geodesic path = core::SolveGeodesic({ series.load(0), series.load(1) }, core::UnsmoothedTransport(), {});
  EXPECT_NEAR(path.GetDiagnostics().wassersteinDistance, 4, 0.2);
  path.WriteFrame(0.5, values.data(), {});
  EXPECT_NEAR(values[Middle], 1, 0.1);

  const core::BarycenterOptions options{ core::UnsmoothedTransport(), { 1, 1 }, 0.5, 5 };
  EXPECT_EQ(std::tie(options.transport.floor, options.weights[0], options.stepTolerance, options.maximumRounds),
            std::tuple(0.0, 1.0, 0.5, 5U));
  EXPECT_THROW(core::Validate(options, series.count + 1, {}), core::InputError);
  EXPECT_EQ(core::StartBarycenter(series, values.data(), options, {}).outcome, core::Outcome::Converged);
  EXPECT_EQ(core::SolveBarycenter(series, values.data(), options, {}).outcome, core::Outcome::Converged);
  EXPECT_NEAR(values[Middle], 1, 0.1);

  const std::vector<float>   still(2 * Side * Side);
  const core::ImageView      field{ still.data(), core::PixelType::Float, Square };
  const core::BarycenterStep step = core::AdvanceBarycenter(series.load(0), field, values.data(), {});
  EXPECT_NEAR(step.length + step.escaped, 0, 1e-6);
  EXPECT_NEAR(core::PushForward(series.load(0), field, Square, values.data(), {}), 0, 1e-6);
  const core::MassSummary summary = core::WriteUnscaledDensity(series.load(1), std::nullopt, values.data(), {});
  EXPECT_NEAR(summary.mass, 71.1, 0.1);
  EXPECT_NEAR(summary.centroid[0], 2, 0.01);
  EXPECT_EQ(summary.warnings, Words{});
}

TEST(SecondRelease, TheRegistrationFilter)
{
  using Filter = itk::MongeAmpereRegistrationFilter<Image>;
  const auto filter = Filter::New();
  filter->SetFixedImage(Spot(0));
  filter->SetMovingImage(Spot(2));
  filter->SetModel(Filter::ModelEnum::Rigid);
  filter->SetMethod(Filter::MethodEnum::Multigrid);
  filter->SetOptionSpelling(&bridge::SpellAsSetter);
  const Filter::LinearTransformType::Pointer linear = filter->GetLinearTransform();
  EXPECT_NEAR(bridge::AffineMapOf<2>(*linear).offset[0], 2, 0.2);
  EXPECT_EQ(std::tuple(filter->GetModel(), filter->GetMethod(), filter->GetMethodUsed()),
            std::tuple(Enums::Model::Rigid, Enums::TransportMethod::Multigrid, Enums::TransportMethod::Multigrid));
  EXPECT_NE(filter->GetStart(), "");
  EXPECT_GT(filter->GetSimilarityAfter(), filter->GetSimilarityBefore());
  EXPECT_EQ(bridge::ImagesOf(*filter).source.data, filter->GetFixedImage()->GetBufferPointer());
  EXPECT_FALSE(bridge::WithInitialTransform(*filter, {}).initialTransform);
  bridge::KeepToAvailableProcessors(*filter);

  const auto warp = itk::MassPreservingWarpImageFilter<Image>::New();
  warp->SetOutsideValue(3);
  EXPECT_EQ(warp->GetOutsideValue(), 3);
  static_assert(bridge::HasScalarPixels<Image>);
  static_assert(std::is_base_of_v<itk::MongeAmpereDensityImageFilter<Image, Filter::DisplacementFieldType>, Filter>);
}

TEST(SecondRelease, TheMorphometryFilters)
{
  using Interpolation = itk::WassersteinInterpolationImageFilter<Image, Image>;
  const auto between = Interpolation::New();
  const auto mask = bridge::NewImage<Interpolation::MaskImageType>(Square);
  const auto still = itk::TranslationTransform<double, 2>::New();
  mask->FillBuffer(1);
  between->SetSourceImage(Spot(-1));
  between->SetTargetImage(Spot(3));
  between->SetSourceMask(mask);
  between->SetTargetMask(between->GetSourceMask());
  between->SetInitialTransform(static_cast<const Interpolation::InitialTransformType *>(still));
  between->SetTime(0.25);
  between->Update();
  EXPECT_NEAR(between->GetOutput()->GetBufferPointer()[Middle], 1, 0.1);
  EXPECT_TRUE(between->GetTargetMask() == mask && between->GetInitialTransform() == still);
  EXPECT_EQ(between->GetTime(), 0.25);

  const auto mean = itk::WassersteinBarycenterImageFilter<Image, Image>::New();
  mean->SetInput(0, between->GetSourceImage());
  mean->SetInput(1, between->GetTargetImage());
  mean->SetWeights({ 3, 1 });
  mean->SetStepTolerance(0.5);
  mean->SetMaximumNumberOfRounds(5);
  mean->Update();
  EXPECT_NEAR(mean->GetOutput()->GetBufferPointer()[Middle], 1, 0.1);
  EXPECT_EQ(std::tuple(mean->GetWeights()[0], mean->GetStepTolerance(), mean->GetMaximumNumberOfRounds()),
            std::tuple(3.0, 0.5, 5U));
}

TEST(SecondRelease, TheRulesForHeaders)
{
  const core::ImageFacts facts{
    { 2, 1 }, { 3, 1 }, { 0, 0 }, { { 1, 0 }, { 0, 1 } }, core::PixelType::Float, 2, false
  };
  const core::ImageHeader header = core::DescribeImage("f", facts, core::Content::Field);
  EXPECT_EQ(std::tie(header.geometry.spacing[0], header.type, header.components, header.vectorFrame),
            std::tie(facts.spacing[0], facts.type, facts.components, core::IdentityMatrix));
  EXPECT_TRUE(facts.size.size() == facts.origin.size() && facts.axes.size() == 2 && !facts.colour);
  core::RequireRoomFor(header, "f");
  const std::array     stored{ 1.0, 2.0, 3.0, 4.0 };
  std::array<float, 4> pixels{};
  core::ConvertVectors(header, stored.data(), core::PixelType::Double, pixels.data());
  EXPECT_EQ(pixels[3], 4);

  const core::TiffPage page{ 4, 3, 1, 1, 8, 1, 0 };
  EXPECT_EQ(std::tie(page.width, page.height, page.depth, page.samples, page.bits, page.sampleFormat, page.subfileType),
            std::tuple(4, 3, 1, 1U, 8U, 1U, 0U));
  const core::TiffFacts tiff{ { page, page }, "", { 0, 0 }, 2, 1, true, false, 8 };
  EXPECT_EQ(std::tie(tiff.description, tiff.resolution[0], tiff.resolutionUnit, tiff.orientation, tiff.compressed),
            std::tuple("", 0.0, 2U, 1U, true));
  EXPECT_TRUE(!tiff.bigEndian && tiff.dataOffset == 8);
  const core::TiffStack stack = core::DescribeTiff("t", tiff, core::Content::Image);
  EXPECT_TRUE(stack.header.geometry.size[0] == 4 && stack.pages.size() == tiff.pages.size() && !stack.raw);

  const core::DicomStack  series{ stack.header, { { "d", core::PixelType::UInt8, 8, { { 1, { 2, 3 } } } } } };
  const core::DicomPart & part = series.parts[0];
  const core::Scaling &   scaling = part.frames[0].scaling;
  EXPECT_EQ(
    std::tie(part.path, part.storedType, part.bitsStored, part.frames[0].slice, scaling.slope, scaling.intercept),
    std::tuple("d", core::PixelType::UInt8, 8U, 1, 2.0, 3.0));
  EXPECT_FALSE(scaling.IsIdentity());
  EXPECT_THROW(core::PlaceFrames(series.header, part, stored.data(), 1, pixels.data()), core::InputError);
  const core::DicomFile file{ "d", core::DicomElements{ { { 1, "" } }, {} }, 0, std::nullopt };
  EXPECT_TRUE(file.elements.values.size() == 1 && file.elements.sequences.empty() && !file.pixelBytes);
  EXPECT_EQ(file.pixelTag, 0U);
  EXPECT_THROW(core::DescribeDicom(file.path, { file }, core::Content::Either), core::InputError);
  EXPECT_FALSE(core::DicomTags().first.empty());
  EXPECT_THROW(core::RefuseDamaged("d", "cut"), core::InputError);
}

TEST(SecondRelease, TheReadersOfFiles)
{
  using core::FileFormat;
  static_assert(FileFormat::Raw == FileFormat{ 0 } && FileFormat::Tiff == FileFormat{ 1 } &&
                FileFormat::Dicom == FileFormat{ 2 } && FileFormat::Other == FileFormat{ 3 });
  const core::Gunzip gunzip = [](const std::string &) -> core::ByteStream {
    return [](char *, std::size_t) { return std::size_t{ 0 }; };
  };
  const core::RawImage raw{ {}, "absent.raw", 1, core::PixelType::Int16, false, true, false, {} };
  EXPECT_EQ(std::tie(raw.dataFile, raw.offset, raw.storedType, raw.halfFloats, raw.bigEndian, raw.gzipped),
            std::tuple("absent.raw", 1, core::PixelType::Int16, false, true, false));
  EXPECT_TRUE(raw.scaling.IsIdentity() && raw.header.components == 1);
  float pixel = 0;
  EXPECT_THROW(core::ReadRawPixels(raw, gunzip, &pixel), core::InputError);
  EXPECT_THROW(core::DescribeRawImage("absent.nii", core::Content::Image, gunzip), core::InputError);
  EXPECT_THROW(core::FormatOf("absent.nii"), core::InputError);
  EXPECT_EQ(core::DataFilesOf("absent.nii"), Words{});
  static_assert(std::is_same_v<decltype(core::DicomFilesAt("")), Words>);
}
} // namespace second_release
