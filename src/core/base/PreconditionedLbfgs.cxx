// SPDX-License-Identifier: Apache-2.0
#include "base/PreconditionedLbfgs.h"

#include "base/Sums.h"

namespace mongeampere
{
namespace
{
using Term = std::pair<double, const Grid<float> *>;

void
Combine(const Workers & workers, const std::vector<Term> & terms, Grid<float> & sum)
{
  const Index stride = sum.GetLayout().RowStride();
  workers.ForRows(sum.Size(), [&](Index y, Index z) {
    float * row = sum.Row(y, z);
    if (terms.front().second != &sum)
    {
      std::copy_n(terms.front().second->Row(y, z), stride, row);
    }
    for (auto term = terms.begin() + 1; term != terms.end(); ++term)
    {
      const auto    factor = static_cast<float>(term->first);
      const float * values = term->second->Row(y, z);
      for (Index x = 0; x < stride; ++x)
      {
        row[x] += factor * values[x];
      }
    }
  });
}
} // namespace

Grid<float>
PreconditionedLbfgs::Direction(const PreconditionedGradient & current) const
{
  // The two-loop recursion, with the inner products among the pairs known beforehand.
  const std::size_t   count = m_History.size();
  std::vector<double> alphas(count);
  std::vector<Term>   terms{ { 1, &current.step } };
  for (std::size_t i = count; i-- > 0;)
  {
    const CurvaturePair & pair = m_History[i];
    double                numerator = InnerProduct(m_Workers, pair.direction, current.gradient);
    for (std::size_t later = i + 1; later < count; ++later)
    {
      numerator -= alphas[later] * pair.curvatures[later - i];
    }
    alphas[i] = numerator / pair.curvatures[0];
    terms.emplace_back(-alphas[i], &pair.decrease.step);
  }
  auto direction = Grid<float>::Unset(current.step.GetLayout());
  Combine(m_Workers, terms, direction);

  if (m_Rescales && count > 0)
  {
    const CurvaturePair & last = m_History.back();
    const double          scale =
      last.length * last.curvatures[0] / InnerProduct(m_Workers, last.decrease.gradient, last.decrease.step);
    Combine(m_Workers, { { 1, &direction }, { scale - 1, &direction } }, direction);
  }

  terms = { { 1, &direction } };
  for (std::size_t i = 0; i < count; ++i)
  {
    const CurvaturePair & pair = m_History[i];
    double                beta = InnerProduct(m_Workers, pair.decrease.gradient, direction);
    for (std::size_t earlier = 0; earlier < i; ++earlier)
    {
      beta += terms[earlier + 1].first * m_History[earlier].curvatures[i - earlier];
    }
    terms.emplace_back(alphas[i] * pair.length - beta / pair.curvatures[0], &pair.direction);
  }
  Combine(m_Workers, terms, direction);
  return direction;
}

void
PreconditionedLbfgs::Update(Grid<float>                    direction,
                            double                         length,
                            PreconditionedGradient         before,
                            const PreconditionedGradient & after)
{
  Combine(m_Workers, { { 1, &before.gradient }, { -1, &after.gradient } }, before.gradient);
  const double curvature = InnerProduct(m_Workers, direction, before.gradient);
  if (!(curvature > 0))
  {
    return;
  }
  Combine(m_Workers, { { 1, &before.step }, { -1, &after.step } }, before.step);
  MakeRoom();
  for (CurvaturePair & earlier : m_History)
  {
    earlier.curvatures.push_back(InnerProduct(m_Workers, earlier.direction, before.gradient));
  }
  m_History.push_back({ std::move(direction), length, std::move(before), { curvature } });
}
} // namespace mongeampere
