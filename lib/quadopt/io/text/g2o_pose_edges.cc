#include "quadopt/io/text/g2o_pose_edges.h"

#include <algorithm>
#include <set>

#include "quadopt/base/containers/reserve.h"
#include "quadopt/io/graph_formats.h"

namespace quadopt {
namespace {

bool IsPositiveInPlane(const UpperTriangle& information) {
  const Eigen::Matrix3d matrix =
      FromUpperTriangle(PlanarInformation(information));
  return matrix(0, 0) > 0 && matrix.topLeftCorner<2, 2>().determinant() > 0 &&
         matrix.determinant() > 0;
}

// The edge joins two sensors. It becomes one between their poses, whose error
// is still the second sensor's.
void ApplyOffsets(const std::optional<Rigid3>& from_from_sensor,
                  const std::optional<Rigid3>& to_from_sensor, Odometry* edge) {
  if (!from_from_sensor && !to_from_sensor) return;
  edge->from_from_to = Normalized(from_from_sensor.value_or(Rigid3())) *
                       Normalized(edge->from_from_to) *
                       Inverse(Normalized(to_from_sensor.value_or(Rigid3())));
  edge->to_from_sensor = to_from_sensor;
}

}  // namespace

void G2oPoseEdges::Add(const G2oLine& line, size_t expected) {
  entries_.push_back({line.layout,
                      static_cast<int>(graph_.odometry.size()),
                      {line.ids[2], line.ids[3]},
                      line.link_type});
  MakeRoom(expected, &graph_.odometry);
  Odometry& edge = graph_.odometry.emplace_back();
  edge.line = line.line;
  edge.from = line.ids[0];
  edge.to = line.ids[1];
  edge.from_from_to = TransformOf(line);
  edge.noise.information =
      PoseInformationOf(line, options_.rotation_information);
  edge.error_in_world = line.layout->dialect == Dialect::kExpmap;
}

void G2oPoseEdges::AddSwitchPrior(const G2oLine& line) {
  if (line.values[0] != 1) {
    throw InputError(
        graph_.file, line.line,
        "a switch's prior must be 1, which is on; remove an edge that is off");
  }
  switch_information_[line.ids[0]] += line.values[1];
}

// With the switch s at its best, s² chi2 + information (1 - s)² is this kernel.
void G2oPoseEdges::ApplySwitch(Id id, Odometry* edge) const {
  const auto found = switch_information_.find(id);
  if (found == switch_information_.end()) {
    throw InputError(
        graph_.file, edge->line,
        fmt::format("switch {0} has no prior; add 'EDGE_SWITCH_PRIOR {0} 1 1'",
                    id));
  }
  edge->noise.kernel = RobustKernel{KernelType::kGemanMcClure, found->second};
  edge->noise.trusted = false;
}

// Reads EDGE2's information row by row, if some of it is not positive definite
// in TORO's order and all of it is by rows.
void G2oPoseEdges::DetectRowOrderOfEdge2() {
  std::vector<Odometry*> edges;
  for (const Entry& entry : entries_) {
    Odometry& edge = graph_.odometry[entry.place];
    if (entry.layout->dialect == Dialect::kToro &&
        !edge.noise.information.empty())
      edges.push_back(&edge);
  }
  const auto impossible =
      std::find_if(edges.begin(), edges.end(), [](const Odometry* edge) {
        return !IsPositiveInPlane(edge->noise.information);
      });
  const auto suits_rows = [](const Odometry* edge) {
    return IsPositiveInPlane(RereadRowByRow(edge->noise.information));
  };
  if (impossible == edges.end() ||
      !std::all_of(edges.begin(), edges.end(), suits_rows))
    return;
  Warn(options_,
       DiagnosticAt("information_order", file_.graph.file, (*impossible)->line,
                    "this information is impossible in TORO's order, so that "
                    "of every EDGE2 "
                    "is read row by row, as rtabmap writes it; `read_tag: "
                    "EDGE2=EDGE_SE2` "
                    "says so without a warning"),
       &file_);
  for (Odometry* edge : edges)
    edge->noise.information = RereadRowByRow(edge->noise.information);
}

// Sets `trusted` by the link type, but only where the ids would suggest the
// opposite: an edge that has it can no longer be written with a g2o tag.
void G2oPoseEdges::ApplyLinkTypes() {
  std::set<Id> ids;
  for (const Entry& entry : entries_) {
    if (!entry.link_type || entry.link_type == kMarkerLink) continue;
    if (ids.empty()) {
      for (const Pose& pose : graph_.poses) ids.insert(pose.id);
    }
    Odometry& edge = graph_.odometry[entry.place];
    const auto next = ids.upper_bound(std::min(edge.from, edge.to));
    const bool joins_neighbours =
        next != ids.end() && *next == std::max(edge.from, edge.to);
    const bool is_odometry = *entry.link_type == kNeighbourLink ||
                             *entry.link_type == kMergedNeighbourLink;
    if (is_odometry != joins_neighbours || ids.empty())
      edge.noise.trusted = is_odometry;
  }
}

void G2oPoseEdges::Finish(const SigmaTable& sigmas, const G2oOffsets& offsets) {
  DetectRowOrderOfEdge2();
  ApplyLinkTypes();
  for (const Entry& entry : entries_) {
    Odometry& edge = graph_.odometry[entry.place];
    const auto [first, second] = entry.parameters;
    RestoreSigma(sigmas, entry.layout->tag, &edge.noise);
    if (entry.layout->tag == Tag::kSwitchableEdge) ApplySwitch(first, &edge);
    // A zero quaternion is left for Validate to report.
    if (entry.layout->tag == Tag::kOffsetEdge &&
        !edge.from_from_to.rotation.coeffs().isZero(0))
      ApplyOffsets(offsets.Find(first, edge.line),
                   offsets.Find(second, edge.line), &edge);
  }
}

// rtabmap numbers its markers after its poses, and ties them to those with a
// tag or a link type that it uses for nothing else.
void G2oPoseEdges::FindMarkers() {
  std::set<Id> markers;
  std::optional<Id> last_pose;
  for (const Entry& entry : entries_) {
    const Odometry& edge = graph_.odometry[entry.place];
    const Id later = std::max(edge.from, edge.to);
    if (entry.layout->tag == Tag::kMarkerEdge ||
        entry.link_type == kMarkerLink) {
      markers.insert(later);
    } else {
      last_pose = std::max(last_pose.value_or(later), later);
    }
  }
  if (!last_pose) return;
  markers.erase(markers.begin(), markers.upper_bound(*last_pose));
  for (Pose& pose : graph_.poses) pose.auxiliary |= markers.count(pose.id) > 0;
}

}  // namespace quadopt
