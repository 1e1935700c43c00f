#include "quadopt/io/text/text_tags.h"

#include <fmt/format.h>

#include "quadopt/base/input_error.h"
#include "quadopt/base/words.h"
#include "quadopt/graph/measurement_kind.h"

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
  {Tag::kOffsetEdge,          "EDGE_SE3_OFFSET",           4, 7, 21, "from to from_offset to_offset x y z qx qy qz qw"},
  {Tag::kPointPrior,          "EDGE_POINTXYZ_PRIOR",       1, 3, 6,  "point x y z"},
  {Tag::kPointDifference,     "EDGE_POINTXYZ",             2, 3, 6,  "point point x y z"},
  {Tag::kPlaneDifference,     "EDGE_PLANE",                2, 4, 10, "plane plane a b c d"},
  {Tag::kMarkerEdge,          "EDGE_SE3",                  2, 7, 21, "from to x y z qx qy qz qw"},
  {Tag::kSwitchableEdge,      "EDGE_SE3_SWITCHABLE",       3, 7, 21, "from to switch x y z qx qy qz qw"},
  {Tag::kSwitchVertex,        "VERTEX_SWITCH",             1, 1, 0,  "id value"},
  {Tag::kSwitchPrior,         "EDGE_SWITCH_PRIOR",         1, 2, 0,  "switch value information"},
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
  {Tag::kPoseVertex,          "VERTEX_SE2",                1, 3, 0,  "id x y theta", Dialect::kPlanar},
  {Tag::kPoseEdge,            "EDGE_SE2",                  2, 3, 6,  "from to x y theta", Dialect::kPlanar},
  {Tag::kPointVertex,         "VERTEX_XY",                 1, 2, 0,  "id x y", Dialect::kPlanar},
  {Tag::kPointEdge,           "EDGE_SE2_XY",               2, 2, 3,  "pose point x y", Dialect::kPlanar},
  {Tag::kPosePrior,           "EDGE_PRIOR_SE2",            1, 3, 6,  "pose x y theta", Dialect::kPlanar},
  {Tag::kPositionPrior,       "EDGE_PRIOR_SE2_XY",         1, 2, 3,  "pose x y", Dialect::kPlanar},
  {Tag::kPointPrior,          "EDGE_PRIOR_XY",             1, 2, 3,  "point x y", Dialect::kPlanar},
  {Tag::kPointDifference,     "EDGE_POINTXY",              2, 2, 3,  "point point x y", Dialect::kPlanar},
  {Tag::kOffset,              "PARAMS_SE2OFFSET",          1, 3, 0,  "id x y theta", Dialect::kPlanar},
  {Tag::kOffsetEdge,          "EDGE_SE2_OFFSET",           4, 3, 6,  "from to from_offset to_offset x y theta", Dialect::kPlanar},
  {Tag::kSwitchableEdge,      "EDGE_SE2_SWITCHABLE",       3, 3, 6,  "from to switch x y theta", Dialect::kPlanar},
  {Tag::kBearingEdge,         "EDGE_BEARING_SE2_XY",       2, 1, 1,  "pose point angle", Dialect::kPlanar},
  {Tag::kCovarianceEdge,      "ODOMETRY",                  2, 9, 0,  "from to x y theta, then 6 of covariance", Dialect::kPlanar},
  {Tag::kCovariancePointEdge, "LANDMARK",                  2, 5, 0,  "pose point x y, then 3 of covariance", Dialect::kPlanar},
  {Tag::kBearingRangeEdge,    "BR",                        2, 4, 0,  "pose point bearing range bearing_sigma range_sigma", Dialect::kPlanar},
  {Tag::kPoseVertex,          "VERTEX2",                   1, 3, 0,  "id x y theta", Dialect::kToro},
  {Tag::kPoseEdge,            "EDGE2",                     2, 3, 6,  "from to x y theta", Dialect::kToro},
  {Tag::kPoseVertex,          "VERTEX3",                   1, 6, 0,  "id x y z roll pitch yaw", Dialect::kEuler},
  {Tag::kPoseEdge,            "EDGE3",                     2, 6, 21, "from to x y z roll pitch yaw", Dialect::kEuler},
  {Tag::kPoseVertex,          "VERTEX_SE3:EXPMAP",         1, 7, 0,  "id x y z qx qy qz qw", Dialect::kExpmap},
  {Tag::kPoseEdge,            "EDGE_SE3:EXPMAP",           2, 7, 21, "from to x y z qx qy qz qw", Dialect::kExpmap},
  {Tag::kFix,                 "FIX"},
  {Tag::kVersion,             "QUADOPT_VERSION"},
  {Tag::kLandmarkOffset,      "QUADOPT_LANDMARK_OFFSET"},
  {Tag::kPlanar,              "QUADOPT_PLANAR"},
  {Tag::kObservationSigma,    "QUADOPT_OBSERVATION_SIGMA"},
  {Tag::kSigma,               "QUADOPT_SIGMA"},
  {Tag::kPoseData,            "QUADOPT_POSE_DATA"},
  {Tag::kLandmarkData,        "QUADOPT_LANDMARK_DATA"},
  {Tag::kOwnPose,             "QUADOPT_POSE"},
  {Tag::kOwnLandmark,         "QUADOPT_LANDMARK"},
};

// Other tools' tags that we do not solve, by a part of their name. The first
// that fits counts.
constexpr std::pair<std::string_view, std::string_view> kForeignTags[] = {
  {"sim3",              "a similarity transform, whose scale quadopt does not estimate"},
  {"project",           "a camera's projection of a point; quadopt does no bundle adjustment"},
  {"params_camera",     "a camera's calibration; quadopt does no bundle adjustment"},
  {"params_stereo",     "a camera's calibration; quadopt does no bundle adjustment"},
  {"vertex_cam",        "a camera with its calibration; quadopt does no bundle adjustment"},
  {"vertex_intrinsics", "a camera's calibration; quadopt does no bundle adjustment"},
  {"edge_cam",          "an edge between cameras; quadopt does no bundle adjustment"},
  {"edge_scale",        "a distance between cameras; quadopt does no bundle adjustment"},
  {"line2d",            "about a line in the plane, where quadopt knows only points"},
  {"segment2d",         "about a segment in the plane, where quadopt knows only points"},
  {"lotsof",            "one edge to many points, which quadopt takes only one by one"},
  {"twopoints",         "one edge to two points, which quadopt takes only one by one"},
  {"_calib",            "an edge that calibrates a sensor, which quadopt does only for observations with a mount"},
  {"odom_differential", "a calibration of wheel odometry, which quadopt does not estimate"},
  {"pointxy_offset",    "a point seen from an offset, which g2o's own error ignores; write it as EDGE_SE2_XY"},
  {"gicp",              "a pair of points for ICP, which quadopt does not solve"},
  {"maxmix",            "a mixture of hypotheses; write it as a plain edge, and use `robust: gnc`"},
  {"matchable",         "one of srrg2_solver's matchables; write them as observations and partial observations"},
  {"robotlaser",        "a laser scan, which is data and no measurement"},
  {"vertex_tag",        "a label, which is data and no measurement"},
  {"vertex_ellipse",    "a covariance to draw, which is data and no measurement"},
  {"equiv",             "TORO's statement that two poses are one; write it as an edge with no motion"},
};
// clang-format on

const std::vector<TagLayout>& AllTags() {
  static const std::vector<TagLayout> kAll = [] {
    std::vector<TagLayout> all(std::begin(kTagTable), std::end(kTagTable));
    for (const MeasurementKind* kind : KindsInFiles()) {
      all.emplace_back(TagLayout{Tag::kOwnMeasurement, kind->names.tag}).kind =
          kind;
    }
    return all;
  }();
  return kAll;
}

std::vector<std::string_view> TagNames() {
  std::vector<std::string_view> names;
  for (const TagLayout& layout : AllTags()) names.push_back(layout.name);
  return names;
}

// Tags that look alike can weigh other rows, so only a slip of one letter
// counts, and only if the numbers fit.
const TagLayout* MistypedTag(std::string_view word, size_t count) {
  for (const TagLayout& layout : AllTags()) {
    const size_t least = layout.ids + layout.values;
    const bool fits =
        least == 0 || count == least || count == least + layout.tail;
    if (fits && DifferByOneSlip(word, layout.name)) return &layout;
  }
  return nullptr;
}

}  // namespace

const TagLayout* FindTag(std::string_view word) {
  for (const TagLayout& layout : AllTags()) {
    if (EqualsIgnoringCase(layout.name, word)) return &layout;
  }
  return nullptr;
}

const TagLayout& LayoutOf(Tag tag, Dialect dialect) {
  for (const TagLayout& layout : AllTags()) {
    if (layout.tag == tag && layout.dialect == dialect) return layout;
  }
  return LayoutOf(tag);
}

std::string ExplainUnknownTag(std::string_view word, size_t count) {
  const std::string unknown = "unknown tag " + Quoted(word);
  const std::string carry =
      "carry such lines through unsolved with `keep_unknown_tags`";
  const std::string lower = Lowercase(word);
  if (const TagLayout* meant = MistypedTag(word, count)) {
    return fmt::format(
        "{}; if it is a slip for {}, correct it or use `read_tag: {}={}`; "
        "otherwise {}",
        unknown, Quoted(meant->name), word, meant->name, carry);
  }
  for (const auto& [part, meaning] : kForeignTags) {
    if (lower.find(part) != lower.npos)
      return fmt::format("{}: it is {}. You can {}", unknown, meaning, carry);
  }
  return fmt::format(
      "{}; {}. If a known tag has the same fields with the same meaning, "
      "`read_tag: {}=TAG` reads them as that",
      unknown, carry, word.substr(0, 48));
}

TagAliases ParseTagAliases(const std::vector<std::string>& entries) {
  TagAliases aliases;
  for (std::string_view rest : entries) {
    while (!rest.empty()) {
      const std::string_view part = TakeUntil(",", &rest);
      const size_t equals = part.find('=');
      if (equals == part.npos || equals == 0) {
        throw InputError("", 0, Quoted(part) + " is not of the form OLD=NEW");
      }
      const std::string_view name = Trimmed(part.substr(equals + 1));
      const TagLayout* layout = FindTag(name);
      if (layout == nullptr) {
        throw InputError(
            "", 0,
            Quoted(name) + " is no known tag; " + Suggestion(name, TagNames()));
      }
      aliases.emplace_back(Trimmed(part.substr(0, equals)), layout);
    }
  }
  return aliases;
}

}  // namespace quadopt
