#include <algorithm>
#include <unordered_set>
#include <vector>

#include "quadopt/graph/graph.h"
#include "quadopt/graph/record_checker.h"
#include "quadopt/graph/references.h"

namespace quadopt {
namespace {

// Checks the poses and landmarks, and the ids that measurements name. The rest
// is up to each kind of measurement.
class Validator {
 public:
  explicit Validator(const Graph& graph)
      : graph_(graph),
        poses_(graph.poses),
        mounts_(MountIds(graph)),
        checker_(graph) {}

  void Run() {
    // Fixed landmarks alone are a stored map.
    const bool is_map =
        std::any_of(graph_.landmarks.begin(), graph_.landmarks.end(),
                    [](const Landmark& landmark) { return landmark.fixed; });
    if (graph_.poses.empty() && !is_map)
      checker_.Fail("the graph has no poses");
    checker_.set_record(graph_.observation_sigma_line);
    checker_.CheckSigma(graph_.observation_sigma);
    for (const Pose& pose : graph_.poses) Check(pose);
    for (const Landmark& landmark : graph_.landmarks) Check(landmark);
    ForEachMeasurement(graph_,
                       [&](const AnyMeasurement& each) { Check(each); });
  }

 private:
  void CheckId(Role role, Id id) const {
    if (role == Role::kLandmark) {
      checker_.LandmarkWithId(id);
    } else if (poses_[id] < 0) {
      checker_.FailUnknown("pose", id);
    } else if (role == Role::kPose && !mounts_.empty() &&
               mounts_.count(id) > 0) {
      checker_.Fail(
          "pose {} is a sensor's mount elsewhere, so it cannot also be a pose "
          "in the world",
          id);
    }
  }

  template <typename Record>
  void CheckUnique(const Record& record, const Record& first,
                   const char* name) const {
    if (&record == &first) return;
    checker_.Fail(
        "duplicate {} id {}{}", name, record.id,
        first.line > 0 ? fmt::format(", first on line {}", first.line) : "");
  }

  void Check(const Pose& pose) {
    checker_.set_record(pose.line, "poses", pose.id);
    CheckUnique(pose, graph_.poses[poses_[pose.id]], "pose");
    checker_.CheckName(pose.name);
    if (pose.world_from_pose) checker_.CheckTransform(*pose.world_from_pose);
    if (pose.time) checker_.CheckNumbers(&*pose.time, 1, "time");
    if (pose.fixed && !pose.world_from_pose) {
      checker_.Fail("pose {} is fixed, so it needs a position and quaternion",
                    Label(pose));
    }
    checker_.CheckUncertainty(pose.uncertainty);
    const size_t count = pose.uncertainty.covariance.size();
    if (count != 0 && count != TriangleCount(6)) {
      checker_.Fail("covariance has {} numbers, but needs 21", count);
    }
    checker_.CheckInPlane(pose.world_from_pose);
  }

  void Check(const Landmark& landmark) {
    checker_.set_record(landmark.line, "landmarks", landmark.id);
    CheckUnique(landmark, checker_.LandmarkWithId(landmark.id), "landmark");
    checker_.CheckName(landmark.name);
    checker_.CheckShape(landmark.shape, landmark.type);
    if (landmark.fixed) checker_.CheckComplete(landmark.shape, landmark);
    checker_.CheckUncertainty(landmark.uncertainty);
    checker_.RefuseInPlane(landmark.type != ShapeType::kPoint,
                           "landmarks other than points");
    checker_.CheckPointInPlane(landmark.shape);
    if (!landmark.extent) return;
    if (landmark.extent->pose) CheckId(Role::kPose, *landmark.extent->pose);
    checker_.CheckExtent(*landmark.extent, landmark.type);
  }

  void Check(const AnyMeasurement& measurement) {
    checker_.set_record(measurement.line, measurement.kind->names.list,
                        measurement.index);
    FindTies(measurement, &ties_);
    for (const auto& [role, id] : ties_) CheckId(role, id);
    // Front ends write such edges, and g2o takes them.
    const TiedId* repeated = RepeatedTie(ties_);
    if (repeated != nullptr && measurement.kind->names.list != "odometry") {
      const std::string_view noun = measurement.kind->names.noun;
      checker_.Fail("the {} joins {} {} to itself; remove it",
                    noun.substr(noun.rfind(' ') + 1),
                    repeated->role == Role::kLandmark ? "landmark" : "pose",
                    repeated->id);
    }
    measurement.kind->CheckRecord(measurement.record, &checker_);
  }

  const Graph& graph_;
  const IdIndex poses_;
  const std::unordered_set<Id> mounts_;
  RecordChecker checker_;
  std::vector<TiedId> ties_;
};

}  // namespace

void Validate(const Graph& graph) { Validator(graph).Run(); }

}  // namespace quadopt
