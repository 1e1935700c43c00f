#include "quadopt/mapping/path/parts.h"

#include <Eigen/Eigenvalues>
#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/clouds/scan_priors.h"
#include "quadopt/mapping/path/thresholds.h"
#include "quadopt/solve/optimize.h"

namespace quadopt {
namespace {

void WeighOdometry(const Path& path, const AssociationOptions& options,
                   PathPart* part) {
  PoseTies& ties = part->ties;
  // Where no step was registered, nothing shows the noise.
  std::vector<double> shifts = {path.spacing};
  std::vector<double> turns = {path.spacing / path.reach};
  std::vector<Vector6d> errors(ties.steps.size(), Vector6d::Zero());
  for (const PointLink& link : ties.links) {
    if (link.from + 1 != link.to) continue;
    OdometryStep& step = ties.steps[link.from];
    step.link_variances = CovarianceOf(link.information, path.reach).diagonal();
    if (!step.measured) continue;
    errors[link.from] = StepBetween(*step.measured, link.from_from_to);
    shifts.push_back(errors[link.from].head<3>().norm());
    turns.push_back(errors[link.from].tail<3>().norm());
  }
  // The median length of three normal errors is 1.54 sigmas.
  const auto sigma = [&](double stated, std::vector<double> all, double unit) {
    return stated > 0 ? stated
                      : std::max(Median(std::move(all)) / 1.54,
                                 options.min_error_floor_share * unit);
  };
  ties.translation_sigma =
      sigma(options.odometry_translation_sigma, shifts, path.reach);
  ties.rotation_sigma = sigma(options.odometry_rotation_sigma, turns, 1);
  for (std::size_t i = 0; i < errors.size(); ++i) {
    const bool is_unknown =
        path.scans[part->scans[i + 1]].tie == Tie::kContradicted;
    ties.steps[i].inflation = InflationFor(
        is_unknown ? StepVariances(path.reach, 1) : errors[i].cwiseAbs2(),
        ties);
  }
}

Graph GraphOfPart(const PathPart& part, const Path& path) {
  return PoseGraphOf(part.ties, Mapped(part.scans, [&](int scan) {
                       return path.scans[scan].world_from_pose;
                     }));
}

Summary SolvePoseGraph(RobustLoss robust, Graph* graph) {
  Options options;
  options.robust = robust;
  options.function_tolerance = 1e-4;
  options.threads = 1;
  options.explain_fit = false;
  return Optimize(options, graph);
}

// About the axis that is known least.
double TurnSigmaOf(const Uncertainty& uncertainty) {
  if (!uncertainty.free.empty() || uncertainty.covariance.empty())
    return HUGE_VAL;
  return std::sqrt(
      Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>(
          FromUpperTriangle(uncertainty.covariance).bottomRightCorner(3, 3))
          .eigenvalues()[2]);
}

// As one body.
void MovePart(const Rigid3& move, const PathPart& part, Path* path) {
  for (const int scan : part.scans) {
    Rigid3& pose = path->scans[scan].world_from_pose;
    pose = Normalized(move * pose);
  }
}

void TakePoses(const Graph& graph, const PathPart& part, Path* path) {
  for (const Pose& pose : graph.poses) {
    path->scans[part.scans[pose.id]].world_from_pose =
        Normalized(pose.world_from_pose.value_or(Rigid3()));
  }
}

}  // namespace

std::map<int, PathPart> PartsOf(const Path& path,
                                const AssociationOptions& options) {
  std::map<int, PathPart> parts;
  std::vector<int> places;  // Of each scan, in its part.
  for (const PathScan& scan : path.scans) {
    PathPart& part = parts[scan.part];
    if (!part.scans.empty()) part.ties.steps.push_back({scan.odometry});
    part.scans.push_back(static_cast<int>(places.size()));
    places.push_back(static_cast<int>(part.scans.size()) - 1);
  }
  const auto add = [&](PosePrior prior) {
    PoseTies& ties = parts[path.scans[prior.pose].part].ties;
    prior.pose = places[prior.pose];
    ties.priors.push_back(std::move(prior));
  };
  for (const PosePrior& prior : path.priors) add(prior);
  for (const PointLink& link : path.links) {
    if (link.from != Path::kStoredMap) {
      parts[path.scans[link.to].part].ties.links.push_back(
          {places[link.from], places[link.to], link.from_from_to,
           link.information});
      continue;
    }
    PosePrior prior;
    prior.pose = link.to;
    prior.position = link.from_from_to.translation;
    prior.quaternion = link.from_from_to.rotation;
    prior.noise.information = ToUpperTriangle(link.information);
    add(prior);
  }
  for (auto& [number, part] : parts) WeighOdometry(path, options, &part);
  return parts;
}

void AssumeSteadyMotion(const Path& path, const AssociationOptions& options,
                        PathPart* part) {
  std::vector<OdometryStep>& steps = part->ties.steps;
  if (std::any_of(steps.begin(), steps.end(),
                  [](const OdometryStep& step) { return step.measured; }))
    return;
  std::vector<const PointLink*> chain;
  for (const PointLink& link : part->ties.links) {
    if (link.from + 1 == link.to &&
        (chain.empty() || chain.back()->to < link.to))
      chain.push_back(&link);
  }
  if (chain.size() < kRecentScans) return;
  for (std::size_t i = 0; i < chain.size(); ++i) {
    const std::size_t first = std::min(i - std::min(i, kRecentScans / 2),
                                       chain.size() - kRecentScans);
    Vector6d usual;
    for (int axis = 0; axis < 6; ++axis) {
      std::vector<double> others;
      for (std::size_t k = first; k < first + kRecentScans; ++k) {
        if (k != i)
          others.push_back(StepBetween({}, chain[k]->from_from_to)[axis]);
      }
      usual[axis] = Median(std::move(others));
    }
    steps[chain[i]->from].measured = Retract({}, usual);
  }
  part->ties.is_motion_assumed = true;
  WeighOdometry(path, options, part);
}

std::vector<Id> SolvePart(PathPart* part, Path* path) {
  Graph graph = GraphOfPart(*part, *path);
  const Summary summary = SolvePoseGraph(RobustLoss::kGnc, &graph);
  TakePoses(graph, *part, path);
  PoseTies& ties = part->ties;
  for (const int index : summary.rejected_odometry) {
    const Odometry& edge = graph.odometry[index];
    const auto is_it = [&](const PointLink& link) {
      return link.from == edge.from && link.to == edge.to;
    };
    DropIf(is_it, &ties.links);
  }
  std::vector<Id> scans;
  for (auto index = summary.rejected_priors.rbegin();
       index != summary.rejected_priors.rend(); ++index) {
    // A link to a stored map is no prior of the user's.
    if (path->scans[part->scans[0]].part != Path::kStoredMap)
      scans.push_back(part->scans[ties.priors[*index].pose]);
    ties.priors.erase(ties.priors.begin() + *index);
  }
  return scans;
}

void LayOnFixes(PathPart* part, Path* path) {
  std::vector<PosePrior>& priors = part->ties.priors;
  if (!HasPositionPrior(priors) ||
      path->scans[part->scans[0]].part == Path::kStoredMap)
    return;
  const auto pose_of = [&](Id pose) -> const Rigid3& {
    return path->scans[part->scans[pose]].world_from_pose;
  };
  // The part as one rigid body, with all its priors.
  Graph body;
  body.poses.emplace_back().world_from_pose = pose_of(0);
  const auto add_to_body = [&](PosePrior prior) {
    prior.pose_from_sensor = Inverse(pose_of(0)) * pose_of(prior.pose) *
                             prior.pose_from_sensor.value_or(Rigid3());
    prior.pose = 0;
    body.priors.push_back(std::move(prior));
  };
  for (const PosePrior& prior : priors) add_to_body(prior);
  Options options;
  options.threads = 1;
  options.explain_fit = false;
  options.covariance = true;
  Optimize(options, &body);
  part->turn_sigma = TurnSigmaOf(body.poses[0].uncertainty);
  // Fixes along a street leave the roll open.
  if (part->turn_sigma > kLargestTurnSigma &&
      std::all_of(priors.begin(), priors.end(), [](const PosePrior& prior) {
        return !prior.world_direction && !prior.quaternion;
      })) {
    PosePrior& level = priors.emplace_back();
    level.world_direction = Eigen::Vector3d::UnitZ();
    level.measured_direction =
        pose_of(0).rotation.conjugate() * Eigen::Vector3d::UnitZ();
    level.noise.sigma.rotation = kLargestTurnSigma;
    add_to_body(level);
    part->is_level_assumed = true;
    Optimize(options, &body);
  }
  const Rigid3 move =
      body.poses[0].world_from_pose.value_or(Rigid3()) * Inverse(pose_of(0));
  MovePart(move, *part, path);
}

void LevelByGravity(PathPart* part, Path* path) {
  std::vector<PosePrior>& priors = part->ties.priors;
  if (priors.empty() || HasPositionPrior(priors)) return;
  const auto pose_of = [&](Id pose) -> const Rigid3& {
    return path->scans[part->scans[pose]].world_from_pose;
  };
  Eigen::Vector3d seen = Eigen::Vector3d::Zero();
  Eigen::Vector3d wanted = Eigen::Vector3d::Zero();
  for (const PosePrior& prior : priors) {
    if (!prior.world_direction || !prior.measured_direction) continue;
    seen += (pose_of(prior.pose) * prior.pose_from_sensor.value_or(Rigid3()))
                .rotation *
            prior.measured_direction->normalized();
    wanted += prior.world_direction->normalized();
  }
  const Eigen::Vector3d across = seen.cross(wanted);
  const Eigen::Vector3d pivot = pose_of(0).translation;
  Rigid3 turn = {ExpRotation(std::atan2(across.norm(), seen.dot(wanted)) *
                             (across.isZero(0) ? Eigen::Vector3d::UnitX()
                                               : across.normalized().eval()))};
  turn.translation = pivot - turn.rotation * pivot;
  MovePart(turn, *part, path);

  // Holds what the priors leave open: the place, and with gravity the heading.
  constexpr double kHeld = 1e8;
  const Eigen::Vector3d up =
      pose_of(0).rotation.conjugate() * wanted.normalized();
  Matrix6d information = Matrix6d::Identity();
  information.bottomRightCorner<3, 3>() = up * up.transpose();
  PosePrior& frame = priors.emplace_back();
  frame.position = pivot;
  frame.quaternion = pose_of(0).rotation;
  frame.noise.information = ToUpperTriangle(kHeld * information);
  frame.noise.trusted = true;
}

void KeepFloorFlat(int count, PathPart* part, Path* path) {
  const auto up_of = [&](int scan) -> Eigen::Vector3d {
    return path->scans[scan].given.rotation.conjugate() *
           Eigen::Vector3d::UnitZ();
  };
  PathPart flat = *part;
  for (int i = 1; i < count; ++i) {
    const PathScan& scan = path->scans[i];
    const double rise =
        scan.given.translation.z() - path->scans[0].given.translation.z();
    if (!scan.odometry || std::hypot(rise, (up_of(i) - up_of(0)).norm()) > 1e-6)
      return;
    PosePrior& level = flat.ties.priors.emplace_back();
    level.pose = i;
    level.world_direction = Eigen::Vector3d::UnitZ();
    level.measured_direction = up_of(0);
    level.noise.sigma.rotation = kAttitudeSigma;
  }
  Graph free = GraphOfPart(*part, *path);
  Graph held = GraphOfPart(flat, *path);
  // Each prior has two degrees of freedom. A ramp or a hill costs far more.
  if (SolvePoseGraph(RobustLoss::kNone, &held).final_chi2 >
      SolvePoseGraph(RobustLoss::kNone, &free).final_chi2 + 2 * (count - 1))
    return;
  TakePoses(held, flat, path);
  *part = std::move(flat);
}

}  // namespace quadopt
