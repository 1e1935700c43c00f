#include "flag_spelling.h"

#include "quadopt/base/words.h"

namespace quadopt {
namespace {

const OptionTable* program_options = nullptr;

}  // namespace

void SetProgramFlags(const OptionTable* table) { program_options = table; }

std::string WithFlags(std::string_view text) {
  std::string spelled(text);
  for (const Option& option : program_options->options()) {
    const std::string start = "`" + option.name;
    for (size_t at = 0; (at = spelled.find(start, at)) != spelled.npos; ++at) {
      const size_t end = spelled.find('`', at + 1);
      if (end == spelled.npos) break;
      const std::string rest =
          spelled.substr(at + start.size(), end - at - start.size());
      if (!rest.empty() && !StartsWith(rest, ": ")) continue;
      spelled.replace(at, end + 1 - at,
                      "--" + option.name + rest.substr(rest.empty() ? 0 : 1));
    }
  }
  return spelled;
}

void SpellFlags(Diagnostics* diagnostics) {
  for (Diagnostic& each : *diagnostics) each.message = WithFlags(each.message);
}

}  // namespace quadopt
