#include "quadopt/graph/references.h"

#include <fmt/args.h>
#include <fmt/format.h>

namespace quadopt {

void FindTies(const AnyMeasurement& measurement, std::vector<TiedId>* ties) {
  ties->clear();
  ForEachTie(measurement, [&](Role role, Id id) {
    ties->push_back({role, id});
  });
}

const TiedId* RepeatedTie(const std::vector<TiedId>& ties) {
  for (const TiedId& tie : ties) {
    for (const TiedId* earlier = ties.data(); earlier != &tie; ++earlier) {
      if (earlier->id == tie.id &&
          (earlier->role == Role::kLandmark) == (tie.role == Role::kLandmark))
        return &tie;
    }
  }
  return nullptr;
}

std::unordered_set<Id> MountIds(const Graph& graph) {
  std::unordered_set<Id> mounts;
  ForEachMeasurement(graph, [&](const AnyMeasurement& each) {
    ForEachTie(each, [&](Role role, Id id) {
      if (role == Role::kMount) mounts.insert(id);
    });
  });
  return mounts;
}

std::string NameMeasurement(const KindNames& names,
                            const std::vector<Id>& tied) {
  fmt::dynamic_format_arg_store<fmt::format_context> ids;
  for (const Id id : tied) ids.push_back(id);
  return fmt::vformat(names.phrase, ids);
}

}  // namespace quadopt
