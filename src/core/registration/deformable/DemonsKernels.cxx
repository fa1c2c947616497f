// SPDX-License-Identifier: Apache-2.0
#include "registration/deformable/DemonsKernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "registration/deformable/DemonsKernels.cxx"
#include <hwy/foreach_target.h>
#include "image/Neighbours-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mongeampere::HWY_NAMESPACE
{
void
WriteStrainOfPlane(const DisplacementField & field, Grid<float> & strain, Index z)
{
  const Layout layout = strain.GetLayout();
  const auto   inputs = DataOfEach(field);
  float *      output = strain.Data();
  const Floats one = SplatIndex(1);
  ForRunsOfPlane(layout, z, [&](const VoxelRun & run) MongeAmpere_LAMBDA {
    std::array<Channels<3>, 3> rows{};
    for (int axis = 0; axis < 3; ++axis)
    {
      rows[axis] = SlopesAt(layout, inputs[axis], run);
      rows[axis][axis] += one;
    }
    const Floats jacobian = hn::Max(SplatIndex(0), DotLanes(rows[0], CrossLanes(rows[1], rows[2])));
    StoreFloats(SplatIndex(2) * (jacobian - one) / (jacobian + one), output + run.offset);
  });
}

void
AddGradientOfPlane(const Grid<float> & values, double factor, DisplacementField & vectors, Index z)
{
  const Layout  layout = values.GetLayout();
  const float * input = values.Data();
  const auto    outputs = DataOfEach(vectors);
  const Floats  scale = Splat<float>(factor);
  ForRunsOfPlane(layout, z, [&](const VoxelRun & run) MongeAmpere_LAMBDA {
    Channels<3> slopes = SlopesAt(layout, input, run);
    for (int axis = 0; axis < 3; ++axis)
    {
      float * sum = outputs[axis] + run.offset;
      StoreFloats(hn::MulAdd(scale, slopes[axis], LoadFloats(sum)), sum);
    }
  });
}

void
ComposePlane(const Forces &            forces,
             const SymmetricFilter &   filter,
             const DemonsUpdate &      update,
             const DisplacementField & field,
             DisplacementField &       result,
             Index                     z)
{
  const Layout layout = forces.curvature.GetLayout();
  const auto   inputs = DataOfEach(field);
  const auto   outputs = DataOfEach(result);
  const Floats overGain = Splat<float>(1 / update.gain);
  const Floats damping = Splat<float>(update.damping);
  const Floats overLongest = Splat<float>(1 / (update.longest * update.longest));
  FilterPlane<4>(
    layout,
    z,
    filter,
    std::array{ forces.vectors[0].Data(), forces.vectors[1].Data(), forces.vectors[2].Data(), forces.curvature.Data() },
    [&](const VoxelRun & run, const Channels<4> & means) MongeAmpere_LAMBDA {
      const Floats resistance = (means[3] + damping) * overGain;
      const Floats squares = means[0] * means[0] + means[1] * means[1] + means[2] * means[2];
      const Floats scale = SplatIndex(1) / hn::Sqrt(resistance * resistance + squares * overLongest);
      Channels<3>  arrival = run.Indices();
      for (int axis = 0; axis < 3; ++axis)
      {
        arrival[axis] = hn::MulAdd(scale, means[axis], arrival[axis]);
      }
      Trilinear sample(layout, arrival);
      for (int axis = 0; axis < 3; ++axis)
      {
        StoreFloats(FlushTiny(hn::MulAdd(scale, means[axis], sample(inputs[axis]))), outputs[axis] + run.offset);
      }
    });
}

DemonsKernels
DemonsKernelTable()
{
  return { &WriteStrainOfPlane, &AddGradientOfPlane, &ComposePlane };
}
} // namespace mongeampere::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mongeampere
{
HWY_EXPORT(DemonsKernelTable);

DemonsKernels
GetDemonsKernels()
{
  return HWY_DYNAMIC_DISPATCH(DemonsKernelTable)();
}
} // namespace mongeampere
#endif
