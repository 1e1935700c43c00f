#include "quadopt/solve/summary.h"

namespace quadopt {
namespace {

// Null for a list that Summary has no member for.
std::vector<int> Summary::*RejectedMember(std::string_view list) {
  if (list == "observations") return &Summary::rejected;
  if (list == "partial_observations")
    return &Summary::rejected_partial_observations;
  if (list == "odometry") return &Summary::rejected_odometry;
  if (list == "priors") return &Summary::rejected_priors;
  if (list == "landmark_priors") return &Summary::rejected_landmark_priors;
  return list == "relations" ? &Summary::rejected_relations : nullptr;
}

}  // namespace

const std::vector<int>& Rejected(const Summary& summary,
                                 std::string_view list) {
  static const std::vector<int> kNone;
  if (const auto member = RejectedMember(list)) return summary.*member;
  const auto found = summary.rejected_others.find(list);
  return found == summary.rejected_others.end() ? kNone : found->second;
}

std::vector<int>& Rejected(Summary* summary, std::string_view list) {
  if (const auto member = RejectedMember(list)) return summary->*member;
  return summary->rejected_others[std::string(list)];
}

}  // namespace quadopt
