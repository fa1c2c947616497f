// SPDX-License-Identifier: Apache-2.0
#include "MongeAmpereDirichlet.h"
#include "Phantom.h"

namespace mongeampere::test
{
namespace
{
struct Example
{
  double                                length;
  std::function<double(const Vector &)> f;
  std::function<double(const Vector &)> u;
};

/** The paper's Examples 4 to 7. */
Example
PaperExample(int number)
{
  const std::array<Example, 4> examples{
    { { 1,
        [](const Vector & p) { return (1 + Dot(p, p)) * std::exp(1.5 * Dot(p, p)); },
        [](const Vector & p) { return std::exp(Dot(p, p) / 2); } },
      { Pi,
        [](const Vector & p) { return (std::sin(p[0]) + 1) * (std::sin(p[1]) + 1) * (std::sin(p[2]) + 1); },
        [](const Vector & p) { return Dot(p, p) / 2 - std::sin(p[0]) - std::sin(p[1]) - std::sin(p[2]); } },
      { 1,
        [](const Vector & p) { return std::pow(Dot(p, p), -0.75) / 16; },
        [](const Vector & p) { return std::pow(Dot(p, p), 0.75) / 3; } },
      { 1,
        [](const Vector & p) { return 3 * std::pow(3 - Dot(p, p), -2.5); },
        [](const Vector & p) { return -std::sqrt(std::max(3 - Dot(p, p), 0.0)); } } }
  };
  return examples.at(number - 4);
}

const Example Example1{ 1,
                        [](const Vector & p) { return (1 + Dot(p, p)) * std::exp(Dot(p, p)); },
                        [](const Vector & p) { return std::exp(Dot(p, p) / 2); } };

const Example Trough{ 1, [](const Vector &) { return 0.0; }, [](const Vector & p) { return p[0] * p[0]; } };

struct Solved
{
  Diagnostics         diagnostics;
  double              error{ 0 };
  std::vector<double> u;
};

Geometry
NodeGrid(const Extent & nodes, double length)
{
  Geometry grid{ nodes[2] == 1 ? 2U : 3U, nodes };
  for (unsigned int axis = 0; axis < grid.dimension; ++axis)
  {
    grid.spacing[axis] = length / static_cast<double>(nodes[axis] - 1);
  }
  return grid;
}

/** The initial guess, if any, is `guess` times the solution. */
Solved
Solve(const Example &          example,
      const Extent &           nodes,
      const DirichletOptions & options = {},
      std::optional<double>    guess = {},
      unsigned int             threads = 0)
{
  const Geometry        grid = NodeGrid(nodes, example.length);
  const Phantom<double> f(grid, example.f);
  const Phantom<double> exact(grid, example.u);
  const Phantom<double> start(grid, [&](const Vector & p) { return guess.value_or(0) * example.u(p); });
  // Only the outermost layer is given, so that copying the boundary image solves nothing.
  Phantom<double> boundary = exact;
  for (Index z = grid.dimension == 3 ? 1 : 0; z < std::max(nodes[2] - 1, Index{ 1 }); ++z)
  {
    for (Index y = 1; y < nodes[1] - 1; ++y)
    {
      std::fill_n(&boundary.values[OffsetOf(nodes, { 1, y, z })], nodes[0] - 2, 0);
    }
  }
  Solved solved;
  solved.u.resize(exact.values.size());
  solved.diagnostics = SolveDirichlet({ f.View(), boundary.View(), guess ? std::optional(start.View()) : std::nullopt },
                                      solved.u.data(),
                                      options,
                                      { threads, {}, {} });
  for (std::size_t i = 0; i < solved.u.size(); ++i)
  {
    solved.error = Worst(solved.error, std::abs(solved.u[i] - exact.values[i]));
  }
  return solved;
}

Extent
Cube(Index cells)
{
  return { cells + 1, cells + 1, cells + 1 };
}

TEST(Dirichlet, ReachesTheSchemesErrors)
{
  // From an independent scalar implementation of the scheme, at N = 8, 16 and 32.
  const std::array<Vector, 4> errors{ { { 1.157e-3, 2.977e-4, 7.551e-5 },
                                        { 1.712e-2, 4.304e-3, 1.078e-3 },
                                        { 4.040e-4, 1.438e-4, 5.090e-5 },
                                        { 1.417e-3, 1.377e-3, 1.102e-3 } } };
  for (int number = 4; number <= 7; ++number)
  {
    for (int row = 0; row < 3; ++row)
    {
      const Solved solved = Solve(PaperExample(number), Cube(8 << row));
      EXPECT_EQ(solved.diagnostics.outcome, Outcome::Converged);
      EXPECT_NEAR(solved.error / errors[number - 4][row], 1, 0.01) << number;
    }
  }
}

TEST(Dirichlet, CyclesDoNotGrowOnAnySize)
{
  const Solved small = Solve(PaperExample(4), { 25, 19, 16 });
  const Solved large = Solve(PaperExample(4), { 100, 75, 61 });
  EXPECT_EQ(large.diagnostics.outcome, Outcome::Converged);
  EXPECT_LE(large.diagnostics.cycles, small.diagnostics.cycles + 1);
  EXPECT_NEAR(small.error / large.error, 16.5, 1.5);
  for (const Extent & nodes : { Extent{ 3, 3, 3 }, Extent{ 60, 4, 9 }, Extent{ 300, 41, 1 }, Extent{ 3, 50, 1 } })
  {
    EXPECT_EQ(Solve(nodes[2] == 1 ? Example1 : PaperExample(4), nodes).diagnostics.outcome, Outcome::Converged)
      << nodes[0];
  }
}

TEST(Dirichlet, OnePassOfFullMultigridNearsTheSchemesError)
{
  const Solved solved = Solve(PaperExample(4), Cube(64), { DirichletMethod::Default, 1e-2, {} });
  EXPECT_EQ(solved.diagnostics.cycles, 1U);
  EXPECT_LT(solved.error, 1.5 * 1.891e-5);
}

TEST(Dirichlet, AnyInitialGuessLeadsToTheSameSolution)
{
  const double expected = Solve(PaperExample(4), { 21, 18, 17 }).error;
  for (const double guess : { 1.01, 0.0, -1.0 })
  {
    EXPECT_NEAR(Solve(PaperExample(4), { 21, 18, 17 }, {}, guess).error, expected, 1e-7) << guess;
  }
}

TEST(Dirichlet, AgreesAcrossThreadsAndInstructionSets)
{
  const Solved expected = Solve(PaperExample(5), { 45, 40, 38 }, {}, {}, 1);
  EXPECT_EQ(Solve(PaperExample(5), { 45, 40, 38 }, {}, {}, 5).u, expected.u);
  for (const std::string & set : SupportedInstructionSets())
  {
    UseInstructionSet(set);
    EXPECT_NEAR(Solve(PaperExample(5), { 45, 40, 38 }).error, expected.error, 1e-11) << set;
  }
  UseInstructionSet("");
}

TEST(Dirichlet, PapersFormGivesItsPublishedFigures)
{
  const auto expectNear = [](double error, double published) {
    EXPECT_LT(std::abs(std::log(error / published)), std::log(1.5)) << published;
  };
  expectNear(Solve(PaperExample(4), Cube(16), { DirichletMethod::Paper, {}, {} }).error, 2.7e-4);
  expectNear(Solve(PaperExample(6), Cube(32), { DirichletMethod::Paper, {}, {} }).error, 7.4e-5);
  expectNear(Solve(Example1, { 129, 129, 1 }, { DirichletMethod::Paper, {}, {} }).error, 5.1e-6);
  expectNear(Solve(Example1, { 129, 129, 1 }, { DirichletMethod::PaperRedBlack, {}, {} }).error, 4.5e-6);
  EXPECT_NEAR(
    Solve(PaperExample(4), Cube(8), { DirichletMethod::GaussSeidel, {}, {} }, 1.01).diagnostics.cycles, 72, 0.15 * 72);
  EXPECT_NEAR(Solve(PaperExample(4), Cube(16), { DirichletMethod::GaussSeidel, {}, {} }, 1.01).diagnostics.cycles,
              270,
              0.15 * 270);
  ExpectRefusal("2^k + 1", [] { Solve(PaperExample(4), Cube(12), { DirichletMethod::Paper, {}, {} }); });
}

TEST(Dirichlet, RefusesABadRightHandSideByItsIndex)
{
  for (const double bad : { -1.0, std::nan(""), HUGE_VAL })
  {
    ExpectRefusal("[2, 3, 1]", [&] {
      Solve({ 4, [&](const Vector & p) { return p == Vector{ 2, 3, 1 } ? bad : 1; }, Example1.u }, Cube(4));
    });
  }
}

TEST(Dirichlet, FlatSolutionsAreFound)
{
  const auto    zero = [](const Vector &) { return 0.0; };
  const Example plane{ 1, zero, [](const Vector & p) { return p[0] - p[1]; } };
  for (const Solved & solved : { Solve({ 1, zero, zero }, { 33, 33, 1 }),
                                 Solve({ 1, zero, zero }, Cube(16)),
                                 Solve(plane, { 33, 33, 1 }),
                                 Solve(plane, Cube(16)),
                                 Solve(Trough, { 33, 33, 1 }) })
  {
    EXPECT_EQ(solved.diagnostics.outcome, Outcome::Converged);
    EXPECT_LT(solved.error, 1e-9);
  }
}

TEST(Dirichlet, ProblemsBeyondTheSchemeAreExplained)
{
  const Solved degenerate = Solve(Trough, Cube(16));
  EXPECT_EQ(degenerate.diagnostics.outcome, Outcome::Stalled);
  EXPECT_NE(degenerate.diagnostics.message.find("f is 0"), std::string::npos);
  const Solved concave = Solve({ 1, Example1.f, [](const Vector & p) { return -Dot(p, p); } }, Cube(8));
  EXPECT_EQ(concave.diagnostics.outcome, Outcome::NotConvex);
  EXPECT_NE(concave.diagnostics.message.find("boundary values"), std::string::npos);
}
} // namespace
} // namespace mongeampere::test
