#pragma once

// The sigmas that g2o tags with a certain diagonal information stand for, by
// the tag and that diagonal's translation and rotation entries.

#include <map>
#include <optional>
#include <tuple>

#include "quadopt/graph/graph.h"
#include "quadopt/io/text/text_tags.h"

namespace quadopt {

using SigmaKey = std::tuple<Tag, double, double>;
using SigmaTable = std::map<SigmaKey, Sigma>;

inline bool HasRotationRows(Tag tag) {
  return tag == Tag::kPoseEdge || tag == Tag::kPosePrior;
}

inline UpperTriangle InformationOf(const SigmaKey& key) {
  const auto [tag, t, r] = key;
  if (!HasRotationRows(tag)) return {t, 0, 0, t, 0, t};
  return {t, 0, 0, 0, 0, 0, t, 0, 0, 0, 0, t, 0, 0, 0, r, 0, 0, r, 0, r};
}

// Empty unless the 6 or 21 numbers are a matrix that sigmas could give.
inline std::optional<SigmaKey> SigmaKeyOf(Tag tag,
                                          const UpperTriangle& information) {
  if (information.empty()) return std::nullopt;
  const SigmaKey key = {tag, information.front(),
                        HasRotationRows(tag) ? information.back() : 0};
  if (InformationOf(key) != information) return std::nullopt;
  return key;
}

// Replaces information by the sigmas that it stands for, if it does.
inline void RestoreSigma(const SigmaTable& sigmas, Tag tag, Noise* noise) {
  if (sigmas.empty()) return;
  const auto key = SigmaKeyOf(tag, noise->information);
  const auto found = key ? sigmas.find(*key) : sigmas.end();
  if (found == sigmas.end()) return;
  noise->sigma = found->second;
  noise->information = UpperTriangle();
}

}  // namespace quadopt
