#pragma once

#include <sys/wait.h>

#include <cstdlib>
#include <string>
#include <vector>

#include "support/temporary_folder.h"

namespace quadopt {

struct CommandResult {
  int status = 0;  // 128 and the signal's number if one ended it.
  std::string out;
  std::string err;
};

inline std::string ShellQuoted(const std::string& word) {
  std::string quoted = "'";
  for (const char c : word) quoted += c == '\'' ? "'\\''" : std::string(1, c);
  return quoted + "'";
}

// Runs a bash script in `folder`, with the built programs first on the PATH.
inline CommandResult RunShell(const std::string& script,
                              const std::string& folder = ".") {
  const TemporaryFolder streams;
  const std::string command =
      "cd " + ShellQuoted(folder) + " && PATH=" + ShellQuoted(QUADOPT_BIN_DIR) +
      ":\"$PATH\" bash -c " + ShellQuoted(script) + " </dev/null >" +
      ShellQuoted(streams.Path("out")) + " 2>" +
      ShellQuoted(streams.Path("err"));
  const int status = std::system(command.c_str());
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
          streams.Read("out"), streams.Read("err")};
}

// Runs a built program in `folder`: RunCommand({"quadopt", "--help"}).
inline CommandResult RunCommand(const std::vector<std::string>& words,
                                const std::string& folder = ".") {
  std::string script;
  for (const std::string& word : words) script += ShellQuoted(word) + " ";
  return RunShell(script, folder);
}

}  // namespace quadopt
