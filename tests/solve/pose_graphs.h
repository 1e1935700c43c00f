#pragma once

#include <numeric>

#include "solve/scene.h"

namespace quadopt {

inline Options Robust(RobustLoss loss = RobustLoss::kGnc) {
  Options options;
  options.robust = loss;
  return options;
}

// `count` numbers from `first`.
inline std::vector<int> Range(size_t first, size_t count) {
  std::vector<int> numbers(count);
  std::iota(numbers.begin(), numbers.end(), static_cast<int>(first));
  return numbers;
}

// A path with odometry, whose guess is its dead reckoning. Ids count from 0.
class Drive {
 public:
  Drive(std::vector<Rigid3> path, PoseNoise noise, int seed = 1)
      : truth(std::move(path)), noise_(noise), random_(seed, 0) {
    Rigid3 guess = truth[0];
    for (int i = 0; i < static_cast<int>(truth.size()); ++i) {
      if (i > 0) guess = guess * Link(i - 1, i).from_from_to;
      Pose& pose = graph.poses.emplace_back();
      pose.id = i;
      pose.world_from_pose = guess;
    }
  }

  // Laps of a circle, in steps of 2 m.
  static std::vector<Rigid3> Laps(int poses, int poses_per_lap) {
    std::vector<Rigid3> path = {Rigid3()};
    const Rigid3 step{ExpRotation({0, 0, 2 * M_PI / poses_per_lap}), {2, 0, 0}};
    while (static_cast<int>(path.size()) < poses)
      path.push_back(path.back() * step);
    return path;
  }

  Odometry& Link(int from, int to) {
    return Claim(from, to, Inverse(truth[from]) * truth[to] * Miss(noise_));
  }

  // A right loop closure from every `stride`th pose to that of the next lap.
  void CloseLaps(int poses_per_lap, int stride = 1) {
    for (int i = 0; i + poses_per_lap < static_cast<int>(truth.size());
         i += stride)
      Link(i, i + poses_per_lap);
  }

  // Claims that two poses at least 10 m apart are one place, and that the
  // `length` that follow agree with that, or if not `aliased` have the same
  // measurement.
  void AddFalseRun(int length, bool aliased = true) {
    int from = 0;
    int to = 0;
    while ((truth[from].translation - truth[to].translation).norm() < 10) {
      from = static_cast<int>(random_.Uniform(0, truth.size() - length));
      to = static_cast<int>(random_.Uniform(0, truth.size() - length));
    }
    const Rigid3 claim = Miss({0.17, 0.3});
    const Rigid3 shift = truth[from] * claim * Inverse(truth[to]);
    for (int k = 0; k < length; ++k) {
      Claim(from + k, to + k,
            aliased ? Inverse(truth[from + k]) * shift * truth[to + k] *
                          Miss(noise_)
                    : claim);
    }
  }

  // A position prior on every `stride`th pose.
  void AddFixes(int stride, double sigma) {
    for (size_t i = 0; i < truth.size(); i += stride) {
      PosePrior& prior = graph.priors.emplace_back();
      prior.pose = static_cast<Id>(i);
      prior.position = truth[i].translation + random_.Normal3(sigma);
      prior.noise.sigma.translation = sigma;
    }
  }

  void ScaleSigmas(double factor) {
    for (Odometry& edge : graph.odometry)
      edge.noise.sigma = {
          factor * noise_.rotation, factor * noise_.translation, {}};
  }

  // The RMS distance from the truth, with no alignment.
  double Error() const {
    double sum = 0;
    for (size_t i = 0; i < truth.size(); ++i)
      sum +=
          (graph.poses[i].world_from_pose->translation - truth[i].translation)
              .squaredNorm();
    return std::sqrt(sum / truth.size());
  }

  Graph graph;
  std::vector<Rigid3> truth;

 private:
  Rigid3 Miss(const PoseNoise& noise) {
    return {ExpRotation(random_.Normal3(noise.rotation)),
            random_.Normal3(noise.translation)};
  }

  Odometry& Claim(int from, int to, const Rigid3& from_from_to) {
    Odometry& edge = graph.odometry.emplace_back();
    edge.from = from;
    edge.to = to;
    edge.from_from_to = from_from_to;
    edge.noise.sigma = {noise_.rotation, noise_.translation, {}};
    return edge;
  }

  PoseNoise noise_;
  Random random_;
};

}  // namespace quadopt
