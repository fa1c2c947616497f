// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Elimination_h
#define MongeAmpere_Elimination_h

#include <vector>

namespace mongeampere
{
/** Solves a small positive definite system by Gaussian elimination. Each row ends with its right-hand side. */
inline std::vector<double>
SolveByElimination(std::vector<std::vector<double>> rows)
{
  const std::size_t count = rows.size();
  for (std::size_t pivot = 0; pivot < count; ++pivot)
  {
    for (std::size_t row = 0; row < count; ++row)
    {
      const double factor = row == pivot ? 0 : rows[row][pivot] / rows[pivot][pivot];
      for (std::size_t column = 0; column <= count; ++column)
      {
        rows[row][column] -= factor * rows[pivot][column];
      }
    }
  }
  std::vector<double> solution(count);
  for (std::size_t row = 0; row < count; ++row)
  {
    solution[row] = rows[row][count] / rows[row][row];
  }
  return solution;
}
} // namespace mongeampere

#endif
