#include "quadopt/mapping/landmarks/noise_estimation.h"

#include <algorithm>

#include "quadopt/base/math/quantile.h"
#include "quadopt/mapping/path/thresholds.h"

namespace quadopt {
namespace {

Matrix6d PoseInformation(const LandmarkMap& map, const MapLandmark& landmark,
                         const View& view) {
  const Segment& segment = map.SegmentOf(view);
  const auto jacobian = StepFromPoseStep(segment.fit.surface.origin);
  return jacobian.transpose()
             .lazyProduct(segment.fit.moment)
             .eval()
             .lazyProduct(jacobian) /
         (view.inflation * VarianceOf(segment, landmark.error_floor));
}

// Of all that ties a step's two poses directly.
Vector6d WeightsOf(const PoseTies& ties, const OdometryStep& step) {
  Vector6d weights = Vector6d::Constant(1e-6);
  if (step.measured) weights += VariancesOf(ties, step).cwiseInverse();
  if (step.link_variances) weights += step.link_variances->cwiseInverse();
  return weights;
}

struct ChainCovariances {
  std::vector<Matrix6d> poses;
  std::vector<Vector6d> steps;  // The diagonal alone.
};

// With the landmarks taken as known, the poses form a chain, whose information
// is block tridiagonal.
ChainCovariances CovariancesOf(int min_scans, const LandmarkMap& map,
                               const PoseTies& ties) {
  std::vector<Matrix6d> information(map.scans.size(), Matrix6d::Zero());
  for (const MapLandmark& landmark : map.landmarks) {
    if (landmark.NumScans() < min_scans) continue;
    for (const View& view : landmark.views) {
      information[view.scan] += PoseInformation(map, landmark, view);
    }
  }
  const std::size_t steps = ties.steps.size();
  const auto carry_over = [&](std::size_t step) {
    return StepTransfer(Inverse(map.world_from_pose[step]) *
                        map.world_from_pose[step + 1]);
  };
  // Keeps a direction that no landmark fixes finite.
  information[0] += Matrix6d::Identity();
  std::vector<Matrix6d> alone(steps);
  std::vector<Matrix6d> gain(steps);
  for (std::size_t i = 0; i < steps; ++i) {
    const Matrix6d carry = carry_over(i);
    const Matrix6d weight = WeightsOf(ties, ties.steps[i]).asDiagonal();
    const Matrix6d coupling = carry.transpose() * weight;
    alone[i] = InverseOf(information[i] + coupling * carry);
    gain[i] = alone[i] * coupling;
    information[i + 1] += weight - coupling.transpose() * gain[i];
  }
  ChainCovariances chain = {std::vector<Matrix6d>(steps + 1),
                            std::vector<Vector6d>(steps)};
  chain.poses[steps] = InverseOf(information[steps]);
  for (std::size_t i = steps; i-- > 0;) {
    const Matrix6d carry = carry_over(i);
    const Matrix6d& next = chain.poses[i + 1];
    const Matrix6d lag = Matrix6d::Identity() - carry * gain[i];
    chain.poses[i] = alone[i] + gain[i] * next * gain[i].transpose();
    const Matrix6d step =
        carry * alone[i] * carry.transpose() + lag * next * lag.transpose();
    chain.steps[i] = step.diagonal();
  }
  return chain;
}

void EstimateOdometryNoise(const LandmarkMap& map,
                           const ChainCovariances& chain,
                           const AssociationOptions& options, PoseTies* ties) {
  std::vector<Vector6d> squares(ties->steps.size(), Vector6d::Zero());
  Vector6d total = Vector6d::Zero();
  Vector6d redundancy = Vector6d::Zero();
  for (std::size_t i = 0; i < ties->steps.size(); ++i) {
    const OdometryStep& step = ties->steps[i];
    if (!step.measured) continue;
    squares[i] = StepBetween(map.world_from_pose[i] * *step.measured,
                             map.world_from_pose[i + 1])
                     .cwiseAbs2();
    total += squares[i] / InflationFor(squares[i], *ties);
    redundancy += (Vector6d::Ones() -
                   chain.steps[i].cwiseQuotient(VariancesOf(*ties, step)))
                      .cwiseMax(0);
  }
  const auto estimate = [&](int first, double given, double least,
                            double* sigma) {
    const double evidence = redundancy.segment<3>(first).sum();
    if (given > 0 || !(evidence > 2)) return;
    *sigma =
        std::max(std::sqrt(total.segment<3>(first).sum() / evidence), least);
  };
  estimate(0, options.odometry_translation_sigma,
           options.min_error_floor_share * map.scale, &ties->translation_sigma);
  estimate(3, options.odometry_rotation_sigma, options.min_error_floor_share,
           &ties->rotation_sigma);
  for (std::size_t i = 0; i < squares.size(); ++i) {
    ties->steps[i].inflation = InflationFor(squares[i], *ties);
  }
}

// The squared floor that would make the view's chi2 the median of its
// distribution; negative where noise explains more than all of it.
std::optional<double> SquaredFloorOf(const LandmarkMap& map,
                                     const MapLandmark& landmark,
                                     const View& view,
                                     const Matrix6d& pose_covariance) {
  const Segment& segment = map.SegmentOf(view);
  const double unknowns = DegreesOfFreedom(landmark.surface);
  const double in_pose =
      pose_covariance.cwiseProduct(PoseInformation(map, landmark, view)).sum();
  const double redundancy =
      (unknowns - in_pose) * (1 - 1.0 / landmark.views.size());
  if (!(redundancy > 0.1 * unknowns)) return std::nullopt;
  // Wilson and Hilferty's approximation.
  const double median_chi2 = redundancy * std::pow(1 - 2 / (9 * unknowns), 3);
  return (map.SquaredGap(view, landmark.surface) / median_chi2 -
          segment.fit.NoiseVariance()) /
         std::pow(segment.floor_length, 2);
}

// The median of few values says little, so `prior` counts as some more.
double BlendedMedian(const std::vector<double>& values, double prior) {
  constexpr double kPriorCount = 6;
  if (values.empty()) return prior;
  const auto count = static_cast<double>(values.size());
  return (count * std::max(Median(values), 0.0) + kPriorCount * prior) /
         (count + kPriorCount);
}

// A view's floor is its landmark's, as some walls are flatter than others,
// times its scan's distortion, as some sweeps were made while turning.
void EstimateErrorFloors(int min_scans, const ChainCovariances& chain,
                         const AssociationOptions& options, LandmarkMap* map) {
  struct Evidence {
    std::size_t landmark;
    int scan;
    double square;
  };
  std::vector<Evidence> evidence;
  std::vector<std::vector<double>> by_landmark(map->landmarks.size());
  std::vector<double> all;
  for (std::size_t i = 0; i < by_landmark.size(); ++i) {
    const MapLandmark& landmark = map->landmarks[i];
    if (landmark.NumScans() < min_scans) continue;
    for (const View& view : landmark.views) {
      if (const std::optional<double> square =
              SquaredFloorOf(*map, landmark, view, chain.poses[view.scan])) {
        evidence.push_back({i, view.scan, *square});
        all.push_back(*square / std::pow(map->SegmentOf(view).distortion, 2));
        by_landmark[i].push_back(all.back());
      }
    }
  }
  if (all.empty()) return;
  const double least = std::pow(options.min_error_floor_share, 2);
  const double typical = std::max(Median(all), least);
  map->error_floor = std::sqrt(typical);
  for (std::size_t i = 0; i < by_landmark.size(); ++i) {
    map->landmarks[i].error_floor =
        std::sqrt(std::max(BlendedMedian(by_landmark[i], typical), least));
  }

  constexpr double kMaxDistortion = 4;
  std::vector<std::vector<double>> by_scan(map->scans.size());
  for (const Evidence& each : evidence) {
    by_scan[each.scan].push_back(
        each.square / std::pow(map->landmarks[each.landmark].error_floor, 2));
  }
  for (std::size_t i = 0; i < by_scan.size(); ++i) {
    const double distortion = std::clamp(
        std::sqrt(BlendedMedian(by_scan[i], 1)), 1.0, kMaxDistortion);
    for (Segment& segment : map->scans[i].segments)
      segment.distortion = distortion;
  }
}

void InflateTails(LandmarkMap* map) {
  for (MapLandmark& landmark : map->landmarks) {
    for (View& view : landmark.views) {
      const double chi2 =
          map->SquaredGap(view, landmark.surface) /
          VarianceOf(map->SegmentOf(view), landmark.error_floor);
      view.inflation = std::max(
          1.0, chi2 / (kTailChi2 * DegreesOfFreedom(landmark.surface)));
    }
  }
}

// A match must allow for the worst of the scans' distortion, not the usual.
void EstimateMatchShare(int min_scans, const AssociationOptions& options,
                        LandmarkMap* map) {
  std::vector<double> shares;
  for (const MapLandmark& landmark : map->landmarks) {
    if (landmark.NumScans() < min_scans) continue;
    for (const View& view : landmark.views) {
      shares.push_back(std::sqrt(map->SquaredGap(view, landmark.surface)) /
                       map->SegmentOf(view).range);
    }
  }
  if (shares.empty()) return;
  map->match_share =
      std::min(Quantile(std::move(shares), 0.8), options.match_share * 2);
}

}  // namespace

std::vector<Vector6d> StepVariancesOf(const LandmarkMap& map,
                                      const PoseTies& ties) {
  return CovariancesOf(1, map, ties).steps;
}

void EstimateFloorsFromBumps(const AssociationOptions& options,
                             LandmarkMap* map) {
  for (MapLandmark& landmark : map->landmarks) {
    landmark.error_floor = options.min_error_floor_share;
    for (const View& view : landmark.views) {
      const Segment& segment = map->SegmentOf(view);
      landmark.error_floor =
          std::max(landmark.error_floor,
                   std::sqrt(segment.scatter.bump_variance +
                             map->SquaredGap(view, landmark.surface)) /
                       segment.floor_length);
    }
  }
}

void EstimateNoise(int min_scans, const AssociationOptions& options,
                   LandmarkMap* map, PoseTies* ties) {
  const ChainCovariances chain = CovariancesOf(min_scans, *map, *ties);
  EstimateOdometryNoise(*map, chain, options, ties);
  EstimateErrorFloors(min_scans, chain, options, map);
  InflateTails(map);
  EstimateMatchShare(min_scans, options, map);
}

}  // namespace quadopt
