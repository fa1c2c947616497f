// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Ranking_h
#define MongeAmpere_Ranking_h

#include <algorithm>
#include <vector>

namespace mongeampere
{
/** The one way in which hypotheses compete. Given their scores in order of trust, it returns the place of the first
 * that no other beats by the margin, which is a factor. */
inline std::size_t
PlaceOfWinner(const std::vector<double> & scores, double margin)
{
  const double best = *std::max_element(scores.begin(), scores.end());
  const auto winner = std::find_if(scores.begin(), scores.end(), [=](double score) { return score * margin >= best; });
  return winner == scores.end() ? 0 : static_cast<std::size_t>(winner - scores.begin());
}
} // namespace mongeampere

#endif
