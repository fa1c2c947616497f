// SPDX-License-Identifier: Apache-2.0
#ifndef itkMongeAmpereDirichletImageFilter_h
#define itkMongeAmpereDirichletImageFilter_h

#include "itkMongeAmpereSolverImageFilter.h"

#include <cmath>
#include <limits>

namespace itk
{
/** \class MongeAmpereDirichletImageFilter
 * \brief Solves det D^2 u = f for a convex u with given boundary values.
 *
 * The voxel centres are the nodes. The outermost layer of the boundary image holds the boundary values; its interior,
 * and the outermost layer of the right-hand side, are ignored. All inputs lie on one grid, of any size and spacing.
 *
 * The scheme is that of Liu, Froese, Oberman and Xiao, "A multigrid scheme for 3D Monge-Ampere equations". It is
 * second order for smooth solutions, and may fail to converge where f = 0.
 *
 * \code
 * using Image = itk::Image<double, 2>;
 * auto filter = itk::MongeAmpereDirichletImageFilter<Image>::New();
 * filter->SetRightHandSide(itk::ReadImage<Image>("f.mha"));
 * filter->SetBoundaryValues(itk::ReadImage<Image>("boundary.mha"));
 * itk::WriteImage(filter->GetOutput(), "solution.mha");
 * \endcode
 *
 * \ingroup MongeAmpere
 */
template <typename TInputImage, typename TOutputImage = TInputImage>
class ITK_TEMPLATE_EXPORT MongeAmpereDirichletImageFilter
  : public MongeAmpereSolverImageFilter<TInputImage, TOutputImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MongeAmpereDirichletImageFilter);

  using Self = MongeAmpereDirichletImageFilter;
  using Superclass = MongeAmpereSolverImageFilter<TInputImage, TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  using InputImageType = TInputImage;
  using MethodEnum = MongeAmpereEnums::DirichletMethod;
  static_assert(std::is_floating_point_v<typename TOutputImage::PixelType>,
                "The solution needs float or double pixels");

  itkNewMacro(Self);

  const char *
  GetNameOfClass() const override
  {
    return "MongeAmpereDirichletImageFilter";
  }

  itkSetInputMacro(RightHandSide, InputImageType);
  itkGetInputMacro(RightHandSide, InputImageType);
  itkSetInputMacro(BoundaryValues, InputImageType);
  itkGetInputMacro(BoundaryValues, InputImageType);

  /** Optional. The cycles then start from its interior, and not from full multigrid. */
  itkSetInputMacro(InitialGuess, InputImageType);
  itkGetInputMacro(InitialGuess, InputImageType);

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

  /** Bounds the L2 residual relative to f; in the paper's methods, relative to the first residual. NaN, the
   * default, stands for 1e-8 or as near as round-off allows; in the paper's methods, 1e-6. */
  void
  SetTolerance(double tolerance)
  {
    MongeAmpereBridge::SetOption(
      *this, m_Options.tolerance, std::isnan(tolerance) ? std::nullopt : std::optional(tolerance));
  }

  double
  GetTolerance() const
  {
    return m_Options.tolerance.value_or(std::numeric_limits<double>::quiet_NaN());
  }

  /** 0, the default, stands for 100; for Gauss-Seidel alone, 100000. */
  void
  SetMaximumNumberOfCycles(unsigned int cycles)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.maximumCycles, cycles == 0 ? std::nullopt : std::optional(cycles));
  }

  unsigned int
  GetMaximumNumberOfCycles() const
  {
    return m_Options.maximumCycles.value_or(0);
  }

protected:
  MongeAmpereDirichletImageFilter()
  {
    this->SetPrimaryInputName("RightHandSide");
    this->AddRequiredInputName("BoundaryValues", 1);
    this->AddOptionalInputName("InitialGuess");
  }

  ~MongeAmpereDirichletImageFilter() override = default;

  void
  Solve(mongeampere::Diagnostics & diagnostics) override
  {
    const mongeampere::DirichletImages images{
      MongeAmpereBridge::ViewOf(*this->GetRightHandSide(), "the right-hand side"),
      MongeAmpereBridge::ViewOf(*this->GetBoundaryValues(), "the boundary image"),
      MongeAmpereBridge::OptionalViewOf(this->GetInitialGuess(), "the initial guess")
    };
    diagnostics = mongeampere::SolveDirichlet(
      images, MongeAmpereBridge::Allocate(*this->GetOutput()), m_Options, this->ReportingExecution());
  }

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    MongeAmpereBridge::PrintOptions(os, indent, m_Options);
  }

private:
  mongeampere::DirichletOptions m_Options;
};
} // namespace itk

#endif
