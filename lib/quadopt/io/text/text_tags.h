#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace quadopt {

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
  kObservationSigma,
  kSigma,
  kPoseData,
  kLandmarkData,
  kOwnPose,
  kOwnLandmark,
  kOwnObservation,
  kOwnOdometry,
  kOwnPrior,
  kOwnLandmarkPrior,
  kOwnRelation,
};

// A line holds the tag, ids, values, and a tail that is whole or absent: the
// information, or a plane's colour.
struct TagLayout {
  Tag tag;
  std::string_view name;
  size_t ids = 0;
  size_t values = 0;
  size_t tail = 0;
  std::string_view fields = {};  // For messages.
};

// In any letter case. Null if unknown.
const TagLayout* FindTag(std::string_view word);
std::string_view TagName(Tag tag);
std::vector<std::string_view> TagNames();

using TagAliases = std::vector<std::pair<std::string, const TagLayout*>>;

// From entries "OLD=NEW", or several joined by commas. Throws InputError.
TagAliases ParseTagAliases(const std::vector<std::string>& entries);

}  // namespace quadopt
