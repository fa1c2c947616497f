// SPDX-License-Identifier: Apache-2.0
#include "itkMassPreservingWarpImageFilter.h"
#include "itkMongeAmpereDirichletImageFilter.h"
#include "itkMongeAmpereTransportImageFilter.h"
#include "itkPushForwardImageFilter.h"

#include "OneProcessor.h"
#include "filters/Sample.h"
#include "itkImageRegionIteratorWithIndex.h"
#include "itkPlatformMultiThreader.h"
#include "itkResampleImageFilter.h"
#include "itkTranslationTransform.h"

#include <gtest/gtest.h>

#include <numeric>
#include <thread>

namespace
{
using namespace mongeampere::test;
using Transport = itk::MongeAmpereTransportImageFilter<Image>;
using Outcome = itk::MongeAmpereEnums::Outcome;

Image::Pointer
Blob(const Point & centre)
{
  return Sample([&](const Point & p) { return std::exp(-p.SquaredEuclideanDistanceTo(centre) / 72); });
}

/** The L1 difference, relative to the first image. */
double
Mismatch(const Image & a, const Image & b)
{
  double difference = 0;
  double total = 0;
  for (itk::SizeValueType i = 0; i < a.GetBufferedRegion().GetNumberOfPixels(); ++i)
  {
    difference += std::abs(a.GetBufferPointer()[i] - b.GetBufferPointer()[i]);
    total += a.GetBufferPointer()[i];
  }
  return difference / total;
}

/** The message with which an update fails. */
std::string
RefusalOf(itk::ProcessObject & filter)
{
  try
  {
    filter.Update();
  }
  catch (const itk::ExceptionObject & error)
  {
    return error.GetDescription();
  }
  return "";
}

class TransportFilter : public ::testing::Test
{
protected:
  TransportFilter()
  {
    m_Filter->SetFixedImage(m_Source);
    m_Filter->SetMovingImage(m_Target);
    m_Filter->SetFloor(0.01);
    m_Filter->AddObserver(itk::StartEvent(), [this](const itk::EventObject &) { ++m_Solves; });
  }

  Image::Pointer     m_Source = Blob(At(-2, 1, 0));
  Image::Pointer     m_Target = Blob(At(2, -2, 2));
  Transport::Pointer m_Filter = Transport::New();
  int                m_Solves = 0;
};

TEST_F(TransportFilter, TransformResamplesTheTargetOntoTheSource)
{
  m_Filter->Update();
  const auto resample = itk::ResampleImageFilter<Image, Image>::New();
  resample->SetInput(m_Target);
  resample->SetTransform(m_Filter->GetTransform());
  resample->SetOutputParametersFromImage(m_Source);
  resample->Update();
  EXPECT_LT(Mismatch(*m_Source, *resample->GetOutput()), 0.1 * Mismatch(*m_Source, *m_Target));
  EXPECT_LT(m_Filter->GetTransform()->TransformPoint(At(-2, 1, 0)).EuclideanDistanceTo(At(2, -2, 2)), 0.1);
  EXPECT_EQ(m_Filter->GetOutput()->GetLargestPossibleRegion(), m_Source->GetLargestPossibleRegion());
}

TEST_F(TransportFilter, WithNoOptionTheDistanceAndItsGradientsAreTheTrueOnes)
{
  const auto filter = Transport::New();
  filter->SetSourceImage(m_Source);
  filter->SetTargetImage(m_Target);
  filter->Update();
  EXPECT_NEAR(filter->GetWassersteinDistance(), std::sqrt(29.0), 0.02);
  // Under a shift s, a unit of the source's mass at x costs -2 s.x, and one of the target's the opposite.
  const float * pixels = m_Source->GetBufferPointer();
  const double  mass = std::accumulate(pixels, pixels + m_Source->GetBufferedRegion().GetNumberOfPixels(), 0.0);
  const auto    rise = [&](const Transport::RealImageType & gradient) {
    return mass * (gradient.GetPixel(gradient.TransformPhysicalPointToIndex(At(3.75, -1, 1))) -
                   gradient.GetPixel(gradient.TransformPhysicalPointToIndex(At(-3.75, -1, 1))));
  };
  EXPECT_NEAR(rise(*filter->GetSourceGradient()), -2 * 4 * 7.5, 1);
  EXPECT_NEAR(rise(*filter->GetTargetGradient()), 2 * 4 * 7.5, 1);
}

TEST_F(TransportFilter, MassPreservingWarpFollowsInAPipeline)
{
  const auto warp = itk::MassPreservingWarpImageFilter<Image>::New();
  warp->SetInput(m_Target);
  warp->SetDisplacementField(m_Filter->GetOutput());
  warp->Update();
  EXPECT_LT(Mismatch(*m_Source, *warp->GetOutput()), 0.1 * Mismatch(*m_Source, *m_Target));

  const auto finer = Image::New();
  finer->CopyInformation(m_Source);
  finer->SetOrigin(m_Source->TransformIndexToPhysicalPoint<double>(m_Source->GetLargestPossibleRegion().GetIndex()));
  finer->SetSpacing(m_Source->GetSpacing() / 2);
  auto size = m_Source->GetLargestPossibleRegion().GetSize();
  std::transform(size.begin(), size.end(), size.begin(), [](auto count) { return 2 * count - 1; });
  finer->SetRegions(size);
  const auto total = [](const Image & image) {
    const auto * pixels = image.GetBufferPointer();
    return std::accumulate(pixels, pixels + image.GetBufferedRegion().GetNumberOfPixels(), 0.0);
  };
  warp->SetReferenceImage(finer);
  warp->UpdateLargestPossibleRegion();
  EXPECT_EQ(warp->GetOutput()->GetBufferedRegion().GetSize(), size);
  EXPECT_NEAR(total(*warp->GetOutput()) / (1 << Image::ImageDimension) / total(*m_Target), 1, 1e-3);
}

TEST_F(TransportFilter, PushingTheSourceForwardGivesTheTarget)
{
  const auto push = itk::PushForwardImageFilter<Image>::New();
  push->SetInput(m_Source);
  push->SetDisplacementField(m_Filter->GetOutput());
  push->Update();
  EXPECT_LT(Mismatch(*m_Target, *push->GetOutput()), 0.1 * Mismatch(*m_Source, *m_Target));
  EXPECT_LT(push->GetEscapedShare(), 1e-3);

  // The half of the grid below z = 2, where the target has its centre.
  const auto half = Image::New();
  half->CopyInformation(m_Source);
  Image::RegionType region = m_Source->GetLargestPossibleRegion();
  region.SetSize(2, 16);
  half->SetRegions(region);
  push->SetReferenceImage(half);
  push->UpdateLargestPossibleRegion();
  EXPECT_EQ(push->GetOutput()->GetBufferedRegion(), region);
  EXPECT_NEAR(push->GetEscapedShare(), 0.5, 0.07);
}

TEST_F(TransportFilter, AnOutputThatTheOptionsRuleOutFailsOnlyThoseWhoAskForIt)
{
  Transport::RealImageType * gradient = m_Filter->GetSourceGradient();
  const auto                 shift = itk::TranslationTransform<double, 3>::New();
  shift->SetOffset(At(2, 0, 0).GetVectorFromOrigin());
  m_Filter->SetInitialTransform(shift);
  m_Filter->Update();
  EXPECT_TRUE(m_Filter->GetConverged());
  EXPECT_THROW(gradient->Update(), itk::ExceptionObject);
  EXPECT_THROW(m_Filter->GetSourceGradient(), itk::ExceptionObject);
  EXPECT_EQ(gradient->GetBufferedRegion().GetNumberOfPixels(), 0U);
}

TEST_F(TransportFilter, UpdatesAgainOnlyWhenSomethingChanges)
{
  m_Filter->Update();
  m_Filter->SetFloor(0.01);
  m_Filter->Update();
  EXPECT_EQ(m_Solves, 1);
  m_Filter->SetSmooth(3);
  m_Filter->Update();
  EXPECT_EQ(m_Solves, 2);
  const auto shift = itk::TranslationTransform<double, 3>::New();
  m_Filter->SetInitialTransform(shift);
  m_Filter->SetTargetImage(m_Source);
  m_Filter->Update();
  EXPECT_LT(m_Filter->GetWassersteinDistance(), 1e-4);
  shift->SetOffset(At(2, 0, 0).GetVectorFromOrigin());
  shift->Modified();
  m_Filter->Update();
  EXPECT_EQ(m_Solves, 4);
}

TEST_F(TransportFilter, OtherOutputsComeOnRequestWithoutASecondSolve)
{
  const Transport::RealImageType * early = m_Filter->GetJacobianDeterminant();
  m_Filter->Update();
  const auto centre = m_Source->TransformPhysicalPointToIndex(At(0, 0, 0));
  EXPECT_NEAR(early->GetPixel(centre), 1, 0.05);
  EXPECT_NEAR(m_Filter->GetInverseDisplacementField()->GetPixel(centre)[0], -4, 0.1);
  m_Filter->GetPotential()->Update();
  EXPECT_EQ(m_Solves, 1);

  m_Target->Modified();
  m_Filter->GetMassChange()->Update();
  EXPECT_EQ(m_Solves, 2);
}

TEST_F(TransportFilter, LateOutputsAreRequestedWhole)
{
  m_Filter->Update();
  const Image::RegionType whole = m_Source->GetLargestPossibleRegion();
  EXPECT_EQ(m_Filter->GetJacobianDeterminant()->GetRequestedRegion(), whole);
  EXPECT_EQ(m_Filter->GetInverseDisplacementField()->GetRequestedRegion(), whole);
  EXPECT_EQ(m_Filter->GetPotential()->GetRequestedRegion(), whole);
  EXPECT_EQ(m_Filter->GetMassChange()->GetRequestedRegion(), whole);
}

TEST_F(TransportFilter, SettingWhatWasGotChangesNothing)
{
  m_Filter->Update();
  const double distance = m_Filter->GetWassersteinDistance();
  const double smooth = m_Filter->GetSmooth();
  const double reach = m_Filter->GetReach();
  m_Filter->SetSmooth(smooth);
  m_Filter->SetReach(reach);
  m_Filter->Update();
  EXPECT_EQ(m_Solves, 1);

  m_Filter->SetSmooth(5);
  m_Filter->SetReach(2);
  m_Filter->SetSmooth(smooth);
  m_Filter->SetReach(reach);
  m_Filter->Update();
  EXPECT_EQ(m_Filter->GetWassersteinDistance(), distance);
  m_Filter->SetReach(-reach);
  EXPECT_NE(RefusalOf(*m_Filter).find("SetReach"), std::string::npos);
}

TEST_F(TransportFilter, UsesTheMethodThatIsSet)
{
  m_Filter->Update();
  EXPECT_EQ(m_Filter->GetMethod(), Transport::MethodEnum::Auto);
  EXPECT_EQ(m_Filter->GetMethodUsed(), Transport::MethodEnum::Multigrid);
  m_Filter->SetMethod(Transport::MethodEnum::Dual);
  m_Filter->Update();
  EXPECT_LT(m_Filter->GetTransform()->TransformPoint(At(-2, 1, 0)).EuclideanDistanceTo(At(2, -2, 2)), 0.2);
  EXPECT_EQ(m_Filter->GetMethodUsed(), Transport::MethodEnum::Dual);
}

TEST_F(TransportFilter, MessagesNameSetters)
{
  m_Filter->SetFloor(-1);
  const std::string message = RefusalOf(*m_Filter);
  EXPECT_NE(message.find("SetFloor"), std::string::npos) << message;
  EXPECT_EQ(message.find("--floor"), std::string::npos) << message;
}

TEST_F(TransportFilter, ThePlatformThreaderKeepsAndRaisesItsThreads)
{
  const auto threader = itk::PlatformMultiThreader::New();
  m_Filter->SetMultiThreader(threader);
  for (const unsigned int threads : { 2U, 8U })
  {
    m_Filter->SetNumberOfWorkUnits(threads);
    m_Filter->Modified();
    m_Filter->Update();
    EXPECT_EQ(threader->GetMaximumNumberOfThreads(), threads);
    EXPECT_EQ(itk::MongeAmpereBridge::ExecutionOf(*m_Filter).threads, threads);
  }
}

#ifdef __linux__
TEST(Filters, KeepToTheProcessorsThatTheyMayUse)
{
  using Threader = itk::MultiThreaderBase;
  const auto before = Threader::GetGlobalDefaultNumberOfThreads();
  const auto all = std::thread::hardware_concurrency();
  mongeampere::test::OnOneProcessor([all] {
    Threader::SetGlobalDefaultNumberOfThreads(all);
    EXPECT_EQ(itk::MongeAmpereBridge::ExecutionOf(*Transport::New()).threads, 1U);
    EXPECT_EQ(itk::MongeAmpereBridge::ExecutionOf(*itk::MassPreservingWarpImageFilter<Image>::New()).threads, 1U);
    Threader::SetGlobalDefaultNumberOfThreads(all == 3 ? 2 : 3);
    EXPECT_GT(Transport::New()->GetNumberOfWorkUnits(), 1U);
  });
  Threader::SetGlobalDefaultNumberOfThreads(before);
}
#endif

TEST_F(TransportFilter, ReportsProgressAndIterations)
{
  std::vector<float>  progress;
  std::vector<double> residuals;
  m_Filter->AddObserver(itk::ProgressEvent(),
                        [&](const itk::EventObject &) { progress.push_back(m_Filter->GetProgress()); });
  m_Filter->AddObserver(itk::IterationEvent(),
                        [&](const itk::EventObject &) { residuals.push_back(m_Filter->GetResidual()); });
  m_Filter->Update();
  EXPECT_GT(progress.size(), 3U);
  EXPECT_TRUE(std::is_sorted(progress.begin(), progress.end()));
  EXPECT_EQ(progress.back(), 1);
  ASSERT_EQ(residuals.size(), m_Filter->GetNumberOfCycles());
  EXPECT_LE(residuals.back(), m_Filter->GetTolerance());
}

TEST_F(TransportFilter, FailureThrowsUnlessTheBestEffortIsAskedFor)
{
  m_Filter->SetTolerance(1e-9);
  m_Filter->SetMaximumNumberOfCycles(1);
  EXPECT_THROW(m_Filter->Update(), itk::ExceptionObject);
  EXPECT_THROW(m_Filter->Update(), itk::ExceptionObject);
  EXPECT_EQ(m_Filter->GetOutput()->GetBufferPointer(), nullptr);
  m_Filter->BestEffortOn();
  m_Filter->Update();
  EXPECT_EQ(m_Filter->GetOutcome(), Outcome::CycleLimit);
  EXPECT_NE(m_Filter->GetOutput()->GetBufferPointer(), nullptr);
  m_Filter->SetFloor(-1);
  EXPECT_THROW(m_Filter->Update(), itk::ExceptionObject);
}

TEST(DirichletFilter, ReproducesAQuadraticAndNamesABadIndex)
{
  using Plane = itk::Image<double, 2>;
  const std::array images{ Plane::New(), Plane::New() };
  for (const auto & image : images)
  {
    image->SetRegions({ { { 10, 20 } }, { { 14, 9 } } });
    image->SetSpacing(std::array{ 0.5, 2.0 }.data());
    image->Allocate();
  }
  images[0]->FillBuffer(7);
  Plane::RegionType interior = images[1]->GetBufferedRegion();
  interior.ShrinkByRadius(1);
  for (itk::ImageRegionIteratorWithIndex<Plane> it(images[1], images[1]->GetBufferedRegion()); !it.IsAtEnd(); ++it)
  {
    const auto p = images[1]->TransformIndexToPhysicalPoint<double>(it.GetIndex());
    it.Set(interior.IsInside(it.GetIndex()) ? 0 : p[0] * p[0] + p[0] * p[1] + 2 * p[1] * p[1]);
  }
  const auto filter = itk::MongeAmpereDirichletImageFilter<Plane>::New();
  filter->SetRightHandSide(images[0]);
  filter->SetBoundaryValues(images[1]);
  filter->SetTolerance(filter->GetTolerance());
  filter->SetMaximumNumberOfCycles(filter->GetMaximumNumberOfCycles());
  filter->Update();
  EXPECT_NEAR(filter->GetOutput()->GetPixel({ { 16, 24 } }), 64 + 8 * 48 + 2 * 48 * 48, 1e-6);

  images[0]->SetPixel({ { 12, 23 } }, -1);
  images[0]->Modified();
  EXPECT_NE(RefusalOf(*filter).find("[12, 23]"), std::string::npos);
}
} // namespace
