#include "quadopt/graph/validate_planar.h"

#include "quadopt/base/input_error.h"

namespace quadopt {
namespace {

bool InPlane(const Eigen::Vector3d& vector) { return vector.z() == 0; }

bool InPlane(const Eigen::Quaterniond& rotation) {
  return rotation.x() == 0 && rotation.y() == 0;
}

bool InPlane(const Rigid3& pose) {
  return InPlane(pose.translation) && InPlane(pose.rotation);
}

template <typename Value>
bool InPlane(const std::optional<Value>& value) {
  return !value || InPlane(*value);
}

class PlanarValidator {
 public:
  explicit PlanarValidator(const Graph& graph) : graph_(graph) {}

  void Run() const {
    for (const Pose& pose : graph_.poses)
      RequireInPlane(pose.line, pose.world_from_pose);
    for (const Landmark& landmark : graph_.landmarks) {
      Refuse(landmark.type != ShapeType::kPoint, landmark.line,
             "landmarks other than points");
      Check(landmark.line, landmark.shape);
    }
    for (const Observation& observation : graph_.observations) {
      Refuse(observation.mount.has_value(), observation.line, "mounts");
      Check(observation.line, observation.shape);
    }
    for (const Odometry& edge : graph_.odometry) {
      Refuse(edge.error_in_world, edge.line, "error_in_world");
      RequireInPlane(edge.line, edge.from_from_to, edge.to_from_sensor);
    }
    for (const PosePrior& prior : graph_.priors) {
      RequireInPlane(prior.line, prior.position, prior.quaternion,
                     prior.world_direction, prior.measured_direction,
                     prior.pose_from_sensor);
    }
    for (const LandmarkPrior& prior : graph_.landmark_priors)
      RequireInPlane(prior.line, prior.position, prior.origin);
    for (const Relation& relation : graph_.relations) {
      if (relation.difference.empty()) continue;
      RequireInPlane(relation.line,
                     Eigen::Vector3d(relation.difference.data()));
    }
  }

 private:
  void Check(int line, const ShapeRecord& point) const {
    Refuse(point.quadric.has_value(), line, "quadric; give the position");
    RequireInPlane(line, point.position);
  }

  void Refuse(bool found, int line, const std::string& what) const {
    if (found)
      throw InputError(graph_.file, line, "a planar graph takes no " + what);
  }

  template <typename... Values>
  void RequireInPlane(int line, const Values&... values) const {
    if ((InPlane(values) && ...)) return;
    throw InputError(graph_.file, line,
                     "the graph is planar, so every z must be 0, and so must "
                     "the x and y of every quaternion");
  }

  const Graph& graph_;
};

}  // namespace

void ValidatePlanar(const Graph& graph) { PlanarValidator(graph).Run(); }

}  // namespace quadopt
