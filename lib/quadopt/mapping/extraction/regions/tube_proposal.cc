#include "quadopt/mapping/extraction/regions/tube_proposal.h"

#include "quadopt/base/containers/lists.h"
#include "quadopt/geometry/surface_descent.h"

namespace quadopt {
namespace {

constexpr int kTubePoints = 64;

struct ScoredTube {
  Surface surface;
  // 1 for points exactly on it, and 0 for those a tolerance away or more.
  double score = 0;
};

// The best of some circles through three points, across the axis.
ScoredTube BestCircle(const Points& points, const Eigen::Vector3d& axis,
                      double tolerance, double widest, std::mt19937* random) {
  constexpr int kDraws = 20;
  using Column = Eigen::Array<float, Eigen::Dynamic, 1, 0, kTubePoints, 1>;
  const Eigen::Vector3d u_axis = axis.unitOrthogonal();
  const Eigen::Vector3d v_axis = axis.cross(u_axis);
  const auto count = static_cast<int>(points.size());
  Column u(count), v(count);  // In tolerances.
  for (int i = 0; i < count; ++i) {
    const Eigen::Vector3d offset = (points[i] - points[0]) / tolerance;
    u[i] = static_cast<float>(u_axis.dot(offset));
    v[i] = static_cast<float>(v_axis.dot(offset));
  }
  const auto draw = [&] {
    const auto i = static_cast<int>((*random)() % count);
    return Eigen::Vector2f(u[i], v[i]);
  };
  ScoredTube best;
  for (int trial = 0; trial < kDraws; ++trial) {
    const Eigen::Vector2f first = draw();
    const Eigen::Vector2f a = draw() - first;
    const Eigen::Vector2f b = draw() - first;
    const Eigen::Vector2f twist = a.squaredNorm() * b - b.squaredNorm() * a;
    const Eigen::Vector2f to_centre = Eigen::Vector2f(twist.y(), -twist.x()) /
                                      (2 * (a.x() * b.y() - a.y() * b.x()));
    const float radius = to_centre.norm();
    if (!(radius > 1 && radius * tolerance < widest)) continue;
    const Eigen::Vector2f centre = first + to_centre;
    const Column distance =
        ((u - centre.x()).square() + (v - centre.y()).square()).sqrt() - radius;
    const double score = (1 - distance.square()).max(0).mean();
    if (score <= best.score) continue;
    best = {
        {ShapeType::kCylinder,
         points[0] + tolerance * (centre.x() * u_axis + centre.y() * v_axis),
         axis, tolerance * radius},
        score};
  }
  return best;
}

}  // namespace

std::optional<Region> ProposeTube(const ThinnedScan& scan,
                                  const VoxelIds& patch, std::mt19937* random) {
  constexpr double kLeastScore = 0.45;
  constexpr double kLeastInlierShare = 0.6;
  Points normals;
  const Points points = scan.EvenSampleOf(patch, kTubePoints, &normals);
  const Spread spread = SpreadOf(points);
  const double tolerance = scan.voxels[patch[0]].tolerance;
  // A wider circle would take the patch for a sheet, which is not sought here.
  const double widest = 4 * std::sqrt(spread.variances[1]);
  ScoredTube best;
  // Branches hide a stem's direction from both guesses, but most are upright.
  for (const Eigen::Vector3d& axis :
       {Eigen::Vector3d(spread.axes.col(2)), AxisAcross(normals),
        Eigen::Vector3d(Eigen::Vector3d::UnitZ())}) {
    const ScoredTube tube = BestCircle(points, axis, tolerance, widest, random);
    if (tube.score > best.score) best = tube;
  }
  if (best.score < kLeastScore) return std::nullopt;
  Region region = {
      FitSurface(best.surface, points, FitSize::kFree, tolerance / 2), {}};
  if (region.surface.size > widest) return std::nullopt;
  region.voxels = Filtered(patch, [&](int id) {
    const Voxel& voxel = scan.voxels[id];
    return DistanceOf(voxel, region.surface) < voxel.tolerance;
  });
  if (region.voxels.size() < kLeastInlierShare * patch.size()) {
    return std::nullopt;
  }
  return region;
}

}  // namespace quadopt
