// SPDX-License-Identifier: Apache-2.0
#include "released/NoTransport.h"

#include "image/Pixels.h"
#include "transport/Solution.h"

namespace mongeampere
{
namespace
{
class NoMotion : public Solution
{
public:
  void
  Displacements(const Line & line, Vector * moves) const override
  {
    std::fill_n(moves, line.count, Vector{});
  }

  [[nodiscard]] LineReader
  Potentials(const Workers &) const override
  {
    return [](const Line & line, double * values) { std::fill_n(values, line.count, 0.0); };
  }

  void
  Jacobians(const Line & line, double * values) const override
  {
    std::fill_n(values, line.count, 1.0);
  }

  [[nodiscard]] LineReader
  MassChanges(const Workers & workers) const override
  {
    return Potentials(workers);
  }

  [[nodiscard]] Index
  WriteInverse(const Workers &, const Geometry & target, OutputBuffer output) const override
  {
    std::fill_n(static_cast<char *>(output.data), Product(target.size) * target.dimension * BytesOf(output.type), '\0');
    return 0;
  }
};
} // namespace

TransportMap
NoTransport(const Geometry & source, const Geometry & target)
{
  WorkingBox box;
  box.size = source.size;
  box.spacing = source.spacing;
  box.indexToPoint = IndexToPoint(source);
  return TransportMap(std::make_shared<TransportMap::State>(
    TransportMap::State{ {}, source, target, box, std::make_unique<NoMotion>() }));
}
} // namespace mongeampere
