// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_FieldOutputs_h
#define MongeAmpere_FieldOutputs_h

#include "commands/Verb.h"
#include "figure/Figure.h"
#include "files/Outputs.h"

namespace mongeampere::cli
{
bool
NamesNone(const std::vector<std::string> & paths);

/** The files that a verb may write of a field between two images. An empty path is one that was not given. */
class FieldOutputs
{
public:
  /** The flags of the table's images, and of what the command makes of the field. */
  void
  Define(Verb & verb, const OutputRows & rows, const std::string & usualWarpedMode = "intensity");

  /** The same for a field that has no images to warp or draw. */
  void
  DefineWithoutImages(Verb & verb, const OutputRows & rows);

  /** Makes the warped image keep its mass, unless a flag says otherwise. With a window, that counts from its lower end.
   */
  void
  ConserveMass(const std::optional<Window> & window);

  /** Whether the table's image with that flag is to be written. */
  [[nodiscard]] bool
  IsWanted(const std::string & flag) const;

  /** All their paths, after those given here. Throws UsageError if one is needed and there is none. */
  [[nodiscard]] std::vector<std::string>
  PathsWith(std::vector<std::string> paths, Need need = Need::Required) const;

  /** Before the solve, so that no work is lost. */
  void
  RequireFormatsHold(const Outputs & outputs, const StoredImage & first, const StoredImage & second) const;

  /** Writes all but the report, from rows that have a result. The subject lacks only its field. */
  [[nodiscard]] std::vector<Warning>
  Write(const Outputs &    outputs,
        const OutputRows & rows,
        FigureSubject      subject,
        PixelType          real,
        const Execution &  execution) const;

  [[nodiscard]] const std::string &
  GetReportPath() const
  {
    return m_Report;
  }

private:
  [[nodiscard]] StoredImage
  Warped(const ImageView & image, const ImageView & field, PixelType real, const Execution & execution) const;

  OutputRows               m_Rows;
  std::vector<std::string> m_Images;
  std::string              m_Transform, m_Warped, m_Figure, m_Report;
  FigureStyle              m_FigureStyle;
  std::optional<WarpMode>  m_WarpedMode;
  std::optional<Window>    m_DensityWindow;
  double                   m_Outside{ 0 };
};
} // namespace mongeampere::cli

#endif
