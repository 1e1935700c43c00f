#include "quadopt/export/page/page_data.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "quadopt/base/containers/lists.h"
#include "quadopt/export/mesh.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/graph/measurement_kind.h"

namespace quadopt {
namespace {

constexpr std::size_t kMostPosesDrawn = 50'000;
constexpr std::size_t kMostEllipsoids = 1500;
constexpr std::size_t kMostWithArrows = 300;

PageValue NumberOrNull(const std::optional<double>& value) {
  return value ? PageValue(*value) : PageValue();
}

// Each stop is its position, its x axis, and whether a line leads to it.
std::string PackPath(const std::vector<Scenery::Stop>& path, PageFrame* frame) {
  const std::size_t stride =
      frame->Stride(path.size(), kMostPosesDrawn, "poses");
  PackedArray stops;
  for (std::size_t i = 0; i < path.size(); ++i) {
    const bool is_last = i + 1 == path.size() || path[i + 1].starts_anew;
    if (i % stride != 0 && !path[i].starts_anew && !is_last) continue;
    const Rigid3& pose = path[i].world_from_pose;
    stops.AddVector(pose.translation - frame->origin);
    stops.AddVector(pose.rotation * Eigen::Vector3d::UnitX());
    stops.AddFloat(path[i].starts_anew ? 0 : 1);
  }
  return stops.Base64();
}

void AddOutlineSegments(const Patch& patch, const Eigen::Vector3d& origin,
                        PackedArray* segments) {
  for (const std::vector<Eigen::Vector3d>& ring : OutlineInWorld(patch)) {
    for (std::size_t i = 0; i < ring.size(); ++i) {
      segments->AddVector(ring[i] - origin);
      segments->AddVector(ring[(i + 1) % ring.size()] - origin);
    }
  }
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

constexpr std::size_t kMostListedFits = 100;
// Of the kept and of the rejected, this many of the worst are always drawn, and
// at most this many others.
constexpr std::size_t kWorstAlwaysDrawn = 10'000;
constexpr std::size_t kMostOthersDrawn = 120'000;

std::string PlaceInFile(const Graph& graph, const Residual& residual,
                        const PageExtras& extras) {
  if (!extras.scan_files.empty()) {
    // An edge belongs to the scan that it leads to.
    std::size_t scan = extras.scan_files.size();
    for (const auto& [id, is_landmark] : residual.variables) {
      if (!is_landmark) scan = id;
    }
    return scan < extras.scan_files.size() ? extras.scan_files[scan] : "";
  }
  std::string file = graph.file;
  int first = 0;
  for (const GraphInput& input : extras.inputs) {
    if (residual.index >= first) file = input.file;
    first += input.counts.at(residual.list);
  }
  // Merging landmarks drops relations, after which counting tells nothing.
  if (first != KindNamed(residual.list).Count(graph)) file = graph.file;
  return residual.line > 0 ? fmt::format("{}:{}", file, residual.line) : file;
}

PageValue PackGroup(const Review& review, bool rejected,
                    const PageExtras& extras, PageFrame* frame) {
  std::vector<const MeasurementFit*> fits;
  double chi2 = 0;
  std::int64_t rows = 0;
  for (const MeasurementFit& fit : review.measurements) {
    if (fit.rejected != rejected) continue;
    fits.push_back(&fit);
    chi2 += fit.chi2;
    rows += fit.rank;
  }
  SortByKey([](const MeasurementFit* fit) { return -fit->Sigmas(); }, &fits);
  const std::size_t stride = frame->Stride(
      fits.size() - std::min(fits.size(), kWorstAlwaysDrawn), kMostOthersDrawn,
      rejected ? "milder rejected measurements" : "better measurements");
  PackedArray lines;
  PageValue worst = PageValue::array();
  for (std::size_t i = 0; i < fits.size();
       i += i < kWorstAlwaysDrawn ? 1 : stride) {
    const MeasurementFit& fit = *fits[i];
    lines.AddVector(fit.from - frame->origin);
    lines.AddVector(fit.to - frame->origin);
    lines.AddFloat(fit.Sigmas());
    lines.AddFloat(fit.IsView() ? 1 : 0);
    if (i >= kMostListedFits) continue;
    worst.push_back({{"name", Name(fit)},
                     {"place", PlaceInFile(*review.graph, fit, extras)},
                     {"chi2", fit.chi2},
                     {"rows", fit.rank}});
  }
  return {{"count", fits.size()},
          {"chi2", chi2},
          {"rows", rows},
          {"lines", lines.Base64()},
          {"worst", std::move(worst)}};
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
    if (!drifted) AddOutlineSegments(*patch, frame->origin, &outlines);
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
  return {{"ellipsoids", ellipsoids.Base64()},
          {"shifts", shifts.Base64()},
          {"turns", turns.Base64()}};
}

PageValue PackMeasurements(const Review& review, const PageExtras& extras,
                           PageFrame* frame) {
  return {{"kept", PackGroup(review, false, extras, frame)},
          {"rejected", PackGroup(review, true, extras, frame)}};
}

}  // namespace quadopt
