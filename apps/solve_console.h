#pragma once

#include <cstdio>
#include <string>

#include "quadopt/base/stopwatch.h"
#include "quadopt/solve/optimize.h"

namespace quadopt {

// What a user sees of a solve. From its construction on, Ctrl-C asks the solve
// to stop, and a second one ends the program.
class SolveConsole {
 public:
  // The summary goes to `stream`; progress and warnings to standard error.
  SolveConsole(std::FILE* stream, bool quiet);
  ~SolveConsole() { ClearProgress(); }

  // Returns false once the user has interrupted.
  bool Show(const Progress& progress);
  // Call before the solve, which may free some of the graph.
  void NoteInput(const Graph& graph, bool associates);
  // `findings` are further lines.
  void Summarize(const Summary& summary, const std::string& findings,
                 const std::string& output);

 private:
  void ClearProgress();

  std::FILE* stream_;
  std::string input_line_;
  bool associates_ = false;
  bool quiet_;
  bool on_terminal_;
  bool progress_shown_ = false;
  Stopwatch since_shown_;
};

}  // namespace quadopt
