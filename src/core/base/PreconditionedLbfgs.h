// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_PreconditionedLbfgs_h
#define MongeAmpere_PreconditionedLbfgs_h

#include "base/Workers.h"

#include <deque>

namespace mongeampere
{
/** The gradient of a concave function, and the step that a preconditioner makes of it. */
struct PreconditionedGradient
{
  Grid<float> gradient;
  Grid<float> step;
};

/** Limited-memory BFGS. The preconditioner need not be linear: it is applied to gradients alone, and the differences
 * of its steps stand in for its action on any other vector. */
class PreconditionedLbfgs
{
public:
  /** `memory` is the number of curvature pairs that it keeps. One that `rescales` fits the preconditioner's
   * scale to the last pair. */
  explicit PreconditionedLbfgs(const Workers & workers, std::size_t memory = 3, bool rescales = false)
    : m_Workers(workers)
    , m_Memory(memory)
    , m_Rescales(rescales)
  {}

  /** The search direction: the inverse Hessian times the gradient. */
  [[nodiscard]] Grid<float>
  Direction(const PreconditionedGradient & current) const;

  /** Adds the curvature pair of a step of `length` times the direction. */
  void
  Update(Grid<float> direction, double length, PreconditionedGradient before, const PreconditionedGradient & after);

  /** Frees the oldest pair, if the next update would forget it anyway. */
  void
  MakeRoom()
  {
    if (m_History.size() == m_Memory)
    {
      m_History.pop_front();
    }
  }

  void
  Lengthen(std::size_t memory)
  {
    m_Memory = std::max(m_Memory, memory);
  }

  void
  Reset()
  {
    m_History.clear();
  }

private:
  struct CurvaturePair
  {
    /** Of the step, whose length is apart. */
    Grid<float> direction;
    double      length{ 0 };
    /** Of the gradient, and of the preconditioned step. */
    PreconditionedGradient decrease;
    /** The inner products of the direction with the gradient's decrease in this pair, then in each later one. */
    std::vector<double> curvatures;
  };

  const Workers &           m_Workers;
  std::size_t               m_Memory;
  bool                      m_Rescales;
  std::deque<CurvaturePair> m_History;
};
} // namespace mongeampere

#endif
