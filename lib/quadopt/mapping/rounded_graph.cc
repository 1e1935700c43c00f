#include "quadopt/mapping/rounded_graph.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

namespace quadopt {
namespace {

// Through text, so that it is written that short again.
double WithDigits(int digits, double value) {
  const std::string text = fmt::format("{:.{}g}", value, digits);
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

class GraphRounder {
 public:
  GraphRounder(double noise, double scale)
      : per_metre_(StepsIn(noise / 1000)),
        per_outline_metre_(StepsIn(noise / 2)),
        per_radian_(StepsIn(noise / scale / 1000)) {}

  void Round(Rigid3* pose) const {
    Round(per_metre_, &pose->translation);
    Round(per_radian_, &pose->rotation.coeffs());
  }
  void Round(ShapeRecord* shape) const {
    if (shape->position) Round(per_metre_, &*shape->position);
    if (shape->direction) Round(per_radian_, &*shape->direction);
    for (double& size : shape->size) size = WithDigits(6, size);
  }
  void Round(Extent* extent) const {
    for (std::vector<Eigen::Vector3d>& ring : extent->outline) {
      for (Eigen::Vector3d& corner : ring) Round(per_outline_metre_, &corner);
    }
    for (Eigen::Vector3d& end : extent->ends) Round(per_outline_metre_, &end);
    for (auto* distance : {&extent->rms_distance, &extent->max_distance}) {
      if (*distance) *distance = WithDigits(3, **distance);
    }
    if (extent->facing) Round(1e4, &*extent->facing);
  }
  // A short arc's radius and centre are so closely tied that their information
  // needs these digits.
  static void Round(Noise* noise) {
    for (double& entry : noise->information) entry = WithDigits(6, entry);
    for (std::optional<double>* sigma :
         {&noise->sigma.rotation, &noise->sigma.translation}) {
      if (*sigma) *sigma = WithDigits(4, **sigma);
    }
  }

 private:
  static double StepsIn(double step) {
    return std::pow(10, std::clamp(std::ceil(-std::log10(step)), 2.0, 9.0));
  }
  template <typename Vector>
  static void Round(double steps, Vector* vector) {
    for (double& value : *vector)
      value = std::round(value * steps) / steps + 0.0;
  }

  double per_metre_;
  double per_outline_metre_;
  double per_radian_;
};

}  // namespace

void RoundToNoise(double noise, double scale, Graph* graph) {
  if (!(noise > 0 && scale > 0)) return;
  const GraphRounder rounder(noise, scale);
  for (Pose& pose : graph->poses) {
    if (pose.world_from_pose && !pose.fixed)
      rounder.Round(&*pose.world_from_pose);
  }
  for (Landmark& landmark : graph->landmarks) {
    if (!landmark.fixed) rounder.Round(&landmark.shape);
    if (landmark.extent && !landmark.fixed) rounder.Round(&*landmark.extent);
  }
  for (Observation& observation : graph->observations) {
    rounder.Round(&observation.shape);
    GraphRounder::Round(&observation.noise);
  }
  for (Odometry& edge : graph->odometry) {
    rounder.Round(&edge.from_from_to);
    GraphRounder::Round(&edge.noise);
  }
}

}  // namespace quadopt
