#pragma once

#include <fmt/format.h>

#include <map>

#include "quadopt/base/input_error.h"
#include "quadopt/io/text/g2o_line.h"

namespace quadopt {

inline bool IsIdentity(const Rigid3& transform) {
  return transform.translation.isZero(0) && transform.rotation.vec().isZero(0);
}

// The places of sensors on their poses, which edges name by an id.
class G2oOffsets {
 public:
  explicit G2oOffsets(const Graph& graph) : graph_(graph) {}

  void Add(const G2oLine& line) {
    const Rigid3 offset = TransformOf(line);
    if (offset.rotation.coeffs().stableNorm() < 1e-12) {
      throw InputError(
          graph_.file, line.line,
          "the quaternion is zero; no rotation is written 0 0 0 1");
    }
    if (!offsets_.emplace(line.ids[0], offset).second) {
      throw InputError(graph_.file, line.line,
                       fmt::format("duplicate offset id {}", line.ids[0]));
    }
  }

  // Empty for the identity. `line` is that of the edge which asks.
  std::optional<Rigid3> Find(Id id, int line) const {
    const auto found = offsets_.find(id);
    if (found == offsets_.end()) {
      throw InputError(
          graph_.file, line,
          fmt::format("unknown offset id {0}; for a sensor at the pose, add "
                      "'{1} {0} 0 0 0{2}'",
                      id,
                      LayoutOf(Tag::kOffset, UsualDialect(graph_.planar)).name,
                      graph_.planar ? "" : " 0 0 0 1"));
    }
    if (IsIdentity(found->second)) return std::nullopt;
    return found->second;
  }

 private:
  const Graph& graph_;
  std::map<Id, Rigid3> offsets_;
};

}  // namespace quadopt
