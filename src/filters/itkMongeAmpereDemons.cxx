// SPDX-License-Identifier: Apache-2.0
// GCC follows a branch for the third axis in ITK's 2D code, which never runs.
#if defined(__GNUC__) && !defined(__clang__)
#  pragma GCC diagnostic ignored "-Warray-bounds"
#endif

#include "itkMongeAmpereDemons.h"

#include "itkFastSymmetricForcesDemonsRegistrationFilter.h"

namespace itk
{
namespace
{
template <unsigned int VDimension>
class Demons
  : public FastSymmetricForcesDemonsRegistrationFilter<Image<float, VDimension>,
                                                       Image<float, VDimension>,
                                                       DemonsField<VDimension>>
{
public:
  using Self = Demons;
  using Pointer = SmartPointer<Self>;

  itkFactorylessNewMacro(Self);

  std::function<void(DemonsField<VDimension> &)> m_Regularise;

protected:
  /** The moving image is sampled in physical space, so it may lie on a grid of its own. */
  void
  VerifyInputInformation() const override
  {}

  void
  SmoothDisplacementField() override
  {
    m_Regularise(*this->GetOutput());
    this->GetOutput()->Modified();
  }
};
} // namespace

template <unsigned int VDimension>
typename DemonsField<VDimension>::Pointer
RunDemons(const Image<float, VDimension> &                       fixed,
          const Image<float, VDimension> &                       moving,
          const DemonsField<VDimension> &                        start,
          unsigned int                                           iterations,
          ThreadIdType                                           workUnits,
          const std::function<void(DemonsField<VDimension> &)> & regularise)
{
  const auto demons = Demons<VDimension>::New();
  demons->SetFixedImage(&fixed);
  demons->SetMovingImage(&moving);
  demons->SetInitialDisplacementField(&start);
  demons->SetNumberOfIterations(iterations);
  demons->SetMaximumRMSError(0);
  demons->SetMaximumUpdateStepLength(1);
  demons->SetNumberOfWorkUnits(workUnits);
  demons->m_Regularise = regularise;
  demons->Update();
  typename DemonsField<VDimension>::Pointer field = demons->GetOutput();
  field->DisconnectPipeline();
  return field;
}

template DemonsField<2>::Pointer
RunDemons<2>(const Image<float, 2> &,
             const Image<float, 2> &,
             const DemonsField<2> &,
             unsigned int,
             ThreadIdType,
             const std::function<void(DemonsField<2> &)> &);
template DemonsField<3>::Pointer
RunDemons<3>(const Image<float, 3> &,
             const Image<float, 3> &,
             const DemonsField<3> &,
             unsigned int,
             ThreadIdType,
             const std::function<void(DemonsField<3> &)> &);
} // namespace itk
