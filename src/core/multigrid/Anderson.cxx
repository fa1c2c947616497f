// SPDX-License-Identifier: Apache-2.0
#include "multigrid/Anderson.h"

#include "base/Elimination.h"
#include "base/Sums.h"

#include <cmath>

namespace mongeampere
{
namespace
{
constexpr std::size_t Depth = 5;

} // namespace

void
Anderson::Remember(const Grid<double> & iterate)
{
  if (m_Before.IsEmpty())
  {
    m_Before = Grid<double>(iterate.GetLayout());
  }
  m_Workers.ForSlots(iterate.GetLayout(),
                     [to = m_Before.Data(), from = iterate.Data()](Index slot) { to[slot] = from[slot]; });
}

void
Anderson::Mix(Grid<double> & iterate)
{
  const Layout & layout = iterate.GetLayout();
  if (m_History.size() == Depth)
  {
    m_History.pop_front();
    for (Step & step : m_History)
    {
      step.products.pop_front();
    }
  }
  m_History.push_back({ Grid<float>(layout), m_Mixed.IsEmpty() ? Grid<float>(layout) : std::move(m_Mixed), {} });
  Step &   newest = m_History.back();
  double * values = iterate.Data();
  m_Workers.ForSlots(
    layout,
    [values, before = m_Before.Data(), update = newest.update.Data(), advance = newest.advance.Data()](Index slot) {
      update[slot] = static_cast<float>(values[slot] - before[slot]);
      advance[slot] += update[slot];
    });
  for (const Step & step : m_History)
  {
    newest.products.push_back(InnerProduct(m_Workers, step.update, newest.update));
  }

  // Going back from the newest G(x) to an earlier one undoes the advances in between.
  const std::vector<double> weights = Weights();
  m_Mixed = Grid<float>(layout);
  m_Workers.ForRanges(layout.Slots() / layout.RowStride(), layout.RowStride(), [&](Index begin, Index end) {
    for (Index row = begin * layout.RowStride(); row < end * layout.RowStride(); row += layout.RowStride())
    {
      double earlier = 0;
      for (std::size_t k = 1; k < m_History.size(); ++k)
      {
        earlier += weights[k - 1];
        const float * advance = m_History[k].advance.Data();
        for (Index slot = row; slot < row + layout.RowStride(); ++slot)
        {
          m_Mixed.Data()[slot] -= static_cast<float>(earlier) * advance[slot];
          values[slot] -= earlier * advance[slot];
        }
      }
    }
  });
}

void
Anderson::Undo(Grid<double> & iterate)
{
  m_Workers.ForSlots(iterate.GetLayout(),
                     [values = iterate.Data(), mixed = m_Mixed.Data()](Index slot) { values[slot] -= mixed[slot]; });
  m_Mixed = {};
  m_History.clear();
}

std::vector<double>
Anderson::Weights() const
{
  // Solve (products + ridge) w = 1.
  constexpr double                 Ridge = 1e-8;
  const std::size_t                count = m_History.size();
  std::vector<std::vector<double>> rows(count, std::vector<double>(count + 1, 1.0));
  for (std::size_t row = 0; row < count; ++row)
  {
    for (std::size_t column = 0; column <= row; ++column)
    {
      rows[row][column] = rows[column][row] = m_History[row].products[column] * (row == column ? 1 + Ridge : 1);
    }
  }
  std::vector<double> weights = SolveByElimination(std::move(rows));
  const double        total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double & weight : weights)
  {
    weight = std::isnormal(total) ? weight / total : 0;
  }
  return weights;
}
} // namespace mongeampere
