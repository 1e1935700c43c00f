#pragma once

// The outputs for people, which quadopt and quadmap share.

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "output_flags.h"
#include "quadopt/as_built/regularity.h"
#include "quadopt/base/option_table.h"
#include "quadopt/export/page/page.h"
#include "quadopt/graph/landmark_change.h"

namespace quadopt {

struct ViewFlags {
  std::string mesh;
  std::string html;
  std::string landmarks;
  std::string as_built;
  std::string plan;
  std::optional<Eigen::Vector3d> up;

  bool Any() const {
    return !(mesh + html + landmarks + as_built + plan).empty();
  }
};

void AddViewFlags(ViewFlags* flags, OptionTable* table);

// `outputs` and then those of `flags`. Throws if this build cannot write one.
std::vector<NamedOutput> WithViewOutputs(std::vector<NamedOutput> outputs,
                                         const ViewFlags& flags);

// What a program knows beside the solved graph.
struct ViewExtras {
  PageExtras page;
  std::optional<Regularity> regularity;
  std::vector<LandmarkChange> changes;
};

struct ViewFiles {
  // Written, and for the caller to commit. Null where not asked for.
  std::vector<std::unique_ptr<OutputFile>> files;
  std::string description;  // Of the as-built, for the console.

  // All of these and the others, or none.
  void CommitWith(std::vector<OutputFile*> others) const;
};

// `options` and `summary` are those of the graph's solve. The page shows
// `diagnostics`, to which the views may add.
ViewFiles WriteViews(const ViewFlags& flags, const Graph& graph,
                     const Options& options, const Summary& summary,
                     ViewExtras extras, Diagnostics* diagnostics);

}  // namespace quadopt
