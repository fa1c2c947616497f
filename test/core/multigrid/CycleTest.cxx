// SPDX-License-Identifier: Apache-2.0
#include "multigrid/Anderson.h"
#include "multigrid/Multigrid.h"
#include "Phantom.h"
#include "base/Sweep.h"

#include <atomic>

namespace mongeampere::test
{
namespace
{
/** Records the cycle's calls, and answers with the residuals that it is given. */
class Recorder : public Hierarchy
{
public:
  Recorder(int coarsest, std::function<Residual(unsigned int)> residuals)
    : m_Coarsest(coarsest)
    , m_Residuals(std::move(residuals))
  {}

  [[nodiscard]] int
  Coarsest() const override
  {
    return m_Coarsest;
  }

  void
  SolveCoarsest() override
  {
    m_Calls += "solve ";
  }

  void
  Smooth(int level, unsigned int) override
  {
    Record("smooth", level);
  }

  Residual
  ComputeResidual(int) override
  {
    return m_Residuals(m_Count++);
  }

  void
  DefineCoarseProblem(int level) override
  {
    Record("restrict", level);
  }

  void
  Correct(int level, double) override
  {
    Record("correct", level);
  }

  void
  InterpolateStart(int level) override
  {
    Record("start", level);
  }

  Grid<double> &
  Iterate(int) override
  {
    return m_Iterate;
  }

  [[nodiscard]] const std::string &
  Calls() const
  {
    return m_Calls;
  }

private:
  void
  Record(const char * call, int level)
  {
    m_Calls += call + std::to_string(level) + " ";
  }

  int                                   m_Coarsest;
  std::function<Residual(unsigned int)> m_Residuals;
  unsigned int                          m_Count{ 0 };
  std::string                           m_Calls;
  Grid<double>                          m_Iterate;
};

Outcome
OutcomeOf(std::function<Residual(unsigned int)> residuals)
{
  Recorder problem(0, std::move(residuals));
  return FullMultigrid(problem, {}, { 1e-6, 30 }, Workers()).outcome;
}

TEST(Cycle, FollowsThePapersAlgorithms)
{
  Recorder problem(2, [](unsigned int) { return Residual{}; });
  EXPECT_EQ(FullMultigrid(problem, {}, { 1e-6, 30 }, Workers()).cycles, 1U);
  EXPECT_EQ(problem.Calls(),
            "solve start1 smooth1 restrict1 solve correct1 smooth1 start0 "
            "smooth0 restrict0 smooth1 restrict1 solve correct1 smooth1 correct0 smooth0 ");
}

TEST(Cycle, TellsItsEndingsApart)
{
  EXPECT_EQ(OutcomeOf([](unsigned int k) { return Residual{ std::pow(0.1, k) }; }), Outcome::Converged);
  EXPECT_EQ(OutcomeOf([](unsigned int k) { return Residual{ std::pow(0.9, k) }; }), Outcome::CycleLimit);
  EXPECT_EQ(OutcomeOf([](unsigned int) { return Residual{ 0.1 }; }), Outcome::Stalled);
  EXPECT_EQ(OutcomeOf([](unsigned int k) { return Residual{ std::pow(100, k) }; }), Outcome::Diverged);
  EXPECT_EQ(OutcomeOf([](unsigned int) { return Residual{ std::nan("") }; }), Outcome::Diverged);
  EXPECT_EQ(OutcomeOf([](unsigned int) { return Residual{ 1e-9, 1 }; }), Outcome::NotConvex);
}

TEST(Anderson, SolvesALinearIterationOfThreeModesInFiveSteps)
{
  const Workers workers;
  Anderson      anderson(workers);
  Grid<double>  x(Layout::Natural({ 3, 1, 1 }));
  const Vector  rates{ 0.9, 0.6, -1.5 };
  for (int step = 0; step < 5; ++step)
  {
    anderson.Remember(x);
    for (int i = 0; i < 3; ++i)
    {
      x(i, 0, 0) = rates[i] * x(i, 0, 0) + 1;
    }
    anderson.Mix(x);
  }
  for (int i = 0; i < 3; ++i)
  {
    EXPECT_NEAR(x(i, 0, 0), 1 / (1 - rates[i]), 1e-3);
  }
}

TEST(Sweep, RelaxesEachRowOnceAndEvenPlanesFirst)
{
  for (const Index planes : { 1, 2, 7, 40 })
  {
    std::vector<std::atomic<int>> visits(planes);
    MulticolourSweep(Workers({ 3, {}, {} }), { 5000, 4, planes }, [&](Index, Index z) {
      EXPECT_TRUE(z % 2 == 0 || (visits[z - 1] == 4 && (z + 1 == planes || visits[z + 1] == 4)));
      ++visits[z];
    });
    EXPECT_EQ(std::count(visits.begin(), visits.end(), 4), planes);
  }
}
} // namespace
} // namespace mongeampere::test
