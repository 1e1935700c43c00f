#pragma once

// The files that a program's flags ask for. An empty path asks for none.

#include <memory>
#include <string>
#include <vector>

#include "quadopt/base/output_file.h"

namespace quadopt {

struct NamedOutput {
  const char* flag;
  std::string path;
};

// Throws unless they all differ and can be written.
void CheckOutputFiles(const std::vector<NamedOutput>& outputs);

std::unique_ptr<OutputFile> OpenIfNamed(const std::string& path);

}  // namespace quadopt
