#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace quadopt {

// A warning, as data. docs/diagnostics.md lists the codes.
struct Diagnostic {
  std::string code;  // Such as "poor_fit". It never changes, as the words may.
  // For people. It names an option as `name` or `name: value`, which a program
  // can spell in its own way.
  std::string message;
  // What it is about. Any of these may be empty. A scan is its pose.
  std::map<std::string, double> numbers = {};
  std::vector<std::int64_t> poses = {};
  std::vector<std::int64_t> landmarks = {};
  std::string file = {};
  std::vector<int> lines = {};
};

using Diagnostics = std::vector<Diagnostic>;

// About a file, and a line of it unless that is 0. The message begins with
// them.
Diagnostic DiagnosticAt(std::string_view code, std::string_view file, int line,
                        std::string_view text,
                        std::map<std::string, double> numbers = {});

std::vector<std::string> MessagesOf(const Diagnostics& diagnostics);

}  // namespace quadopt
