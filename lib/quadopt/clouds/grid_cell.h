#pragma once

#include <Eigen/Core>
#include <array>
#include <cstdint>

namespace quadopt {

// A cube of a regular grid, as a key for hashed containers.
using GridCell = std::array<std::int64_t, 3>;

inline GridCell CellOf(const Eigen::Vector3d& point, double cell_size) {
  // The clamp keeps the conversion defined for any finite point and size.
  const Eigen::Array3d index =
      (point / cell_size).array().floor().max(-1e18).min(1e18);
  return {static_cast<std::int64_t>(index.x()),
          static_cast<std::int64_t>(index.y()),
          static_cast<std::int64_t>(index.z())};
}

struct GridCellHash {
  std::size_t operator()(const GridCell& cell) const {
    std::uint64_t hash = 0;
    for (const std::int64_t index : cell) {
      hash = (hash ^ static_cast<std::uint64_t>(index)) * 0x9E3779B97F4A7C15;
      hash ^= hash >> 32;
    }
    return hash;
  }
};

}  // namespace quadopt
