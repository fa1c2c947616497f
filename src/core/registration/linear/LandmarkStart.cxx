// SPDX-License-Identifier: Apache-2.0
#include "registration/linear/LandmarkStart.h"

#include "registration/plan/LinearPart.h"

namespace mongeampere
{
std::optional<AffineMap>
PoseOfLandmarks(const std::vector<Landmark> & landmarks, unsigned int dimension)
{
  Landmark centre{};
  for (const auto & [fixed, moving] : landmarks)
  {
    const double share = 1 / static_cast<double>(landmarks.size());
    centre = { centre.fixed + share * fixed, centre.moving + share * moving };
  }
  Matrix covariance{};
  for (const auto & [fixed, moving] : landmarks)
  {
    for (int row = 0; row < 3; ++row)
    {
      covariance[row] = covariance[row] + (moving[row] - centre.moving[row]) * (fixed - centre.fixed);
    }
  }
  const double norm = Norm({ Norm(covariance[0]), Norm(covariance[1]), Norm(covariance[2]) });
  covariance[2][2] += dimension == 2 ? norm : 0;
  // Points in a plane leave its normal open. The cofactors supply that, and change no other axis.
  Matrix matrix{};
  for (int row = 0; row < 3; ++row)
  {
    matrix[row] =
      (1 / norm) * (covariance[row] + (1 / norm) * Cross(covariance[(row + 1) % 3], covariance[(row + 2) % 3]));
  }
  // Below this, the points all but lie on a line.
  if (!(Determinant(matrix) > 1e-3))
  {
    return std::nullopt;
  }
  matrix = NearestRotation(matrix);
  return AffineMap{ matrix, centre.moving - matrix * centre.fixed };
}
} // namespace mongeampere
