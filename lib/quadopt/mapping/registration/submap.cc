#include "quadopt/mapping/registration/submap.h"

#include <Eigen/LU>
#include <algorithm>
#include <numeric>
#include <tuple>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/numbers.h"
#include "quadopt/clouds/cell_index.h"
#include "quadopt/mapping/registration/thresholds.h"

namespace quadopt {
namespace {

// Each surfel's leverage on a shift, which averages about 3.
std::vector<double> LeveragesOf(const Surfels& surfels) {
  constexpr float kRarestShare = 0.02F;
  Eigen::Matrix3f moment = Eigen::Matrix3f::Zero();
  for (const Surfel& surfel : surfels) {
    if (surfel.kind == Surfel::kFlat && !surfel.is_doubtful)
      moment += surfel.direction * surfel.direction.transpose();
  }
  const Eigen::Matrix3f inverse = (moment / (moment.trace() + 1) +
                                   kRarestShare * Eigen::Matrix3f::Identity())
                                      .inverse();
  return Mapped(surfels, [&](const Surfel& surfel) {
    const double along = surfel.direction.dot(inverse * surfel.direction);
    const Surfel::Kind kind = surfel.is_doubtful ? Surfel::kRough : surfel.kind;
    return kind == Surfel::kFlat    ? along
           : kind == Surfel::kRod   ? (inverse.trace() - along) / 2
           : kind == Surfel::kRough ? 1.5
                                    : 0.5;
  });
}

Surfels ProbesOf(const Surfels& surfels) {
  const std::vector<double> leverages = LeveragesOf(surfels);
  const double stride =
      std::accumulate(leverages.begin(), leverages.end(), 0.0) / kSubmapProbes;
  // They are put in an order with no pattern.
  std::vector<std::pair<double, int>> chosen;
  double credit = 0;
  for (int i = 0; i < static_cast<int>(surfels.size()); ++i) {
    credit += std::min(leverages[i], stride);
    if (credit < stride) continue;
    credit -= stride;
    chosen.emplace_back(GoldenPhase(chosen.size()), i);
  }
  std::sort(chosen.begin(), chosen.end());
  return Mapped(chosen, [&](const auto& one) { return surfels[one.second]; });
}

// A surface's size is told from every few probes: those in a flat one's plane,
// or near any other.
std::vector<float> WeightsOf(const Surfels& probes, float spacing) {
  constexpr std::size_t kStride = 4;
  const Eigen::Index count = probes.size() / kStride;
  Eigen::Array<float, Eigen::Dynamic, 6> others(count, 6);
  for (Eigen::Index i = 0; i < count; ++i) {
    others.row(i) << probes[i].position.transpose() / spacing,
        probes[i].direction.transpose();
  }
  Eigen::ArrayXf squares(count);
  Eigen::ArrayXf heights(count);
  Eigen::Index index = 0;
  return Mapped(probes, [&](const Surfel& probe) {
    const Eigen::Vector3f at = probe.position / spacing;
    const Eigen::Vector3f& n = probe.direction;
    const auto along = [&](int first) {
      return n.x() * others.col(first) + n.y() * others.col(first + 1) +
             n.z() * others.col(first + 2);
    };
    squares = (others.col(0) - at.x()).square() +
              (others.col(1) - at.y()).square() +
              (others.col(2) - at.z()).square();
    // Each is negative for a probe on the same surface. A normal is good to
    // about 0.06.
    if (probe.kind == Surfel::kFlat) {
      heights = ((along(0) - n.dot(at)).square() - 0.4F - 0.004F * squares)
                    .max(0.9F - along(3));
    } else {
      heights = squares - 9;
    }
    const auto same = (heights < 0).count() - (index++ < count);
    return 1 / (1 + static_cast<float>(kStride * same) + kProbesOfHalfASurface);
  });
}

std::vector<Eye> EyesOf(const ScanSample& sample) {
  if (!sample.image) return {};
  return {{Rigid3(), sample.image}};
}

}  // namespace

Submap::Submap(Surfels surfels, std::vector<Eye> eyes, double spacing,
               bool has_sides)
    : surfels_(std::move(surfels)),
      probes_(ProbesOf(surfels_)),
      weights_(WeightsOf(probes_, static_cast<float>(spacing))),
      eyes_(std::move(eyes)),
      spacing_(spacing),
      has_sides_(has_sides) {
  std::vector<double> ranges;
  for (const Surfel& probe : probes_) ranges.push_back(probe.position.norm());
  reach_ = std::max(Median(std::move(ranges)), spacing);
  DropIf([](const Surfel& one) { return one.kind == Surfel::kScanLine; },
         &surfels_);
  surfels_.shrink_to_fit();
  nearest_ = NearestPoints(Mapped(surfels_, &Surfel::position));
}

Submap::Submap(const ScanSample& sample, double spacing)
    : Submap(sample.surfels, EyesOf(sample), spacing, sample.image != nullptr) {
}

Submap MergeSamples(const std::vector<PosedSample>& samples,
                    const Rigid3& world_from_submap, double spacing) {
  constexpr std::size_t kEnoughEyes = 4;
  const Rigid3 submap_from_world = Inverse(world_from_submap);
  CellIndex cubes;
  Surfels surfels;
  std::vector<Eye> eyes;
  bool has_sides = true;
  for (const auto& [scan, world_from_sample, sample] : samples) {
    const Rigid3 submap_from_sample = submap_from_world * world_from_sample;
    if (sample->image)
      eyes.push_back({Inverse(submap_from_sample), sample->image});
    has_sides &= sample->image != nullptr || sample->surfels.empty();
    const SurfelMover move(submap_from_sample);
    for (const Surfel& own : sample->surfels) {
      const Surfel surfel = move(own);
      const std::size_t cube =
          cubes.Insert(KeyOfPoint(surfel.position.cast<double>() / spacing));
      if (cube == surfels.size()) {
        surfels.push_back(surfel);
      } else if (std::tie(surfel.is_doubtful, surfel.kind) <
                 std::tie(surfels[cube].is_doubtful, surfels[cube].kind)) {
        surfels[cube] = surfel;
      }
    }
  }
  return {std::move(surfels), Subsample(eyes, kEnoughEyes), spacing, has_sides};
}

}  // namespace quadopt
