#pragma once

#include <string>

#include "quadopt/io/graph_file.h"
#include "quadopt/solve/summary.h"

namespace quadopt {

// The word for a status in reports.
const char* Name(Status status);

// The summary as JSON, with the time that reading and writing took.
std::string ReportJson(const Summary& summary, double read_seconds,
                       double write_seconds,
                       const std::vector<GraphInput>& files = {});

}  // namespace quadopt
