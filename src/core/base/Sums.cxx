// SPDX-License-Identifier: Apache-2.0
#include "base/Sums.h"

#include "base/Planes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "base/Sums.cxx"
#include <hwy/foreach_target.h>
#include "base/Lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mongeampere::HWY_NAMESPACE
{
template <typename T>
HWY_INLINE Lanes<double>
           LoadAsDoubles(const T * values)
{
  return Converted(Tag<double>(), hn::LoadU(hn::Rebind<T, Tag<double>>(), values));
}

template <typename T>
double
SumOfProducts(const float * left, const T * right, Index count)
{
  constexpr Index Step = LaneCount<double>;
  const auto product = [=](Index i) MongeAmpere_LAMBDA { return LoadAsDoubles(left + i) * LoadAsDoubles(right + i); };
  auto       sum = Splat<double>(0);
  Index      i = 0;
  for (; i + 2 * Step <= count; i += 2 * Step)
  {
    sum = sum + (product(i) + product(i + Step));
  }
  return SumOf<double>(i < count ? sum + product(i) : sum);
}

auto
SumsOfProducts()
{
  return std::tuple{ &SumOfProducts<float>, &SumOfProducts<double> };
}
} // namespace mongeampere::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mongeampere
{
HWY_EXPORT(SumsOfProducts);

template <typename T>
double
SumOfProducts(const float * left, const T * right, Index count)
{
  return std::get<double (*)(const float *, const T *, Index)>(HWY_DYNAMIC_DISPATCH(SumsOfProducts)())(
    left, right, count);
}

template <typename T>
double
InnerProduct(const Workers & workers, const Grid<float> & a, const Grid<T> & b)
{
  return SumPlanes(
    workers, a.Size(), [&](Index z) { return SumOfProducts(a.Row(0, z), b.Row(0, z), a.GetLayout().PlaneStride()); });
}

template double
SumOfProducts(const float *, const float *, Index);
template double
SumOfProducts(const float *, const double *, Index);
template double
InnerProduct(const Workers &, const Grid<float> &, const Grid<float> &);
template double
InnerProduct(const Workers &, const Grid<float> &, const Grid<double> &);
} // namespace mongeampere
#endif
