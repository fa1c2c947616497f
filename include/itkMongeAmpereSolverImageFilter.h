// SPDX-License-Identifier: Apache-2.0
#ifndef itkMongeAmpereSolverImageFilter_h
#define itkMongeAmpereSolverImageFilter_h

#include "itkImageToImageFilter.h"
#include "itkMongeAmpereBridge.h"

#include <chrono>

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

  void
  UpdateOutputData(DataObject * output) override
  {
    Superclass::UpdateOutputData(output);
    m_OnRequest.Request(output != nullptr ? output->GetSourceOutputName() : "");
  }

protected:
  MongeAmpereSolverImageFilter()
  {
    MongeAmpereBridge::KeepToAvailableProcessors(*this);
  }
  ~MongeAmpereSolverImageFilter() override = default;

  /** Writes the primary output and the diagnostics, and calls Hold() if there are other outputs. */
  virtual void
  Solve(mongeampere::Diagnostics & diagnostics) = 0;

  void
  GenerateData() override
  {
    m_Diagnostics = {};
    m_OnRequest.DropResult();
    MongeAmpereBridge::Generate(*this, [this] {
      const auto started = std::chrono::steady_clock::now();
      this->Solve(m_Diagnostics);
      m_Diagnostics.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
      for (const std::string & warning : m_Diagnostics.warnings)
      {
        MongeAmpereBridge::ShowWarning(*this, warning);
      }
      if (!GetConverged() && !m_BestEffort)
      {
        m_OnRequest.DropResult();
        throw mongeampere::InputError(m_Diagnostics.message);
      }
      m_OnRequest.WriteRequested();
    });
  }

  /** The core compares the grids, where they must agree. */
  void
  VerifyInputInformation() const override
  {}

  void
  GenerateOutputInformation() override
  {
    Superclass::GenerateOutputInformation();
    m_OnRequest.SetGrids();
  }

  void
  GenerateInputRequestedRegion() override
  {
    MongeAmpereBridge::RequestWhole(this->GetInputs());
  }

  void
  GenerateOutputRequestedRegion(DataObject *) override
  {
    MongeAmpereBridge::RequestWhole(this->GetOutputs());
  }

  using Superclass::MakeOutput;
  DataObject::Pointer
  MakeOutput(const ProcessObject::DataObjectIdentifierType & name) override
  {
    const DataObject::Pointer image = m_OnRequest.Replace(name);
    return image ? image : Superclass::MakeOutput(name);
  }

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "BestEffort: " << (m_BestEffort ? "On" : "Off") << '\n';
    os << indent << "Outcome: " << mongeampere::ToString(m_Diagnostics.outcome) << '\n';
    os << indent << "NumberOfCycles: " << m_Diagnostics.cycles << '\n';
    os << indent << "Residual: " << m_Diagnostics.residual << '\n';
  }

  /** The filter's threads, and its spelling of options. */
  mongeampere::Execution
  QuietExecution()
  {
    mongeampere::Execution execution = MongeAmpereBridge::ExecutionOf(*this);
    execution.spelling = m_Spelling;
    return execution;
  }

  /** An execution that sends events. */
  mongeampere::Execution
  ReportingExecution()
  {
    mongeampere::Execution execution = this->QuietExecution();
    execution.onProgress = [this](const mongeampere::Progress & progress) {
      if (progress.cycleEnded)
      {
        m_Diagnostics.cycles = progress.cycles;
        m_Diagnostics.residual = progress.residual;
        this->InvokeEvent(IterationEvent());
      }
      MongeAmpereBridge::ReportProgress(*this, progress.fraction);
    };
    return execution;
  }

  /** For a constructor: an image on that input's grid, which is written only if Request() is called for it. */
  template <typename TImage>
  void
  Declare(const std::string & name, unsigned int input = 0)
  {
    this->SetOutput(name, m_OnRequest.Declare<TImage>(name, input));
  }

  template <typename TImage>
  TImage *
  Request(const std::string & name)
  {
    return static_cast<TImage *>(m_OnRequest.Request(name));
  }

  template <typename TResult>
  void
  Hold(const TResult & result)
  {
    m_OnRequest.Hold(result);
  }

private:
  bool                     m_BestEffort{ false };
  mongeampere::Diagnostics m_Diagnostics;
  mongeampere::Spelling    m_Spelling{ &MongeAmpereBridge::SpellAsSetter };

  MongeAmpereBridge::OutputsOnRequest m_OnRequest{ *this, [this](const mongeampere::Warning & warning) {
                                                    mongeampere::Warn(m_Diagnostics, warning);
                                                  } };
};
} // namespace itk

#endif
