#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace quadopt {

class MeasurementKind;

enum class Tag {
  // g2o's.
  kPointEdge,
  kPoseEdge,
  kPoseVertex,
  kPointVertex,
  kPlaneVertex,
  kLineVertex,
  kOffset,
  kPosePrior,
  kOffsetPositionPrior,
  kMountedPlaneEdge,
  kLineEdge,
  kOffsetEdge,
  kPointPrior,
  kPointDifference,
  kPlaneDifference,
  kBearingEdge,
  // GTSAM's, with covariances and sigmas.
  kCovarianceEdge,
  kCovariancePointEdge,
  kBearingRangeEdge,
  // rtabmap's and Vertigo's.
  kMarkerEdge,
  kSwitchableEdge,
  kSwitchVertex,
  kSwitchPrior,
  // hdl_graph_slam's.
  kPlaneEdge,
  kPositionPrior,
  kXyPrior,
  kDirectionPrior,
  kRotationPrior,
  kNormalPrior,
  kDistancePrior,
  kSamePlanes,
  kParallelPlanes,
  kPerpendicularPlanes,
  // Lines without a fixed layout: FIX, then our own.
  kFix,
  kVersion,
  kLandmarkOffset,
  kPlanar,
  kObservationSigma,
  kSigma,
  kPoseData,
  kLandmarkData,
  kOwnPose,
  kOwnLandmark,
  kOwnMeasurement,  // Each kind has a spelling.
};

// How a tag spells poses, points and information.
enum class Dialect {
  kQuaternion,  // x y z qx qy qz qw.
  kPlanar,      // x y theta.
  kToro,        // The same, with the information in TORO's order.
  kEuler,       // x y z roll pitch yaw.
  kExpmap,      // As kQuaternion, with information on a twist, rotation first.
};

inline bool IsPlanarDialect(Dialect dialect) {
  return dialect == Dialect::kPlanar || dialect == Dialect::kToro;
}

inline Dialect UsualDialect(bool planar) {
  return planar ? Dialect::kPlanar : Dialect::kQuaternion;
}

// A line holds the tag, ids, values, and a tail that is whole or absent: the
// information, or a plane's colour.
struct TagLayout {
  Tag tag;
  std::string_view name;
  size_t ids = 0;
  size_t values = 0;
  size_t tail = 0;
  std::string_view fields = {};  // For messages.
  Dialect dialect = Dialect::kQuaternion;
  const MeasurementKind* kind = nullptr;  // Of kOwnMeasurement.

  bool IsPlanar() const { return IsPlanarDialect(dialect); }
  // False for FIX and for our own tags.
  bool HasFixedLayout() const { return tag < Tag::kFix; }
};

// In any letter case. Null if unknown.
const TagLayout* FindTag(std::string_view word);
// The tag's spelling in that dialect, or where it has none its usual one.
const TagLayout& LayoutOf(Tag tag, Dialect dialect = Dialect::kQuaternion);

// What to tell of a word that is no known tag, and is followed by `count`
// words.
std::string ExplainUnknownTag(std::string_view word, size_t count);

using TagAliases = std::vector<std::pair<std::string, const TagLayout*>>;

// From entries "OLD=NEW", or several joined by commas. Throws InputError.
TagAliases ParseTagAliases(const std::vector<std::string>& entries);

}  // namespace quadopt
