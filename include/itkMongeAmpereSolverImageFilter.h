// SPDX-License-Identifier: Apache-2.0
#ifndef itkMongeAmpereSolverImageFilter_h
#define itkMongeAmpereSolverImageFilter_h

#include "MongeAmpereWarnings.h"
#include "itkImageToImageFilter.h"
#include "itkMongeAmpereBridge.h"
#include "itkMongeAmpereEnums.h"

namespace itk
{
/** \class MongeAmpereSolverImageFilter
 * \brief What the filters that solve the Monge-Ampere equation share: diagnostics, events and whole-image regions.
 *
 * An IterationEvent follows each cycle on the finest grid, when GetNumberOfCycles() and GetResidual() are new.
 * A solve that does not end in Outcome::Converged throws, unless BestEffort is on. The diagnostics hold either way.
 *
 * \ingroup MongeAmpere
 */
template <typename TInputImage, typename TOutputImage>
class ITK_TEMPLATE_EXPORT MongeAmpereSolverImageFilter : public ImageToImageFilter<TInputImage, TOutputImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MongeAmpereSolverImageFilter);

  using Self = MongeAmpereSolverImageFilter;
  using Superclass = ImageToImageFilter<TInputImage, TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  using OutcomeEnum = MongeAmpereEnums::Outcome;
  static_assert(MongeAmpereBridge::HasScalarPixels<TInputImage>,
                "A solver's images need scalar pixels. Convert colours to luminance, or extract one component");

  const char *
  GetNameOfClass() const override
  {
    return "MongeAmpereSolverImageFilter";
  }

  /** Return the last iterate of a failed solve instead of throwing. Off by default. */
  itkSetMacro(BestEffort, bool);
  itkGetConstMacro(BestEffort, bool);
  itkBooleanMacro(BestEffort);

  OutcomeEnum
  GetOutcome() const
  {
    return MongeAmpereBridge::FromCore<OutcomeEnum>(m_Diagnostics.outcome);
  }

  bool
  GetConverged() const
  {
    return GetOutcome() == OutcomeEnum::Converged;
  }

  /** Why the solve failed, and what to try. Empty after a success. */
  std::string
  GetStopConditionDescription() const
  {
    return m_Diagnostics.message;
  }

  unsigned int
  GetNumberOfCycles() const
  {
    return m_Diagnostics.cycles;
  }

  double
  GetResidual() const
  {
    return m_Diagnostics.residual;
  }

  /** All the diagnostics, with the warnings and the time taken. */
  const mongeampere::Diagnostics &
  GetDiagnostics() const
  {
    return m_Diagnostics;
  }

#ifndef ITK_WRAPPING_PARSER
  /** For a program with options of its own: how messages name them. By default they name this filter's setters. */
  void
  SetOptionSpelling(mongeampere::Spelling spelling)
  {
    m_Spelling = std::move(spelling);
  }
#endif

protected:
  MongeAmpereSolverImageFilter()
  {
    MongeAmpereBridge::KeepToAvailableProcessors(*this);
  }
  ~MongeAmpereSolverImageFilter() override = default;

  /** Writes the outputs and the diagnostics. */
  virtual void
  Solve(mongeampere::Diagnostics & diagnostics) = 0;

  void
  GenerateData() override;

  /** The core compares the grids, where they must agree. */
  void
  VerifyInputInformation() const override
  {}

  void
  GenerateInputRequestedRegion() override
  {
    MongeAmpereBridge::RequestWholeInputs(*this);
  }

  void
  EnlargeOutputRequestedRegion(DataObject * output) override
  {
    output->SetRequestedRegionToLargestPossibleRegion();
  }

  void
  GenerateOutputRequestedRegion(DataObject *) override;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

  /** The filter's threads, and its spelling of options. */
  mongeampere::Execution
  QuietExecution()
  {
    mongeampere::Execution execution = MongeAmpereBridge::ExecutionOf(*this);
    execution.spelling = m_Spelling;
    return execution;
  }

  /** An execution that sends events, with the solver's progress taking up `share` of the filter's. */
  mongeampere::Execution
  ReportingExecution(double share);

  /** For outputs that are made on request, perhaps after the solve's own warnings have been shown. */
  void
  AddWarning(const std::string & warning, mongeampere::WarningKind kind = mongeampere::WarningKind::Other)
  {
    mongeampere::Warn(m_Diagnostics, { kind, warning });
    if (!this->m_Updating)
    {
      itkWarningMacro(<< warning);
    }
  }

  /** Marks the filter as modified if the value is new. */
  template <typename TOption, typename TValue>
  void
  SetOption(TOption & option, const TValue & value)
  {
    if (!(option == value))
    {
      option = value;
      this->Modified();
    }
  }

private:
  bool                     m_BestEffort{ false };
  mongeampere::Diagnostics m_Diagnostics;
  mongeampere::Spelling    m_Spelling{ &MongeAmpereBridge::SpellAsSetter };
};
} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMongeAmpereSolverImageFilter.hxx"
#endif

#endif
