#include "quadopt/base/diagnostic.h"

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/input_error.h"

namespace quadopt {

Diagnostic DiagnosticAt(std::string_view code, std::string_view file, int line,
                        std::string_view text,
                        std::map<std::string, double> numbers) {
  Diagnostic diagnostic = {std::string(code), AtLine(file, line, text),
                           std::move(numbers)};
  diagnostic.file = file;
  if (line > 0) diagnostic.lines = {line};
  return diagnostic;
}

std::vector<std::string> MessagesOf(const Diagnostics& diagnostics) {
  return Mapped(diagnostics, &Diagnostic::message);
}

}  // namespace quadopt
