#pragma once

#include <string>

#include "quadopt/io/graph_file.h"

namespace quadopt {

// Takes in what hdl_graph_slam keeps beside the text graph at `path`, if it is
// there: its edges' robust kernels in PATH.kernels, and which pose is its
// anchor in special_nodes.csv. Says so in the file's warnings.
void ReadHdlSideFiles(const std::string& path, const ReadOptions& options,
                      GraphFile* file);

}  // namespace quadopt
