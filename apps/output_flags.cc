#include "output_flags.h"

#include <fmt/format.h>

#include "quadopt/base/option_table.h"

namespace quadopt {

void CheckOutputFiles(const std::vector<NamedOutput>& outputs) {
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    const auto& [flag, path] = outputs[i];
    if (path.empty()) continue;
    for (std::size_t j = 0; j < i; ++j) {
      if (outputs[j].path.empty() || !IsSameOutput(path, outputs[j].path))
        continue;
      throw UsageError(fmt::format("--{} and --{} name the same file",
                                   outputs[j].flag, flag));
    }
    CheckWritable(path);
  }
}

std::unique_ptr<OutputFile> OpenIfNamed(const std::string& path) {
  return path.empty() ? nullptr : std::make_unique<OutputFile>(path);
}

}  // namespace quadopt
