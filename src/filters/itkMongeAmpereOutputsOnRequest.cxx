// SPDX-License-Identifier: Apache-2.0
#include "itkMongeAmpereBridge.h"

#include "options/OptionTable.h"

namespace itk::MongeAmpereBridge
{
namespace
{
/** A result shares its state with its copies. */
template <typename TResult>
auto
WriterOf(const TResult & result, mongeampere::OutputRows (*rowsOf)(const TResult *))
{
  return [result, rowsOf](
           const std::string & name, mongeampere::OutputBuffer output, const mongeampere::Execution & execution) {
    for (const mongeampere::OutputRow & row : rowsOf(&result))
    {
      if (row.getter == "Get" + name)
      {
        return row.write(output, execution);
      }
    }
    throw std::out_of_range("No such output");
  };
}
} // namespace

DataObject::Pointer
OutputsOnRequest::Replace(const std::string & name)
{
  const auto found = m_Outputs.find(name);
  if (found == m_Outputs.end())
  {
    return nullptr;
  }
  // The new image has no grid until the next run, so the last result must not be written to it.
  found->second.requested = true;
  return found->second.make();
}

void
OutputsOnRequest::SetGrids()
{
  for (const auto & [name, output] : m_Outputs)
  {
    DataObject * image = Find(name);
    image->CopyInformation(m_Filter.GetIndexedInputs().at(output.input));
    if (IsOutdated(*image))
    {
      DropResult();
    }
  }
}

void
OutputsOnRequest::Hold(const mongeampere::TransportMap & result)
{
  m_Write = WriterOf(result, &mongeampere::TransportOutputs);
}

void
OutputsOnRequest::Hold(const mongeampere::ImageRegistration & result)
{
  m_Write = WriterOf(result, &mongeampere::RegistrationOutputs);
}

void
OutputsOnRequest::Hold(const mongeampere::PrescribedField & result)
{
  m_Write = WriterOf(result, &mongeampere::PrescriptionOutputs);
}

void
OutputsOnRequest::WriteRequested()
{
  for (auto & [name, output] : m_Outputs)
  {
    try
    {
      if (output.requested)
      {
        Write(name);
      }
    }
    catch (const mongeampere::OptionConflict &)
    {
      output.requested = false;
    }
  }
}

DataObject *
OutputsOnRequest::Request(const std::string & name)
{
  const auto found = m_Outputs.find(name);
  if (found == m_Outputs.end())
  {
    return nullptr;
  }
  try
  {
    if (!found->second.requested && m_Write)
    {
      Write(name);
    }
  }
  catch (const mongeampere::InputError & error)
  {
    throw ExceptionObject(__FILE__, __LINE__, error.what(), m_Filter.GetNameOfClass());
  }
  found->second.requested = true;
  return Find(name);
}

DataObject *
OutputsOnRequest::Find(const std::string & name) const
{
  for (const auto & output : m_Filter.GetOutputs())
  {
    if (output->GetSourceOutputName() == name)
    {
      return output;
    }
  }
  throw std::out_of_range("No such output");
}

void
OutputsOnRequest::Write(const std::string & name)
{
  DataObject * image = Find(name);
  try
  {
    for (const auto & warning : m_Write(name, m_Outputs.at(name).allocate(*image), ExecutionOf(m_Filter)))
    {
      m_Warn(warning);
      ShowWarning(m_Filter, warning.text);
    }
  }
  catch (...)
  {
    image->ReleaseData();
    throw;
  }
}
} // namespace itk::MongeAmpereBridge
