#include "quadopt/mapping/landmarks/landmark_map.h"

#include <algorithm>

#include "quadopt/base/containers/lists.h"

namespace quadopt {

std::vector<int> ScanIndices(const std::vector<ScanShapes>& scans,
                             bool are_keyframes) {
  std::vector<int> indices;
  for (int i = 0; i < static_cast<int>(scans.size()); ++i) {
    if (scans[i].is_keyframe == are_keyframes) indices.push_back(i);
  }
  return indices;
}

int MapLandmark::NumScans() const {
  std::vector<int> scans = Mapped(views, &View::scan);
  SortUnique(&scans);
  return static_cast<int>(scans.size());
}

double VarianceOf(const Segment& segment, double error_floor) {
  return segment.fit.NoiseVariance() +
         std::pow(error_floor * segment.distortion * segment.floor_length, 2);
}

Eigen::Matrix<double, 7, 6> StepFromPoseStep(const Eigen::Vector3d& origin) {
  Eigen::Matrix<double, 7, 6> jacobian =
      -Eigen::Matrix<double, 7, 6>::Identity();
  jacobian.block<3, 3>(0, 3) = Skew(origin);
  return jacobian;
}

LandmarkMap::LandmarkMap(std::vector<ScanShapes> all_scans,
                         const AssociationOptions& options)
    : scans(std::move(all_scans)),
      world_from_pose(scans.size()),
      error_floor(options.error_floor_share),
      match_share(options.match_share),
      options_(options) {
  std::vector<double> scales;
  for (const ScanShapes& scan : scans) {
    if (scan.scale > 0) scales.push_back(scan.scale);
  }
  if (!scales.empty()) scale = Median(scales);
  cell_size_ = scale * std::max(0.5, options.reach_share);
}

std::vector<int> LandmarkMap::Near(const Points& points_in_world) const {
  Eigen::AlignedBox3d box;
  std::vector<GridCell> own_cells;
  for (const Eigen::Vector3d& point : points_in_world) {
    box.extend(point);
    own_cells.push_back(CellOf(point, cell_size_));
  }
  SortUnique(&own_cells);
  std::vector<int> found;
  for (const GridCell& cell : own_cells) {
    for (int i = 0; i < 27; ++i) {
      const auto entry = cells_.find(
          {cell[0] + i % 3 - 1, cell[1] + i / 3 % 3 - 1, cell[2] + i / 9 - 1});
      if (entry == cells_.end()) continue;
      found.insert(found.end(), entry->second.begin(), entry->second.end());
    }
  }
  SortUnique(&found);
  const auto is_far = [&](int landmark) {
    return landmarks[landmark].views.empty() ||
           landmarks[landmark].box.exteriorDistance(box) >
               options_.reach_share * scale;
  };
  DropIf(is_far, &found);
  return found;
}

bool LandmarkMap::CouldBe(const View& view, const MapLandmark& landmark) const {
  const Segment& segment = SegmentOf(view);
  const Surface& seen = segment.fit.surface;
  if (seen.type != landmark.surface.type ||
      segment.from_outside != landmark.from_outside) {
    return false;
  }
  if (seen.type == ShapeType::kSphere) return true;
  const double cosine = landmark.surface.axis.dot(
      world_from_pose[view.scan].rotation * seen.axis);
  return (seen.type == ShapeType::kCylinder ? std::abs(cosine) : cosine) >
         std::cos(options_.facing_angle);
}

Vector7d LandmarkMap::Error(const View& view,
                            const Surface& surface_in_world) const {
  return StepBetween(SegmentOf(view).fit.surface,
                     Inverse(world_from_pose[view.scan]) * surface_in_world);
}

double LandmarkMap::SquaredGap(const View& view,
                               const Surface& surface_in_world) const {
  const Vector7d error = Error(view, surface_in_world);
  return error.dot(SegmentOf(view).fit.moment * error);
}

double LandmarkMap::MatchSigma(int scan, double range) const {
  return std::hypot(scans[scan].noise, match_share * range);
}

Surface LandmarkMap::Fused(const MapLandmark& landmark) const {
  constexpr std::size_t kEnoughViews = 60;
  const std::vector<View> views = Subsample(landmark.views, kEnoughViews);
  Surface surface = BesidePoint(landmark.surface, landmark.box.center());
  for (int iteration = 0; iteration < 2; ++iteration) {
    Matrix7d hessian = Matrix7d::Zero();
    Vector7d gradient = Vector7d::Zero();
    for (const View& view : views) {
      const Segment& segment = SegmentOf(view);
      const Rigid3& pose = world_from_pose[view.scan];
      const Eigen::Matrix3d pose_from_world =
          pose.rotation.conjugate().matrix();
      Matrix7d jacobian = Matrix7d::Identity();
      jacobian.block<3, 3>(0, 0) = pose_from_world;
      jacobian.block<3, 3>(3, 3) = pose_from_world;
      jacobian.block<3, 3>(0, 3) =
          pose_from_world *
          Skew(surface.origin - pose * segment.fit.surface.origin);
      const Matrix7d weighted =
          jacobian.transpose().lazyProduct(segment.fit.moment) /
          (view.inflation * VarianceOf(segment, landmark.error_floor));
      hessian += weighted.lazyProduct(jacobian);
      gradient += weighted * Error(view, surface);
    }
    const Surface stepped = Stepped(
        surface,
        -InverseOverSteps(surface, hessian, FitSize::kFree, 1e-9) * gradient);
    if (!IsRealSurface(stepped)) break;
    surface = stepped;
  }
  return surface;
}

void LandmarkMap::AddLandmark(const View& view) {
  const Segment& segment = SegmentOf(view);
  MapLandmark& landmark = landmarks.emplace_back();
  landmark.surface = world_from_pose[view.scan] * segment.fit.surface;
  landmark.from_outside = segment.from_outside;
  landmark.error_floor = error_floor;
  Attach(view, static_cast<int>(landmarks.size()) - 1);
}

void LandmarkMap::Attach(const View& view, int landmark) {
  landmarks[landmark].views.push_back(view);
  Index(view, landmark);
}

void LandmarkMap::Index(const View& view, int landmark) {
  for (const Eigen::Vector3d& point : PointsInWorld(view)) {
    landmarks[landmark].box.extend(point);
    std::vector<int>& cell = cells_[CellOf(point, cell_size_)];
    if (std::find(cell.begin(), cell.end(), landmark) == cell.end()) {
      cell.push_back(landmark);
    }
  }
}

void LandmarkMap::Reindex() {
  DropIf([](const MapLandmark& one) { return one.views.empty(); }, &landmarks);
  cells_.clear();
  for (int i = 0; i < static_cast<int>(landmarks.size()); ++i) {
    landmarks[i].box.setEmpty();
    for (const View& view : landmarks[i].views) Index(view, i);
  }
}

}  // namespace quadopt
