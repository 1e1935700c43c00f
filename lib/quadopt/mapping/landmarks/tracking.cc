#include "quadopt/mapping/landmarks/tracking.h"

#include <Eigen/Cholesky>
#include <algorithm>

#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

// sᵀ H s + 2 gᵀ s + c, for a step s of the pose.
struct PoseCost {
  Matrix6d hessian = Matrix6d::Zero();
  Vector6d gradient = Vector6d::Zero();
  double constant = 0;

  PoseCost operator+(const PoseCost& other) const {
    return {hessian + other.hessian, gradient + other.gradient,
            constant + other.constant};
  }
  Vector6d BestStep() const { return -hessian.ldlt().solve(gradient); }
  double Least() const { return constant + gradient.dot(BestStep()); }
};

// One way to match the segments so far.
struct Hypothesis {
  PoseCost cost;
  double least = 0;
};

class Tracker {
 public:
  Tracker(const OdometryModel& odometry, const AssociationOptions& options,
          LandmarkMap* map)
      : odometry_(odometry),
        options_(options),
        map_(*map),
        gate_(options.match_sigmas * options.match_sigmas) {}

  void Run() {
    map_.landmarks.clear();
    map_.Reindex();
    const std::vector<Rigid3> path = map_.world_from_pose;
    for (int scan = 0; scan < static_cast<int>(map_.scans.size()); ++scan) {
      if (scan > 0 && odometry_.steps[scan - 1].link_variances) {
        map_.world_from_pose[scan] =
            Normalized(map_.world_from_pose[scan - 1] *
                       (Inverse(path[scan - 1]) * path[scan]));
      } else if (scan > 0 && odometry_.steps[scan - 1].is_measured) {
        Locate(scan);
      }
      Associate(scan);
    }
  }

 private:
  void Locate(int scan) {
    const Rigid3& step = odometry_.steps[scan - 1].previous_from_pose;
    const Rigid3 predicted = Normalized(map_.world_from_pose[scan - 1] * step);
    const Matrix6d carry = StepTransfer(step);
    covariance_ = carry * covariance_ * carry.transpose();
    covariance_.diagonal() += UsualVariancesOf(odometry_);
    Rigid3& pose = map_.world_from_pose[scan];
    pose = predicted;
    if (map_.scans[scan].segments.empty()) return;
    PoseCost best;
    // The second search is linearized nearer to the answer.
    for (int search = 0; search < 2; ++search) {
      best = Search(scan, Priors(StepBetween(predicted, pose)));
      pose = Retract(pose, best.BestStep());
    }
    covariance_ = InverseOf(best.hessian);
  }

  // The odometry is as good as usual; or it slipped, or slipped badly, which
  // takes more matches to believe.
  std::vector<Hypothesis> Priors(const Vector6d& moved) const {
    std::vector<Hypothesis> priors;
    for (const auto& [slip, penalty] :
         {std::pair{0, 0.0}, std::pair{1, 1.5}, std::pair{4, 2.5}}) {
      Matrix6d covariance = covariance_;
      covariance.diagonal() +=
          StepVariances(slip * options_.search_translation_share * map_.scale,
                        slip * options_.search_rotation);
      const Matrix6d information = InverseOf(covariance);
      const Vector6d gradient = information * moved;
      priors.push_back(
          {{information, gradient, moved.dot(gradient) + penalty * gate_},
           penalty * gate_});
    }
    return priors;
  }

  PoseCost MatchCost(const View& view, const MapLandmark& landmark) const {
    const Segment& segment = map_.SegmentOf(view);
    const Matrix7d information =
        segment.fit.moment /
        std::pow(map_.MatchSigma(view.scan, segment.range), 2);
    const Vector7d error = map_.Error(view, landmark.surface);
    const auto jacobian = StepFromPoseStep(segment.fit.surface.origin);
    const Eigen::Matrix<double, 6, 7> weighted =
        jacobian.transpose().lazyProduct(information);
    return {weighted.lazyProduct(jacobian), weighted * error,
            error.dot(information * error)};
  }

  // A beam search, the largest segment first. Leaving one unmatched costs as
  // much as the worst match that is allowed. Each prior has a beam of its own,
  // since a slip pays for itself only after several matches.
  PoseCost Search(int scan, const std::vector<Hypothesis>& priors) const {
    constexpr int kEnoughSegments = 40;
    const int count =
        std::min<int>(map_.scans[scan].segments.size(), kEnoughSegments);
    const Hypothesis& widest = priors.back();
    const double slack =
        std::sqrt(InverseOf(widest.cost.hessian).diagonal().head<3>().sum());
    std::vector<std::vector<PoseCost>> matches(count);
    for (int segment = 0; segment < count; ++segment) {
      const View view = {scan, segment};
      for (const int id : map_.Near(map_.PointsInWorld(view), slack)) {
        if (!map_.CouldBe(view, map_.landmarks[id])) continue;
        const PoseCost match = MatchCost(view, map_.landmarks[id]);
        if ((widest.cost + match).Least() < widest.least + gate_) {
          matches[segment].push_back(match);
        }
      }
    }
    Hypothesis best = {{}, HUGE_VAL};
    for (const Hypothesis& prior : priors) {
      std::vector<Hypothesis> beam = {prior};
      for (const std::vector<PoseCost>& choices : matches) {
        if (!choices.empty()) beam = Extended(beam, choices);
        if (beam[0].least > best.least) break;
      }
      if (beam[0].least < best.least) best = beam[0];
    }
    return best.cost;
  }

  std::vector<Hypothesis> Extended(const std::vector<Hypothesis>& beam,
                                   const std::vector<PoseCost>& choices) const {
    std::vector<Hypothesis> next;
    for (const Hypothesis& hypothesis : beam) {
      next.push_back(hypothesis);
      next.back().cost.constant += gate_;
      next.back().least += gate_;
      for (const PoseCost& choice : choices) {
        const PoseCost cost = hypothesis.cost + choice;
        const double least = cost.Least();
        if (least < hypothesis.least + 2 * gate_) next.push_back({cost, least});
      }
    }
    SortByKey(&Hypothesis::least, &next);
    next.resize(std::min<std::size_t>(next.size(), options_.hypotheses));
    return next;
  }

  // The landmark nearest to the view's points, in match sigmas; -1 if none is
  // near enough.
  int Nearest(const View& view) const {
    const Segment& segment = map_.SegmentOf(view);
    const Points points = map_.PointsInWorld(view);
    const double sigma = map_.MatchSigma(view.scan, segment.range);
    int nearest = -1;
    double least = HUGE_VAL;
    for (const int id : map_.Near(points)) {
      const MapLandmark& landmark = map_.landmarks[id];
      if (!map_.CouldBe(view, landmark)) continue;
      double squares = 0;
      for (const Eigen::Vector3d& point : points) {
        squares += std::pow(TaubinDistance(landmark.surface, point) / sigma, 2);
      }
      const double mean = squares / points.size();
      // Among near ones the one with more views wins, so that a duplicate
      // gains no more.
      const double cost = mean + 2.0 / landmark.views.size();
      if (mean < gate_ && cost < least) {
        least = cost;
        nearest = id;
      }
    }
    return nearest;
  }

  void Associate(int scan) {
    const int count = static_cast<int>(map_.scans[scan].segments.size());
    // Extraction has kept this scan's segments apart, so none may join a
    // landmark that another of them starts.
    std::vector<int> nearest(count);
    for (int i = 0; i < count; ++i) nearest[i] = Nearest({scan, i});
    for (int i = 0; i < count; ++i) {
      if (nearest[i] < 0) {
        map_.AddLandmark({scan, i});
        continue;
      }
      map_.Attach({scan, i}, nearest[i]);
      MapLandmark& landmark = map_.landmarks[nearest[i]];
      landmark.surface = map_.Fused(landmark);
    }
  }

  const OdometryModel& odometry_;
  const AssociationOptions& options_;
  LandmarkMap& map_;
  double gate_;
  // Of the latest pose, relative to the map around it.
  Matrix6d covariance_ = Matrix6d::Zero();
};

}  // namespace

void Track(const OdometryModel& odometry, const AssociationOptions& options,
           LandmarkMap* map) {
  Tracker(odometry, options, map).Run();
}

}  // namespace quadopt
