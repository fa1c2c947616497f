// SPDX-License-Identifier: Apache-2.0
// What ITK's pipeline promises of any filter, for every class of the module.
#include "itkMassPreservingWarpImageFilter.h"
#include "itkMongeAmpereDirichletImageFilter.h"
#include "itkMongeAmpereImageRegistrationMethod.h"
#include "itkMongeAmpereTransportImageFilter.h"
#include "itkPatchLabelFusionImageFilter.h"
#include "itkPrescribedJacobianImageFilter.h"
#include "itkPushForwardImageFilter.h"
#include "itkWassersteinBarycenterImageFilter.h"
#include "itkWassersteinInterpolationImageFilter.h"

#include "itkStreamingImageFilter.h"

#include <gtest/gtest.h>

#include <sstream>

namespace contracts
{
using Image = itk::Image<float, 2>;
using Field = itk::Image<itk::Vector<float, 2>, 2>;
using Labels = itk::Image<short, 2>;
using Transform = itk::Transform<double, 2, 2>;
using Values = std::vector<double>;

/** Makes only the region that it is asked for, as a reader that streams does. Its index does not start at 0. */
template <typename TImage>
class Source : public itk::ImageSource<TImage>
{
public:
  using Self = Source;
  using Pointer = itk::SmartPointer<Self>;
  itkFactorylessNewMacro(Self);

  std::function<double(double, double, double)> function;
  double                                        shift{ 0 };
  itk::SizeValueType                            width{ 32 };

protected:
  void
  GenerateOutputInformation() override
  {
    this->GetOutput()->SetLargestPossibleRegion({ { { -16, -14 } }, { { width, 29 } } });
  }

  void
  GenerateData() override
  {
    this->AllocateOutputs();
    TImage * image = this->GetOutput();
    for (itk::ImageRegionIteratorWithIndex<TImage> it(image, image->GetBufferedRegion()); !it.IsAtEnd(); ++it)
    {
      const double value =
        function(static_cast<double>(it.GetIndex()[0]), static_cast<double>(it.GetIndex()[1]), shift);
      it.Set(typename TImage::PixelType(
        static_cast<typename itk::NumericTraits<typename TImage::PixelType>::ValueType>(value)));
    }
  }
};

double
Blob(double x, double y, double shift)
{
  x -= shift;
  return 100 * std::exp(-(x * x + 1.5 * y * y) / 36) * (2 + std::sin(x / 2 + y / 3));
}

double
Resting(double x, double y, double)
{
  return Blob(x, y, 0);
}

double
Moved(double x, double y, double shift)
{
  return Blob(x, y, 1 + shift);
}

/** Every input comes from upstream, and a shift of 1 changes the result. */
struct Inputs
{
  template <typename TImage = Image>
  TImage *
  Add(const std::function<double(double, double, double)> & function, itk::SizeValueType width = 32)
  {
    const auto source = Source<TImage>::New();
    source->function = function;
    source->width = width;
    sources.emplace_back(source);
    shifts.push_back(&source->shift);
    return source->GetOutput();
  }

  void
  Shift()
  {
    for (std::size_t i = 0; i < sources.size(); ++i)
    {
      *shifts[i] += 1;
      sources[i]->Modified();
    }
  }

  std::vector<itk::ProcessObject::Pointer> sources;
  std::vector<double *>                    shifts;
};

/** Empty for data that is not there. */
template <typename TImage>
Values
ValuesOf(const TImage & image)
{
  using Traits = itk::NumericTraits<typename TImage::PixelType>;
  if (image.GetBufferedRegion().GetNumberOfPixels() == 0)
  {
    return {};
  }
  const auto * first = reinterpret_cast<const typename Traits::ValueType *>(image.GetBufferPointer());
  return { first, first + image.GetBufferedRegion().GetNumberOfPixels() * Traits::GetLength() };
}

Values
ValuesOf(const Transform & transform)
try
{
  const auto point = transform.TransformPoint(Image::PointType(std::array{ 2.0, 1.0 }.data()));
  return { point[0], point[1] };
}
catch (const itk::ExceptionObject &)
{
  return {};
}

Values
ValuesOf(const itk::DataObjectDecorator<Transform> & output)
{
  return ValuesOf(*output.Get());
}

/** Each case connects a filter, and calls visit(output) for each of its outputs, through their getters. */
template <typename TFilter>
struct Case
{
  using Filter = TFilter;

  template <typename TVisit>
  static void
  ForOutputs(Filter & filter, const TVisit & visit)
  {
    visit(filter.GetOutput());
  }

  /** Results that are no outputs of the pipeline. */
  static Values
  OtherResults(Filter & filter)
  {
    return ValuesOf(*filter.GetOutput());
  }
};

template <typename TFilter>
struct PairCase : Case<TFilter>
{
  static void
  Connect(TFilter & filter, Inputs & inputs)
  {
    filter.SetSourceImage(inputs.Add(Resting));
    filter.SetTargetImage(inputs.Add(Moved, 35));
  }
};

struct Transport : PairCase<itk::MongeAmpereTransportImageFilter<Image>>
{
  template <typename TVisit>
  static void
  ForOutputs(Filter & filter, const TVisit & visit)
  {
    visit(filter.GetOutput());
    visit(filter.GetInverseDisplacementField());
    visit(filter.GetJacobianDeterminant());
    visit(filter.GetPotential());
    visit(filter.GetMassChange());
    visit(filter.GetSourceGradient());
    visit(filter.GetTargetGradient());
  }

  static Values
  OtherResults(Filter & filter)
  {
    return ValuesOf(static_cast<const Transform &>(*filter.GetTransform()));
  }
};

struct Interpolation : PairCase<itk::WassersteinInterpolationImageFilter<Image>>
{};

struct Barycenter : Case<itk::WassersteinBarycenterImageFilter<Image>>
{
  static void
  Connect(Filter & filter, Inputs & inputs)
  {
    filter.SetInput(0, inputs.Add(Resting));
    filter.SetInput(1, inputs.Add(Moved, 35));
  }
};

struct Dirichlet : Case<itk::MongeAmpereDirichletImageFilter<Image>>
{
  static void
  Connect(Filter & filter, Inputs & inputs)
  {
    filter.SetRightHandSide(inputs.Add([](double, double, double shift) { return 4 + shift; }));
    filter.SetBoundaryValues(inputs.Add([](double x, double y, double) { return x * x + y * y; }));
  }
};

struct PrescribedJacobian : Case<itk::PrescribedJacobianImageFilter<Image>>
{
  static void
  Connect(Filter & filter, Inputs & inputs)
  {
    filter.SetInput(inputs.Add([](double, double, double shift) { return 0.9 - shift / 20; }));
    filter.SetFreeMask(
      inputs.Add<Filter::MaskImageType>([](double x, double y, double) { return std::hypot(x, y) > 8; }));
  }

  template <typename TVisit>
  static void
  ForOutputs(Filter & filter, const TVisit & visit)
  {
    visit(filter.GetOutput());
    visit(filter.GetInverseDisplacementField());
    visit(filter.GetJacobianDeterminant());
  }
};

template <typename TFilter>
struct FieldCase : Case<TFilter>
{
  static void
  Connect(TFilter & filter, Inputs & inputs)
  {
    filter.SetInput(inputs.Add(Resting));
    filter.SetDisplacementField(inputs.Add<Field>([](double, double, double shift) { return 0.5 + shift; }));
  }
};

struct MassPreservingWarp : FieldCase<itk::MassPreservingWarpImageFilter<Image>>
{};

struct PushForward : FieldCase<itk::PushForwardImageFilter<Image>>
{};

struct LabelFusion : Case<itk::PatchLabelFusionImageFilter<Image>>
{
  static void
  Connect(Filter & filter, Inputs & inputs)
  {
    filter.AddAtlas(inputs.Add(Resting, 35),
                    inputs.Add<Labels>([](double x, double, double shift) { return x > 3 * shift; }, 35),
                    inputs.Add<Field>([](double, double, double) { return 0; }));
    filter.SetInput(inputs.Add(Resting));
  }
};

struct Registration : Case<itk::MongeAmpereImageRegistrationMethod<Image>>
{
  static void
  Connect(Filter & method, Inputs & inputs)
  {
    method.SetFixedImage(inputs.Add(Resting));
    method.SetMovingImage(inputs.Add(Moved, 35));
    method.SetAlign(Filter::AlignEnum::Off);
    method.SymmetricOn();
  }

  template <typename TVisit>
  static void
  ForOutputs(Filter & method, const TVisit & visit)
  {
    visit(method.GetOutput());
    visit(method.GetDisplacementField());
    visit(method.GetInverseDisplacementField());
    visit(method.GetJacobianDeterminant());
    visit(method.GetHalfwayImage());
    visit(method.GetHalfwayField());
    visit(method.GetSimilarityMap());
  }

  static Values
  OtherResults(Filter & method)
  {
    Values values = ValuesOf(*method.GetTransform());
    if (const auto * linear = method.GetLinearTransform())
    {
      values.push_back(linear->GetOffset()[0]);
    }
    return values;
  }
};

template <typename TCase>
class Contract : public ::testing::Test
{
protected:
  using Filter = typename TCase::Filter;
  using Results = std::vector<Values>;

  Contract()
  {
    TCase::Connect(*m_Filter, m_Inputs);
    On(itk::StartEvent(), [this] { ++m_Runs; });
  }

  unsigned long
  On(const itk::EventObject & event, const std::function<void()> & act)
  {
    return m_Filter->AddObserver(event, [act](const itk::EventObject &) { act(); });
  }

  /** Calls every getter, and updates nothing. */
  static Results
  ResultsOf(Filter & filter)
  {
    Results results{ TCase::OtherResults(filter) };
    TCase::ForOutputs(filter, [&](const auto * output) { results.push_back(ValuesOf(*output)); });
    return results;
  }

  Results
  Current()
  {
    return ResultsOf(*m_Filter);
  }

  /** Of a new filter that is updated once. */
  static Results
  Expected(bool shifted = false)
  {
    const auto filter = Filter::New();
    Inputs     inputs;
    TCase::Connect(*filter, inputs);
    if (shifted)
    {
      inputs.Shift();
    }
    filter->Update();
    Results results = ResultsOf(*filter);
    EXPECT_EQ(std::count(results.begin(), results.end(), Values()), 0);
    return results;
  }

  void
  ExpectNoResults()
  {
    const Results results = Current();
    EXPECT_EQ(results, Results(results.size()));
  }

  typename Filter::Pointer m_Filter = Filter::New();
  Inputs                   m_Inputs;
  int                      m_Runs = 0;
};

using Cases = ::testing::Types<Transport,
                               Interpolation,
                               Barycenter,
                               Dirichlet,
                               PrescribedJacobian,
                               MassPreservingWarp,
                               PushForward,
                               LabelFusion,
                               Registration>;
TYPED_TEST_SUITE(Contract, Cases, );

TYPED_TEST(Contract, NoGetterUpdates)
{
  std::ostringstream printed;
  this->m_Filter->Print(printed);
  this->ExpectNoResults();
  EXPECT_EQ(this->m_Runs, 0);
  this->m_Filter->Update();
  this->m_Inputs.Shift();
  EXPECT_EQ(this->Current(), this->Expected());
  EXPECT_EQ(this->m_Runs, 1);
}

TYPED_TEST(Contract, ASecondUpdateDoesNothing)
{
  this->m_Filter->Update();
  this->m_Filter->Update();
  TypeParam::ForOutputs(*this->m_Filter, [](auto * output) { output->Update(); });
  EXPECT_EQ(this->Current(), this->Expected());
  EXPECT_EQ(this->m_Runs, 1);
}

TYPED_TEST(Contract, AChangedInputReachesEveryOutput)
{
  this->m_Filter->Update();
  this->m_Inputs.Shift();
  TypeParam::ForOutputs(*this->m_Filter, [](auto *) {});
  this->m_Filter->Update();
  EXPECT_EQ(this->Current(), this->Expected(true));
  EXPECT_NE(this->Current(), this->Expected());
  EXPECT_EQ(this->m_Runs, 2);
}

TYPED_TEST(Contract, ObserversMayAskForOutputs)
{
  typename TestFixture::Results atEnd;
  this->On(itk::EndEvent(), [&] { atEnd = this->Current(); });
  this->m_Filter->Update();
  EXPECT_EQ(atEnd, this->Expected());
  EXPECT_EQ(this->Current(), atEnd);

  this->On(itk::AnyEvent(), [&] { this->Current(); });
  this->m_Inputs.Shift();
  this->m_Filter->Update();
  this->m_Filter->Update();
  EXPECT_EQ(atEnd, this->Expected(true));
  EXPECT_EQ(this->Current(), atEnd);
  EXPECT_EQ(this->m_Runs, 2);
}

TYPED_TEST(Contract, ReleasedOutputsAreMadeAgain)
{
  this->m_Filter->Update();
  int runs = 1;
  TypeParam::ForOutputs(*this->m_Filter, [&](auto * output) {
    const Values before = ValuesOf(*output);
    output->ReleaseData();
    EXPECT_EQ(ValuesOf(*output), Values());
    output->Update();
    EXPECT_EQ(ValuesOf(*output), before);
    EXPECT_EQ(this->m_Runs, ++runs);
  });
}

TYPED_TEST(Contract, ResultsOutliveReleasedInputs)
{
  for (const auto & source : this->m_Inputs.sources)
  {
    source->ReleaseDataFlagOn();
  }
  this->m_Filter->ReleaseDataBeforeUpdateFlagOn();
  for (int run = 0; run < 2; ++run)
  {
    this->m_Filter->Modified();
    this->m_Filter->Update();
    EXPECT_TRUE(this->m_Inputs.sources[0]->GetOutputs()[0]->GetDataReleased());
    EXPECT_EQ(this->Current(), this->Expected());
  }
}

TYPED_TEST(Contract, WritesIntoGraftedImagesAsAMiniPipelineExpects)
{
  std::vector<itk::DataObject::Pointer> outer;
  this->m_Filter->UpdateOutputInformation();
  TypeParam::ForOutputs(*this->m_Filter, [&](auto * output) {
    using Data = std::remove_pointer_t<decltype(output)>;
    const auto data = Data::New();
    outer.emplace_back(data);
    if constexpr (std::is_base_of_v<itk::ImageBase<2>, Data>)
    {
      data->SetRegions(output->GetLargestPossibleRegion());
      data->Allocate(true);
      output->Graft(data);
    }
  });
  this->m_Filter->Update();
  const auto  expected = this->Expected();
  std::size_t number = 0;
  TypeParam::ForOutputs(*this->m_Filter, [&](auto * output) {
    using Data = std::remove_pointer_t<decltype(output)>;
    auto & data = static_cast<Data &>(*outer[number++]);
    if constexpr (!std::is_base_of_v<itk::ImageBase<2>, Data>)
    {
      data.Graft(output);
    }
    EXPECT_EQ(ValuesOf(data), expected[number]);
  });
}

TYPED_TEST(Contract, AnyRequestedRegionIsServedByOneRun)
{
  const auto  expected = this->Expected();
  std::size_t number = 0;
  TypeParam::ForOutputs(*this->m_Filter, [&](auto * output) {
    using Data = std::remove_pointer_t<decltype(output)>;
    ++number;
    if constexpr (std::is_base_of_v<itk::ImageBase<2>, Data>)
    {
      const auto streamer = itk::StreamingImageFilter<Data, Data>::New();
      streamer->SetInput(output);
      streamer->SetNumberOfStreamDivisions(5);
      streamer->Update();
      EXPECT_EQ(ValuesOf(*streamer->GetOutput()), expected[number]);
    }
  });
  EXPECT_EQ(this->m_Runs, 1);
}

TYPED_TEST(Contract, AnAbortedRunLeavesNothingAndCanBeTriedAgain)
{
  this->m_Filter->Update();
  this->m_Inputs.Shift();
  int events = 0;
  int aborts = 0;
  int last = 0;
  this->On(itk::AbortEvent(), [&] { ++aborts; });
  // At the first event, and at the second, which comes when the work has begun.
  const auto observer = this->On(itk::ProgressEvent(), [&] {
    if (this->m_Filter->GetProgress() < 1 && events++ >= last)
    {
      this->m_Filter->AbortGenerateDataOn();
    }
  });
  for (; last < 2; ++last)
  {
    events = 0;
    EXPECT_THROW(this->m_Filter->Update(), itk::ProcessAborted);
    EXPECT_EQ(aborts, last + 1);
    this->ExpectNoResults();
  }
  this->m_Filter->RemoveObserver(observer);
  this->m_Filter->Update();
  EXPECT_EQ(this->Current(), this->Expected(true));
}

TYPED_TEST(Contract, DisconnectedOutputsKeepTheirValues)
{
  this->m_Filter->Update();
  const auto                           expected = this->Expected();
  std::vector<std::function<Values()>> kept;
  TypeParam::ForOutputs(*this->m_Filter, [&](auto * output) {
    kept.emplace_back(
      [held = itk::SmartPointer<std::remove_pointer_t<decltype(output)>>(output)] { return ValuesOf(*held); });
    output->DisconnectPipeline();
  });
  TypeParam::ForOutputs(*this->m_Filter, [](auto * output) { EXPECT_EQ(ValuesOf(*output), Values()); });
  this->m_Inputs.Shift();
  this->m_Filter->Update();
  EXPECT_EQ(this->Current(), this->Expected(true));
  this->m_Filter = nullptr;
  for (std::size_t number = 0; number < kept.size(); ++number)
  {
    EXPECT_EQ(kept[number](), expected[number + 1]);
  }
}
} // namespace contracts
