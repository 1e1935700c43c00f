#include "quadopt/mapping/path/sites.h"

#include <algorithm>

namespace quadopt {

PlaceSignature SignatureOf(const Submap& submap) {
  constexpr int kDistances = 12;
  constexpr float kSpacingsInABin = 6;
  const Surfels& probes = submap.probes();
  const std::size_t count = std::min<std::size_t>(probes.size(), 300);
  const float bin_width =
      kSpacingsInABin * static_cast<float>(submap.spacing());
  PlaceSignature counts = PlaceSignature::Zero();
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const float bins =
          (probes[i].position - probes[j].position).norm() / bin_width;
      const bool are_flat =
          probes[i].kind == Surfel::kFlat && probes[j].kind == Surfel::kFlat;
      const float cosine = probes[i].direction.dot(probes[j].direction);
      const int angle = !are_flat        ? 0
                        : cosine > 0.7F  ? 1
                        : cosine > -0.7F ? 2
                                         : 3;
      counts[angle * kDistances +
             static_cast<int>(std::min(bins, kDistances - 1.0F))] += 1;
    }
  }
  return (counts / (counts.sum() + 1)).cwiseSqrt();
}

}  // namespace quadopt
