// SPDX-License-Identifier: Apache-2.0
#include "morphometry/GridOverflow.h"

#include <cmath>

namespace mongeampere
{
void
RequireChosenAlignment(const TransportOptions &            options,
                       const std::function<double(bool)> & escaped,
                       const std::string &                 first,
                       const Speller &                     spell)
{
  if (options.alignment != Alignment::Auto || options.initialTransform)
  {
    return;
  }
  if (const double inPlace = escaped(false); inPlace > options.maximumMassDefect && escaped(true) < inPlace)
  {
    Refuse("Where the images lie, ",
           100 * inPlace,
           "% of the mass would leave the grid of ",
           first,
           ". To compare their shapes alone, give ",
           spell(Option::Alignment, "centroids"),
           ". To keep their positions, pad that image or put a larger one first.");
  }
}

void
CheckOverflow(double                   escaped,
              const TransportOptions & options,
              const std::string &      first,
              const Speller &          spell,
              Diagnostics &            diagnostics)
{
  constexpr double Noticeable = 1e-3;
  if (escaped > std::abs(diagnostics.massDefect))
  {
    diagnostics.massDefect = -escaped;
  }
  const std::string fact = Text(100 * escaped, "% of the mass leaves the grid of ", first);
  if (escaped > options.maximumMassDefect && diagnostics.outcome == Outcome::Converged)
  {
    diagnostics.outcome = Outcome::MassDefect;
    diagnostics.message =
      Text(fact,
           ", beyond ",
           spell(Option::MaximumMassDefect),
           " (",
           100 * options.maximumMassDefect,
           "%). Pad that image or put a larger one first",
           options.alignment == Alignment::None ? ", or use " + spell(Option::Alignment, "centroids") : "",
           ".");
  }
  else if (escaped > Noticeable)
  {
    Warn(
      diagnostics,
      { WarningKind::MassBeyondGrid, fact + ", and is held at its faces. Pad that image or put a larger one first." });
  }
}
} // namespace mongeampere
