#include "quadopt/io/text/text_tags.h"

#include <algorithm>
#include <sstream>

#include "quadopt/base/input_error.h"
#include "quadopt/base/words.h"
#include "quadopt/io/graph_formats.h"

namespace quadopt {
namespace {

// clang-format off
constexpr TagLayout kTagTable[] = {
  // tag                     name                     ids values tail
  {Tag::kPointEdge,           "EDGE_SE3_TRACKXYZ",         3, 3, 6,  "pose point offset x y z"},
  {Tag::kPoseEdge,            "EDGE_SE3:QUAT",             2, 7, 21, "from to x y z qx qy qz qw"},
  {Tag::kPoseVertex,          "VERTEX_SE3:QUAT",           1, 7, 0,  "id x y z qx qy qz qw"},
  {Tag::kPointVertex,         "VERTEX_TRACKXYZ",           1, 3, 0,  "id x y z"},
  {Tag::kPlaneVertex,         "VERTEX_PLANE",              1, 4, 3,  "id a b c d"},
  {Tag::kLineVertex,          "VERTEX_LINE3D",             1, 6, 0,  "id moment direction"},
  {Tag::kOffset,              "PARAMS_SE3OFFSET",          1, 7, 0,  "id x y z qx qy qz qw"},
  {Tag::kPosePrior,           "EDGE_SE3_PRIOR",            2, 7, 21, "pose offset x y z qx qy qz qw"},
  {Tag::kOffsetPositionPrior, "EDGE_SE3_XYZ_PRIOR",        2, 3, 6,  "pose offset x y z"},
  {Tag::kMountedPlaneEdge,    "EDGE_SE3_PLANE_CALIB",      3, 7, 6,  "pose plane mount a b c d r g b"},
  {Tag::kLineEdge,            "EDGE_SE3_LINE3D",           3, 6, 10, "pose line offset moment direction"},
  {Tag::kPlaneEdge,           "EDGE_SE3_PLANE",            2, 4, 6,  "pose plane a b c d"},
  {Tag::kPositionPrior,       "EDGE_SE3_PRIORXYZ",         1, 3, 6,  "pose x y z"},
  {Tag::kXyPrior,             "EDGE_SE3_PRIORXY",          1, 2, 3,  "pose x y"},
  {Tag::kDirectionPrior,      "EDGE_SE3_PRIORVEC",         1, 6, 6,  "pose world_direction measured_direction"},
  {Tag::kRotationPrior,       "EDGE_SE3_PRIORQUAT",        1, 4, 6,  "pose qw qx qy qz"},
  {Tag::kNormalPrior,         "EDGE_PLANE_PRIOR_NORMAL",   1, 3, 6,  "plane x y z"},
  {Tag::kDistancePrior,       "EDGE_PLANE_PRIOR_DISTANCE", 1, 1, 1,  "plane distance"},
  {Tag::kSamePlanes,          "EDGE_PLANE_IDENTITY",       2, 4, 10, "plane plane 0 0 0 0"},
  {Tag::kParallelPlanes,      "EDGE_PLANE_PARALLEL",       2, 3, 6,  "plane plane 0 0 0"},
  {Tag::kPerpendicularPlanes, "EDGE_PLANE_PERPENDICULAR",  2, 3, 1,  "plane plane 0 0 0"},
  // As hdl_graph_slam spells it.
  {Tag::kPerpendicularPlanes, "EDGE_PLANE_PAERPENDICULAR", 2, 3, 1,  "plane plane 0 0 0"},
  {Tag::kFix,                 "FIX"},
  {Tag::kVersion,             "QUADOPT_VERSION"},
  {Tag::kLandmarkOffset,      "QUADOPT_LANDMARK_OFFSET"},
  {Tag::kObservationSigma,    "QUADOPT_OBSERVATION_SIGMA"},
  {Tag::kSigma,               "QUADOPT_SIGMA"},
  {Tag::kPoseData,            "QUADOPT_POSE_DATA"},
  {Tag::kLandmarkData,        "QUADOPT_LANDMARK_DATA"},
  {Tag::kOwnPose,             "QUADOPT_POSE"},
  {Tag::kOwnLandmark,         "QUADOPT_LANDMARK"},
  {Tag::kOwnObservation,      "QUADOPT_OBSERVATION"},
  {Tag::kOwnOdometry,         "QUADOPT_ODOMETRY"},
  {Tag::kOwnPrior,            "QUADOPT_PRIOR"},
  {Tag::kOwnLandmarkPrior,    "QUADOPT_LANDMARK_PRIOR"},
  {Tag::kOwnRelation,         "QUADOPT_RELATION"},
};
// clang-format on

}  // namespace

const TagLayout* FindTag(std::string_view word) {
  for (const TagLayout& layout : kTagTable) {
    if (EqualsIgnoringCase(layout.name, word)) return &layout;
  }
  return nullptr;
}

std::string_view TagName(Tag tag) {
  return std::find_if(std::begin(kTagTable), std::end(kTagTable),
                      [&](const TagLayout& row) { return row.tag == tag; })
      ->name;
}

std::vector<std::string_view> TagNames() {
  std::vector<std::string_view> names;
  for (const TagLayout& layout : kTagTable) names.push_back(layout.name);
  return names;
}

TagAliases ParseTagAliases(const std::vector<std::string>& entries) {
  TagAliases aliases;
  for (const std::string& entry : entries) {
    std::istringstream parts(entry);
    for (std::string part; std::getline(parts, part, ',');) {
      const size_t equals = part.find('=');
      if (equals == part.npos || equals == 0) {
        throw InputError("", 0, Quoted(part) + " is not of the form OLD=NEW");
      }
      const std::string_view text = part;
      const std::string_view name = Trimmed(text.substr(equals + 1));
      const TagLayout* layout = FindTag(name);
      if (layout == nullptr) {
        throw InputError(
            "", 0,
            Quoted(name) + " is no known tag; " + Suggestion(name, TagNames()));
      }
      aliases.emplace_back(Trimmed(text.substr(0, equals)), layout);
    }
  }
  return aliases;
}

bool IsTextTag(std::string_view word) { return FindTag(word) != nullptr; }

void CheckTagAliases(const std::vector<std::string>& entries) {
  ParseTagAliases(entries);
}

}  // namespace quadopt
