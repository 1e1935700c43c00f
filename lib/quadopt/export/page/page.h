#pragma once

// One HTML file that shows a result, and needs no network (docs/viewing.md).

#include <string>
#include <vector>

#include "quadopt/base/output_file.h"
#include "quadopt/export/annotation.h"
#include "quadopt/export/review.h"
#include "quadopt/io/graph_file.h"

namespace quadopt {

// What the page shows beside the review.
struct PageExtras {
  std::string title;
  std::string outcome;  // In a few words, such as "converged".
  std::vector<std::string> warnings;
  std::vector<std::vector<Id>> merged;
  std::vector<GraphInput> inputs;  // Needed only if there are several.
  // By pose id, for a graph that came from scans and not from a file.
  std::vector<std::string> scan_files;
  Scenery before;
  const std::vector<Eigen::Vector3d>* cloud = nullptr;  // In the world.
  Eigen::Vector3d up = Eigen::Vector3d::UnitZ();
  std::vector<Annotation> annotations;
  // Of the solve. None if the graph was not solved here.
  const Summary* summary = nullptr;
};

// False in a build that found no three.js.
bool CanWritePage();

// The caller commits the file.
void WritePage(const Review& review, const PageExtras& extras,
               OutputFile* file);

}  // namespace quadopt
