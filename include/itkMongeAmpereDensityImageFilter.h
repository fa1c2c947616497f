// SPDX-License-Identifier: Apache-2.0
#ifndef itkMongeAmpereDensityImageFilter_h
#define itkMongeAmpereDensityImageFilter_h

#include "itkMongeAmpereSolverImageFilter.h"

#include <cmath>
#include <limits>

namespace itk
{
/** \class MongeAmpereDensityImageFilter
 * \brief What the filters that transport density images share: the transport's options and diagnostics.
 *
 * \ingroup MongeAmpere
 */
template <typename TInputImage, typename TOutputImage>
class ITK_TEMPLATE_EXPORT MongeAmpereDensityImageFilter : public MongeAmpereSolverImageFilter<TInputImage, TOutputImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MongeAmpereDensityImageFilter);

  using Self = MongeAmpereDensityImageFilter;
  using Superclass = MongeAmpereSolverImageFilter<TInputImage, TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  using AlignEnum = MongeAmpereEnums::Align;
  using MethodEnum = MongeAmpereEnums::TransportMethod;

  const char *
  GetNameOfClass() const override
  {
    return "MongeAmpereDensityImageFilter";
  }

  /** Spreads this share of the mass evenly. That lets multigrid take images with zeros, and shortens the motion. 0 by
   * default. */
  void
  SetFloor(double floor)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.floor, floor);
  }

  double
  GetFloor() const
  {
    return m_Options.floor;
  }

  /** Blurs both images first, by a Gaussian with this sigma in physical units. 0 by default. NaN stands for one voxel.
   */
  void
  SetSmooth(double sigma)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.smooth, std::isnan(sigma) ? std::nullopt : std::optional(sigma));
  }

  double
  GetSmooth() const
  {
    return m_Options.smooth.value_or(std::numeric_limits<double>::quiet_NaN());
  }

  /** The same as NaN. */
  void
  ClearSmooth()
  {
    MongeAmpereBridge::SetOption(*this, m_Options.smooth, std::nullopt);
  }

  /** Bounds the relative L1 mass residual. 1e-3 by default. */
  void
  SetTolerance(double tolerance)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.tolerance, tolerance);
  }

  double
  GetTolerance() const
  {
    return m_Options.tolerance;
  }

  /** The scale of distance at which creating and destroying mass gets cheaper than moving it. Infinite by default. */
  void
  SetReach(double reach)
  {
    MongeAmpereBridge::SetOption(
      *this, m_Options.reach, reach == std::numeric_limits<double>::infinity() ? std::nullopt : std::optional(reach));
  }

  double
  GetReach() const
  {
    return m_Options.reach.value_or(std::numeric_limits<double>::infinity());
  }

  void
  ClearReach()
  {
    MongeAmpereBridge::SetOption(*this, m_Options.reach, std::nullopt);
  }

  /** Clamps the intensities to [lower, upper] and measures them from `lower`. */
  void
  SetWindow(double lower, double upper)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.window, mongeampere::Window{ lower, upper });
  }

  void
  ClearWindow()
  {
    MongeAmpereBridge::SetOption(*this, m_Options.window, std::nullopt);
  }

  void
  SetAlign(AlignEnum align)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.alignment, align);
  }

  AlignEnum
  GetAlign() const
  {
    return MongeAmpereBridge::FromCore<AlignEnum>(m_Options.alignment);
  }

  /** Auto by default. */
  void
  SetMethod(MethodEnum method)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.method, method);
  }

  MethodEnum
  GetMethod() const
  {
    return MongeAmpereBridge::FromCore<MethodEnum>(m_Options.method);
  }

  /** The method that made the field. */
  MethodEnum
  GetMethodUsed() const
  {
    return MongeAmpereBridge::FromCore<MethodEnum>(this->GetDiagnostics().method);
  }

  /** 100 by default. */
  void
  SetMaximumNumberOfCycles(unsigned int cycles)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.maximumCycles, cycles);
  }

  unsigned int
  GetMaximumNumberOfCycles() const
  {
    return m_Options.maximumCycles;
  }

  /** A larger mass defect is a failure. 0.02 by default. */
  void
  SetMaximumMassDefect(double defect)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.maximumMassDefect, defect);
  }

  double
  GetMaximumMassDefect() const
  {
    return m_Options.maximumMassDefect;
  }

  /** The target's mass as the map sees it, over its true mass, less 1. */
  double
  GetMassDefect() const
  {
    return this->GetDiagnostics().massDefect;
  }

  /** Among the voxels with at least half the source's typical density. */
  double
  GetMinimumJacobian() const
  {
    return this->GetDiagnostics().minimumJacobian;
  }

  /** The root mean square distance that the mass moves. With a reach, making and destroying mass counts too. */
  double
  GetWassersteinDistance() const
  {
    return this->GetDiagnostics().wassersteinDistance;
  }

protected:
  MongeAmpereDensityImageFilter() = default;
  ~MongeAmpereDensityImageFilter() override = default;

  const mongeampere::TransportOptions &
  GetOptions() const
  {
    return m_Options;
  }

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    MongeAmpereBridge::PrintOptions(os, indent, m_Options);
    os << indent << "MassDefect: " << GetMassDefect() << '\n';
    os << indent << "MinimumJacobian: " << GetMinimumJacobian() << '\n';
    os << indent << "WassersteinDistance: " << GetWassersteinDistance() << '\n';
  }

private:
  mongeampere::TransportOptions m_Options;
};
} // namespace itk

#endif
