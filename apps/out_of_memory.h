#pragma once

// Running out of memory ends a program with one message and status, wherever it
// happens. Outputs are renamed into place last, so the old ones stay.

#include <exception>

namespace quadopt {

// Covers what no catch can: worker threads, and libraries that would crash or
// wait for ever. Call it first.
void GuardAgainstOutOfMemory(const char* program);

bool IsOutOfMemory(const std::exception& error);
[[noreturn]] void ExitOutOfMemory();

}  // namespace quadopt
