#include "quadopt/export/page/page.h"

#include <fmt/format.h>

#include "quadopt/base/math/quantile.h"
#include "quadopt/export/mesh.h"
#include "quadopt/export/page/assets.h"
#include "quadopt/export/page/page_data.h"
#include "quadopt/export/page/page_measurements.h"

namespace quadopt {
namespace {

constexpr std::size_t kMostLandmarksDrawn = 5000;
constexpr std::size_t kMostCloudPointsDrawn = 300'000;
// Floats this far from their origin are a millimetre apart.
constexpr double kFarthestInFloats = 1e4;

// The median place, which a stray pose does not move.
Eigen::Vector3d CentreOfScenery(const Scenery& scenery) {
  Eigen::Vector3d centre;
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<double> values;
    values.reserve(scenery.path.size() + scenery.landmarks.size());
    for (const Scenery::Stop& stop : scenery.path)
      values.push_back(stop.world_from_pose.translation[axis]);
    for (const Scenery::Item& item : scenery.landmarks) {
      if (item.patch)
        values.push_back(item.patch->shape.frame_from_shape.translation[axis]);
    }
    centre[axis] = Median(std::move(values));
  }
  return centre;
}

std::vector<int> LandmarksToDraw(const Scenery& scenery, PageFrame* frame) {
  std::vector<int> all;
  for (int i = 0; i < static_cast<int>(scenery.landmarks.size()); ++i) {
    if (scenery.landmarks[i].patch) all.push_back(i);
  }
  const std::size_t stride =
      frame->Stride(all.size(), kMostLandmarksDrawn, "landmarks");
  std::vector<int> places;
  for (std::size_t i = 0; i < all.size(); i += stride) places.push_back(all[i]);
  return places;
}

PageValue PackBefore(const Scenery& before, const Scenery& after,
                     PageFrame* frame) {
  PageFrame own = {frame->origin, {}};
  const std::vector<int> places = LandmarksToDraw(before, &own);
  const Eigen::Vector3d centre = CentreOfScenery(before);
  if (before.path.size() + places.size() > 0 &&
      (centre - frame->origin).norm() > kFarthestInFloats) {
    own.origin = centre;
    own.notes.push_back(
        fmt::format("It lay {:.0f} m away, and is drawn moved onto the result.",
                    (centre - frame->origin).norm()));
  }
  PageValue packed = PackScenery(before, places, &own);
  if (own.origin == frame->origin)
    packed["moves"] = PackMoves(before, after, own);
  for (const std::string& note : own.notes)
    frame->notes.push_back("Before: " + note);
  return packed;
}

std::string PackCloud(const std::vector<Eigen::Vector3d>& cloud,
                      PageFrame* frame) {
  const std::size_t stride =
      frame->Stride(cloud.size(), kMostCloudPointsDrawn, "points of the cloud");
  PackedArray points;
  for (std::size_t i = 0; i < cloud.size(); i += stride)
    points.AddVector(cloud[i] - frame->origin);
  return points.Base64();
}

PageValue PackTypeColours() {
  PageValue colours;
  for (int i = 0; i < kNumShapeTypes; ++i) {
    const auto type = static_cast<ShapeType>(i);
    const auto [red, green, blue] = ColourOf(type);
    colours[std::string(Name(type))] =
        fmt::format("rgb({},{},{})", red, green, blue);
  }
  return colours;
}

// With no "<", no text from a user's file can end the element that holds it. A
// file's name need not be valid UTF-8.
std::string ScriptSafeJson(const PageValue& value) {
  std::string safe;
  for (const char c :
       value.dump(-1, ' ', false, PageValue::error_handler_t::replace)) {
    if (c == '<') {
      safe += "\\u003c";
    } else {
      safe += c;
    }
  }
  return safe;
}

}  // namespace

bool CanWritePage() { return !kThreeLicence.empty(); }

void WritePage(const Review& review, const PageExtras& extras,
               OutputFile* file) {
  PageFrame frame = {CentreOfScenery(review.scenery), {}};
  const std::vector<int> places = LandmarksToDraw(review.scenery, &frame);
  PageValue data = {
      {"title", extras.title},
      {"outcome", extras.outcome},
      {"stopReason",
       extras.summary != nullptr ? extras.summary->stop_reason : ""},
      {"up", ListOf(extras.up)},
      {"warnings", extras.warnings},
      {"licence", kThreeLicence},
      {"colours", PackTypeColours()},
      {"origin", ListOf(frame.origin)},
      {"planar", review.graph->planar},
      {"numPoses", review.scenery.path.size()},
      {"numLandmarks", review.landmarks.size()},
      {"after", PackScenery(review.scenery, places, &frame)},
      {"before", PackBefore(extras.before, review.scenery, &frame)},
      {"landmarks", PackLandmarks(review, places, extras.merged, frame)},
      {"poses", PackPoses(review, extras)},
      {"annotations", PackAnnotations(extras.annotations, frame)},
      {"measurements", PackMeasurements(review, extras, &frame)},
      {"precisions", PackPrecisions(review, places, &frame)},
      {"cloud", extras.cloud ? PackCloud(*extras.cloud, &frame) : ""}};
  data["notes"] = frame.notes;
  file->Write(kPageHead);
  file->Write(ScriptSafeJson(data));
  file->Write(kPageTail);
}

}  // namespace quadopt
