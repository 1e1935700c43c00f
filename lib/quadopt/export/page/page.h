#pragma once

// One HTML file that shows a result, and needs no network (docs/viewing.md).

#include <map>
#include <string>
#include <vector>

#include "quadopt/base/output_file.h"
#include "quadopt/export/review.h"

namespace quadopt {

// One of the files whose graphs were concatenated.
struct SourceFile {
  explicit SourceFile(const Graph& graph);

  std::string name;
  std::map<std::string_view, int> records;  // How many each list has.
};

// What the page shows beside the review.
struct PageExtras {
  std::string title;
  std::string outcome;  // In a few words, such as "converged".
  std::vector<std::string> warnings;
  std::vector<std::vector<Id>> merged;
  std::vector<SourceFile> sources;  // Needed only if there are several.
  // By pose id, for a graph that came from scans and not from a file.
  std::vector<std::string> scan_files;
  Scenery before;
  const std::vector<Eigen::Vector3d>* cloud = nullptr;  // In the world.
};

// False in a build that found no three.js.
bool CanWritePage();

// The caller commits the file.
void WritePage(const Review& review, const PageExtras& extras,
               OutputFile* file);

}  // namespace quadopt
