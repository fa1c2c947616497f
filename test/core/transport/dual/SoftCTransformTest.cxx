// SPDX-License-Identifier: Apache-2.0
#include "Phantom.h"
#include "image/Pixels.h"
#include "transport/dual/SoftCTransform.h"

#include <random>

namespace mongeampere::test
{
namespace
{
struct Transformed
{
  double value;
  Vector move;
};

/** The definition, term by term. */
Transformed
DirectTransform(const LatticeMeasure & measure, const Grid<double> & potential, const Vector & point, const Blur & blur)
{
  std::vector<double> logs;
  std::vector<Vector> moves;
  ForPoints({ 3, measure.lattice.size, measure.lattice.origin, measure.lattice.spacing },
            [&](Index i, const Vector & p) {
              const auto [x, y, z] = VoxelOf(measure.lattice.size, i);
              if (measure.mass(x, y, z) > 0)
              {
                logs.push_back(std::log(static_cast<double>(measure.mass(x, y, z))) + potential(x, y, z) -
                               Dot(p - point, p - point) / (2 * blur.epsilon));
                moves.push_back(p - point);
              }
            });
  const double largest = *std::max_element(logs.begin(), logs.end());
  double       sum = 0;
  Vector       moment{};
  for (std::size_t i = 0; i < logs.size(); ++i)
  {
    sum += std::exp(logs[i] - largest);
    moment = moment + std::exp(logs[i] - largest) * moves[i];
  }
  return { -largest - std::log(sum / blur.typicalSum), (1 / sum) * moment };
}

TEST(SoftCTransform, MatchesItsDefinitionOnEveryInstructionSet)
{
  const Workers                          workers({ 1, {}, {} });
  std::mt19937                           random(11);
  std::uniform_real_distribution<double> uniform(0, 1);
  const auto                             upTo = [&](Index most) { return 1 + static_cast<Index>(random() % most); };
  for (int trial = 0; trial < 24; ++trial)
  {
    Lattice        to{ { upTo(37), upTo(5), upTo(11) }, { 3, -2, 0 }, { 1, 1.5, 0.4 } };
    LatticeMeasure measure;
    measure.lattice = { { upTo(37), upTo(5), upTo(11) }, { 40.0 * (trial % 2), -2, 0.2 }, to.spacing };
    measure.mass = Grid<float>(Layout::Natural(measure.lattice.size));
    Grid<double> potential(measure.mass.GetLayout());
    // From full to nearly empty, and from flat to far beyond what an exponential holds.
    const double filled = std::array{ 1.0, 0.3, 0.02 }[trial % 3];
    const double roughness = std::array{ 0.0, 3.0, 50.0, 5000.0 }[trial % 4];
    workers.ForRows(measure.lattice.size, [&](Index y, Index z) {
      for (Index x = 0; x < measure.lattice.size[0]; ++x)
      {
        measure.mass(x, y, z) =
          uniform(random) < filled || x + y + z == 0 ? std::pow(1e-6F, static_cast<float>(uniform(random))) : 0;
        potential(x, y, z) = roughness * (uniform(random) - 0.5);
      }
    });
    Index points = Product(to.size);
    for (Index row = 0; trial % 5 == 0 && row < to.size[1] * to.size[2]; ++row)
    {
      const Index end = row % 3 == 1 ? 0 : upTo(to.size[0]);
      to.spans.push_back({ end / 2, end });
      points -= to.size[0] - end + end / 2;
    }
    std::vector<Transformed> expected;
    ForPoints({ 3, to.size, to.origin, to.spacing }, [&](Index, const Vector & p) {
      expected.push_back(DirectTransform(measure, potential, p, { 0.8, 3 }));
    });
    for (const std::string & set : SupportedInstructionSets())
    {
      UseInstructionSet(set);
      for (const auto & [precise, withMoves] :
           { std::pair(false, false), { false, true }, { true, false }, { true, true } })
      {
        double     error = 0;
        double     moveError = 0;
        const auto compare = [&, asked = withMoves](const SoftCTransform::Row & row) {
          const auto [begin, end] = to.SpanOf(row.y, row.z);
          for (Index x = begin; x < end; ++x)
          {
            const Transformed & truth = expected[OffsetOf(to.size, { x, row.y, row.z })];
            error = Worst(error, std::abs(row.values[x] - truth.value));
            for (int axis = 0; axis < 3 && row.moves[0] != nullptr; ++axis)
            {
              moveError = Worst(moveError, std::abs(row.moves[axis][x] - truth.move[axis] / to.spacing[axis]));
            }
          }
          EXPECT_EQ(row.moves[0] != nullptr, asked);
          return static_cast<double>(end - begin);
        };
        const SoftCTransform transform{ { 0.8, 3, precise }, measure, potential, to };
        EXPECT_EQ(transform.SumRows(workers, compare, withMoves), static_cast<double>(points));
        EXPECT_LT(error, precise ? 1e-10 : 3e-6) << set << ", trial " << trial;
        EXPECT_LT(moveError, 3e-5) << set << ", trial " << trial;
      }
    }
  }
  UseInstructionSet("");
}
} // namespace
} // namespace mongeampere::test
