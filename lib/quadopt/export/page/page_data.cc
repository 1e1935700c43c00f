#include "quadopt/export/page/page_data.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "quadopt/base/containers/lists.h"
#include "quadopt/export/mesh.h"
#include "quadopt/graph/id_index.h"

namespace quadopt {
namespace {

constexpr std::size_t kMostPosesDrawn = 50'000;
constexpr std::size_t kMostEllipsoids = 1500;
constexpr std::size_t kMostWithArrows = 300;

PageValue NumberOrNull(const std::optional<double>& value) {
  return value ? PageValue(*value) : PageValue();
}

std::vector<const Scenery::Stop*> StopsToDraw(
    const std::vector<Scenery::Stop>& path, PageFrame* frame) {
  const std::size_t stride =
      frame->Stride(path.size(), kMostPosesDrawn, "poses");
  std::vector<const Scenery::Stop*> stops;
  for (std::size_t i = 0; i < path.size(); ++i) {
    const bool is_last = i + 1 == path.size() || path[i + 1].starts_anew;
    if (i % stride == 0 || path[i].starts_anew || is_last)
      stops.push_back(&path[i]);
  }
  return stops;
}

// Each stop is its position, its x axis, and whether a line leads to it.
std::string PackPath(const std::vector<Scenery::Stop>& path, PageFrame* frame) {
  PackedArray stops;
  for (const Scenery::Stop* stop : StopsToDraw(path, frame)) {
    stops.AddVector(stop->world_from_pose.translation - frame->origin);
    stops.AddVector(stop->world_from_pose.rotation * Eigen::Vector3d::UnitX());
    stops.AddFloat(stop->starts_anew ? 0 : 1);
  }
  return stops.Base64();
}

// A plane's outline, or the rims that show a pillar from above. Each segment is
// its two ends and its owner.
void AddBorders(const Patch& patch, std::size_t owner,
                const Eigen::Vector3d& origin, PackedArray* segments) {
  constexpr int kSides = 24;
  const auto add = [&](const Eigen::Vector3d& from, const Eigen::Vector3d& to) {
    segments->AddVector(from - origin);
    segments->AddVector(to - origin);
    segments->AddFloat(static_cast<double>(owner));
  };
  for (const Points& ring : OutlineInWorld(patch)) {
    for (std::size_t i = 0; i < ring.size(); ++i)
      add(ring[i], ring[(i + 1) % ring.size()]);
  }
  if (!HasEnds(patch) || Traits(patch.shape.shape_class).num_sizes == 0) return;
  for (const double z : {patch.low, patch.high}) {
    const auto on_rim = [&](double side) {
      const double angle = patch.facing + (side / kSides - 0.5) * patch.arc;
      return patch.shape.frame_from_shape *
             Eigen::Vector3d(RingAt(patch, z).cwiseProduct(
                 Eigen::Vector3d(std::cos(angle), std::sin(angle), 1)));
    };
    for (int side = 0; side < kSides; ++side)
      add(on_rim(side), on_rim(side + 1));
  }
}

// For each row of a shape's covariance: the shift, the turn about its position,
// and the growth of its first size.
PageValue StepsOfRows(const Shape& shape) {
  const ShapeTraits& traits = Traits(shape.shape_class);
  PageValue steps = PageValue::array();
  for (int i = 0; i < 6; ++i) {
    if (!(i < 3 ? traits.translation_mask[i] : traits.FeelsTurn(i - 3)))
      continue;
    steps.push_back(
        {{i < 3 ? "shift" : "turn", ListOf(shape.frame_from_shape.rotation *
                                           Eigen::Vector3d::Unit(i % 3))}});
  }
  for (int i = 0; i < traits.num_sizes; ++i)
    steps.push_back({{"growth", i == 0 ? 1 : 0}});
  return steps;
}

void DescribeShape(const Shape& shape, const Precision& precision,
                   PageValue* entry) {
  const ShapeTraits& traits = Traits(shape.shape_class);
  (*entry)["position"] = ListOf(shape.frame_from_shape.translation);
  if (traits.principal_axis >= 0)
    (*entry)["direction"] = ListOf(PrincipalDirection(shape));
  (*entry)["positionSigma"] = NumberOrNull(precision.position_sigma);
  (*entry)["directionSigma"] = NumberOrNull(precision.direction_sigma);
  (*entry)["sizes"] = ListedSizes(shape);
  for (int i = 0; i < traits.num_sizes; ++i)
    (*entry)["sizeSigmas"].push_back(NumberOrNull(precision.size_sigmas[i]));
}

}  // namespace

PageValue PackScenery(const Scenery& scenery, const std::vector<int>& places,
                      PageFrame* frame) {
  Mesh mesh;
  PackedArray owners;
  PackedArray outlines;
  PageValue types = PageValue::array();
  for (std::size_t i = 0; i < places.size(); ++i) {
    const auto& [patch, drifted] = scenery.landmarks[places[i]];
    const std::size_t first = mesh.vertices.size();
    AddLandmarkSurface(scenery, places[i], &mesh);
    for (std::size_t v = first; v < mesh.vertices.size(); ++v)
      owners.AddInteger(i);
    if (!drifted) AddBorders(*patch, i, frame->origin, &outlines);
    types.push_back(Name(Traits(patch->shape.shape_class).type));
  }
  PackedArray vertices;
  for (const Eigen::Vector3d& vertex : mesh.vertices)
    vertices.AddVector(vertex - frame->origin);
  PackedArray triangles;
  for (const auto& triangle : mesh.triangles) {
    for (const std::int32_t corner : triangle) triangles.AddInteger(corner);
  }
  return {
      {"types", std::move(types)},     {"vertices", vertices.Base64()},
      {"owners", owners.Base64()},     {"triangles", triangles.Base64()},
      {"outlines", outlines.Base64()}, {"path", PackPath(scenery.path, frame)}};
}

PageValue PackLandmarks(const Review& review, const std::vector<int>& places,
                        const std::vector<std::vector<Id>>& merged,
                        const PageFrame& frame) {
  std::map<Id, const std::vector<Id>*> sets;
  for (const std::vector<Id>& set : merged) sets[set.front()] = &set;
  std::map<int, std::pair<int, PageValue>> joint;  // Its first row, and steps.
  int row = 0;
  for (const int place : review.joint_landmarks) {
    PageValue steps =
        StepsOfRows(review.landmarks[place].shape.value_or(Shape()));
    const auto count = static_cast<int>(steps.size());
    joint[place] = {std::exchange(row, row + count), std::move(steps)};
  }
  PageValue entries = PageValue::array();
  for (const int place : places) {
    const Landmark& landmark = review.graph->landmarks[place];
    const LandmarkFit& fit = review.landmarks[place];
    const Patch& patch = *review.scenery.landmarks[place].patch;
    // Ids are text, since the script's numbers have only 53 bits.
    PageValue entry = {{"id", std::to_string(landmark.id)},
                       {"type", Name(landmark.type)},
                       {"fixed", landmark.fixed},
                       {"middle", ListOf(MiddleOf(patch) - frame.origin)},
                       {"views", fit.views},
                       {"residual", NumberOrNull(fit.rms_residual)}};
    if (!landmark.name.empty()) entry["name"] = landmark.name;
    if (landmark.extent && landmark.extent->rms_distance) {
      entry["scatter"] = NumberOrNull(landmark.extent->rms_distance);
      entry["points"] = landmark.extent->points.value_or(0);
    }
    if (const auto own = joint.find(place); own != joint.end()) {
      entry["firstRow"] = own->second.first;
      entry["steps"] = own->second.second;
    }
    if (fit.shape) DescribeShape(*fit.shape, fit.precision, &entry);
    if (patch.is_measured && HasEnds(patch))
      entry["length"] = patch.high - patch.low;
    if (patch.is_measured && !patch.outline.empty())
      entry["area"] = AreaOf(patch);
    if (const auto set = sets.find(landmark.id); set != sets.end()) {
      for (const Id id : *set->second)
        entry["merged"].push_back(std::to_string(id));
    }
    entries.push_back(std::move(entry));
  }
  return entries;
}

PageValue PackPrecisions(const Review& review, const std::vector<int>& places,
                         PageFrame* frame) {
  std::vector<std::pair<Eigen::Vector3d, const Precision*>> uncertain;
  std::vector<std::pair<Eigen::Vector3d, const Precision*>> free;
  const auto add = [&](const Rigid3& world_from_own,
                       const Precision& precision) {
    const Eigen::Vector3d place = world_from_own.translation - frame->origin;
    if (!precision.axes.isZero(0)) uncertain.emplace_back(place, &precision);
    if (!precision.free_shifts.empty() || !precision.free_turns.empty())
      free.emplace_back(place, &precision);
  };
  const IdIndex poses(review.graph->poses);
  for (const Scenery::Stop& stop : review.scenery.path)
    add(stop.world_from_pose, review.poses[poses[stop.id]]);
  for (const int place : places) {
    const LandmarkFit& fit = review.landmarks[place];
    if (fit.shape) add(fit.shape->frame_from_shape, fit.precision);
  }

  PackedArray ellipsoids;
  std::size_t stride =
      frame->Stride(uncertain.size(), kMostEllipsoids, "ellipsoids");
  for (std::size_t i = 0; i < uncertain.size(); i += stride) {
    ellipsoids.AddVector(uncertain[i].first);
    for (int axis = 0; axis < 3; ++axis)
      ellipsoids.AddVector(uncertain[i].second->axes.col(axis));
  }
  PackedArray shifts;
  PackedArray turns;
  stride = frame->Stride(free.size(), kMostWithArrows,
                         "poses and landmarks with free directions");
  for (std::size_t i = 0; i < free.size(); i += stride) {
    const auto& [place, precision] = free[i];
    for (const Eigen::Vector3d& direction : precision->free_shifts) {
      shifts.AddVector(place);
      shifts.AddVector(direction);
    }
    for (const Eigen::Vector3d& axis : precision->free_turns) {
      turns.AddVector(place);
      turns.AddVector(axis);
    }
  }
  PackedArray joint;  // Its lower triangle.
  for (Eigen::Index i = 0; i < review.joint_covariance.rows(); ++i) {
    for (Eigen::Index j = 0; j <= i; ++j)
      joint.AddFloat(review.joint_covariance(i, j));
  }
  return {{"ellipsoids", ellipsoids.Base64()},
          {"shifts", shifts.Base64()},
          {"turns", turns.Base64()},
          {"joint", joint.Base64()}};
}

PageValue PackPoses(const Review& review, const PageExtras& extras) {
  const IdIndex poses(review.graph->poses);
  PageFrame unused;
  std::string ids;
  PackedArray numbers;
  PageValue details = PageValue::object();
  for (const Scenery::Stop* stop : StopsToDraw(review.scenery.path, &unused)) {
    const Pose& pose = review.graph->poses[poses[stop->id]];
    const Precision& precision = review.poses[poses[stop->id]];
    ids += fmt::format("{} ", pose.id);
    numbers.AddFloat(pose.line);
    numbers.AddFloat(precision.position_sigma.value_or(0));
    numbers.AddFloat(precision.direction_sigma.value_or(0));
    const auto detail = [&](const char* key, const PageValue& value) {
      details[std::to_string(pose.id)][key] = value;
    };
    if (!pose.name.empty()) detail("name", pose.name);
    if (pose.fixed) detail("fixed", true);
    if (static_cast<std::size_t>(pose.id) < extras.scan_files.size())
      detail("file", extras.scan_files[pose.id]);
  }
  return {{"ids", ids}, {"numbers", numbers.Base64()}, {"details", details}};
}

PageValue PackMoves(const Scenery& before, const Scenery& after,
                    const PageFrame& frame) {
  constexpr std::size_t kMostDrawn = 1000;
  const IdIndex earlier(before.path);
  std::vector<std::array<Eigen::Vector3d, 2>> moves;
  double squares = 0;
  double longest = 0;
  for (const Scenery::Stop& stop : after.path) {
    if (earlier[stop.id] < 0) continue;
    const Eigen::Vector3d& to = stop.world_from_pose.translation;
    const Eigen::Vector3d& from =
        before.path[earlier[stop.id]].world_from_pose.translation;
    moves.push_back({from, to});
    squares += (to - from).squaredNorm();
    longest = std::max(longest, (to - from).norm());
  }
  PackedArray lines;
  for (const auto& ends : EvenSample(moves, kMostDrawn)) {
    for (const Eigen::Vector3d& end : ends) lines.AddVector(end - frame.origin);
  }
  return {{"lines", lines.Base64()},
          {"rms", std::sqrt(squares /
                            std::max(static_cast<double>(moves.size()), 1.0))},
          {"longest", longest}};
}

PageValue PackAnnotations(const std::vector<Annotation>& annotations,
                          const PageFrame& frame) {
  PageValue entries = PageValue::array();
  for (const Annotation& each : annotations) {
    PackedArray line;
    for (const Eigen::Vector3d& point : each.line)
      line.AddVector(point - frame.origin);
    if (each.is_closed) line.AddVector(each.line[0] - frame.origin);
    auto facts = each.facts;
    facts.emplace_back("landmarks",
                       fmt::format("{}", fmt::join(each.landmarks, ", ")));
    PageValue rows = PageValue::array();
    for (const auto& [name, value] : facts)
      rows.push_back(PageValue::array({name, value}));
    entries.push_back({{"kind", each.kind},
                       {"heading", each.title},
                       {"summary", each.summary},
                       {"line", line.Base64()},
                       {"rows", std::move(rows)}});
  }
  return entries;
}

}  // namespace quadopt
