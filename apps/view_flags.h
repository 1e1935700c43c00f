#pragma once

// The outputs for people, which quadopt and quadmap share.

#include <memory>
#include <string>
#include <vector>

#include "output_flags.h"
#include "quadopt/base/option_table.h"
#include "quadopt/export/page/page.h"

namespace quadopt {

struct ViewFlags {
  std::string mesh;
  std::string html;
  std::string landmarks;

  bool Any() const { return !(mesh + html + landmarks).empty(); }
};

void AddViewFlags(ViewFlags* flags, OptionTable* table);

// `outputs` and then those of `flags`. Throws if this build cannot write one.
std::vector<NamedOutput> WithViewOutputs(std::vector<NamedOutput> outputs,
                                         const ViewFlags& flags);

// Written, and for the caller to commit. Null where not asked for.
struct ViewFiles {
  std::unique_ptr<OutputFile> mesh;
  std::unique_ptr<OutputFile> html;
  std::unique_ptr<OutputFile> landmarks;
};

// `options` and `summary` are those of the graph's solve. The page shows
// `diagnostics`, to which the views may add.
ViewFiles WriteViews(const ViewFlags& flags, const Graph& graph,
                     const Options& options, const Summary& summary,
                     PageExtras extras, Diagnostics* diagnostics);

}  // namespace quadopt
