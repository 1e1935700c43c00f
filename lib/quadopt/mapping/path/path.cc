#include "quadopt/mapping/path/path.h"

#include <algorithm>

#include "quadopt/base/math/quantile.h"
#include "quadopt/solve/optimize.h"

namespace quadopt {
namespace {

// Of rotation and of translation, from how far the odometry's steps lie from
// the registered ones.
std::pair<double, double> OdometrySigmas(const std::vector<PointLink>& links,
                                         const std::vector<PathScan>& scans,
                                         double spacing) {
  std::vector<double> shifts;
  std::vector<double> turns;
  for (const PointLink& link : links) {
    const std::optional<Rigid3>& odometry = scans[link.to].odometry;
    if (link.from < 0 || link.from + 1 != link.to || !odometry) continue;
    const Vector6d error = StepBetween(*odometry, link.from_from_to);
    shifts.push_back(error.head<3>().norm());
    turns.push_back(error.tail<3>().norm());
  }
  if (shifts.empty()) return {0.03, spacing};
  return {std::max(Median(turns), 1e-4),
          std::max(Median(shifts), 1e-3 * spacing)};
}

}  // namespace

Odometry EdgeOf(const PointLink& link) {
  Odometry edge;
  edge.from = link.from;
  edge.to = link.to;
  edge.from_from_to = link.from_from_to;
  edge.noise.information = ToUpperTriangle(link.information);
  return edge;
}

Odometry EdgeOfStep(int from, const Rigid3& step, double rotation_sigma,
                    double translation_sigma) {
  const Sigma sigma = {rotation_sigma, translation_sigma, std::nullopt};
  return {from, from + 1, step, {sigma, {}}};
}

void SolvePoses(const std::vector<PointLink>& links, double spacing,
                std::vector<PathScan>* scans) {
  // Multiplies the sigmas of an odometry step that the points contradict.
  constexpr double kOutlierInflation = 100;
  const int count = static_cast<int>(scans->size());
  const auto [rotation_sigma, translation_sigma] =
      OdometrySigmas(links, *scans, spacing);
  Graph graph;
  for (int i = 0; i < count; ++i) {
    const PathScan& scan = (*scans)[i];
    Pose& pose = graph.poses.emplace_back();
    pose.id = i;
    pose.world_from_pose = scan.world_from_pose;
    pose.fixed = scan.part == i;
    if (!scan.odometry) continue;
    const double inflation =
        scan.tie == Tie::kSlipped || scan.tie == Tie::kContradicted
            ? kOutlierInflation
            : 1;
    graph.odometry.push_back(EdgeOfStep(i - 1, *scan.odometry,
                                        inflation * rotation_sigma,
                                        inflation * translation_sigma));
  }
  Pose& stored_map = graph.poses.emplace_back();
  stored_map.id = count;
  stored_map.world_from_pose = Rigid3();
  stored_map.fixed = true;
  for (const PointLink& link : links) {
    Odometry& edge = graph.odometry.emplace_back(EdgeOf(link));
    if (link.from == Path::kStoredMap) edge.from = count;
  }
  Options options;
  options.function_tolerance = 1e-4;
  options.threads = 1;
  options.explain_fit = false;
  Optimize(options, &graph);
  for (int i = 0; i < count; ++i) {
    Rigid3& pose = (*scans)[i].world_from_pose;
    pose = Normalized(graph.poses[i].world_from_pose.value_or(pose));
  }
}

}  // namespace quadopt
