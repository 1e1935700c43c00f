#pragma once

#include <fmt/format.h>

#include <cstdio>
#include <functional>
#include <set>
#include <string>
#include <utility>

#include "flag_spelling.h"

namespace quadopt {

enum ExitStatus {
  kExitDone = 0,
  kExitWrongFlags = 1,
  kExitBadInput = 2,
  kExitNotConverged = 3,
  kExitWarned = 4  // With a code that --fail_on names.
};

struct ProgramInfo {
  std::string name;
  std::string summary;
  std::string example;  // One command a line.
  // The flag that one argument without a flag stands for, if any.
  std::string positional = {};
};

// A program's main. Makes each option a flag, which overrides --config; answers
// --help and --version; runs `body`; and turns errors into a message and an
// exit status. Call it once.
int RunProgram(int argc, char** argv, const ProgramInfo& info,
               OptionTable* options, const std::function<int()>& body);

// With control characters, as a file's name may have, spelled in hex.
std::string ForTerminal(std::string_view text);

// To standard error. If that is closed or full, the run goes on.
template <typename... Values>
void Tell(fmt::format_string<Values...> format, Values&&... values) {
  std::fputs(
      ForTerminal(fmt::format(format, std::forward<Values>(values)...)).c_str(),
      stderr);
}
void PrintWarning(const Diagnostic& diagnostic);

// For a program that --scans switches to another job. Throws UsageError if a
// flag was given that only the other job reads; `hint` ends the message for one
// that does not go with --scans.
void RefuseFlagsOfOtherMode(const OptionTable& table,
                            const std::set<std::string>& for_scans,
                            const std::set<std::string>& for_both,
                            const std::string& hint = "");

}  // namespace quadopt
