#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace quadopt {

// A cube of a regular grid as one number. It is linear in the cube's indices,
// so the key of a neighbour is a sum. Two of a million cubes share a key once
// in 40 million grids.
using CellKey = std::uint64_t;

inline CellKey KeyOfCell(std::int64_t x, std::int64_t y, std::int64_t z) {
  return static_cast<CellKey>(x) * 0x9E3779B97F4A7C15 +
         static_cast<CellKey>(y) * 0xC2B2AE3D27D4EB4F +
         static_cast<CellKey>(z) * 0x165667B19E3779F9;
}

// Of the cube that holds a point, which is given in cubes.
inline CellKey KeyOfPoint(const Eigen::Vector3d& point) {
  // Truncating a positive number is its floor, and far quicker than floor().
  const auto index = [](double x) {
    return static_cast<std::int64_t>(std::clamp(x + (1 << 30), 0.0, 1e18));
  };
  return KeyOfCell(index(point.x()), index(point.y()), index(point.z()));
}

// Numbers cubes in the order in which they are first met. It is one flat table,
// since a lookup for each point is most of what thinning a scan costs.
class CellIndex {
 public:
  static constexpr int kAbsent = -1;

  int size() const { return size_; }
  int Find(CellKey key) const { return slots_[SlotOf(key)].number; }

  // The cube's number, which is size() before the call if the cube is new.
  int Insert(CellKey key) {
    Slot& slot = slots_[SlotOf(key)];
    if (slot.number != kAbsent) return slot.number;
    slot = {key, size_++};
    if (2 * static_cast<std::size_t>(size_) > slots_.size()) Grow();
    return size_ - 1;
  }

 private:
  struct Slot {
    CellKey key = 0;
    int number = kAbsent;
  };

  std::size_t SlotOf(CellKey key) const {
    std::size_t slot = ((key ^ key >> 29) * 0xBF58476D1CE4E5B9) >> (64 - bits_);
    while (slots_[slot].number != kAbsent && slots_[slot].key != key) {
      slot = (slot + 1) & (slots_.size() - 1);
    }
    return slot;
  }

  void Grow() {
    bits_ += 2;
    std::vector<Slot> old(std::size_t{1} << bits_);
    old.swap(slots_);
    for (const Slot& slot : old) {
      if (slot.number != kAbsent) slots_[SlotOf(slot.key)] = slot;
    }
  }

  int bits_ = 6;
  int size_ = 0;
  std::vector<Slot> slots_ = std::vector<Slot>(std::size_t{1} << bits_);
};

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
