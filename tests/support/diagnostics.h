#pragma once

// Matchers for diagnostics, such as
//   EXPECT_THAT(summary, Warns("poor_fit", Number("degrees_of_freedom", 6)));

#include <gmock/gmock.h>

#include <ostream>

#include "quadopt/base/diagnostic.h"
#include "quadopt/solve/summary.h"

namespace quadopt {

inline void PrintTo(const Diagnostic& diagnostic, std::ostream* out) {
  *out << diagnostic.code << testing::PrintToString(diagnostic.numbers) << ": "
       << diagnostic.message;
}

using DiagnosticMatcher = testing::Matcher<const Diagnostic&>;
using IdsMatcher = testing::Matcher<const std::vector<Id>&>;

inline DiagnosticMatcher Code(const std::string& code,
                              const DiagnosticMatcher& first = testing::_,
                              const DiagnosticMatcher& second = testing::_) {
  return testing::AllOf(testing::Field(&Diagnostic::code, code), first, second);
}

inline testing::Matcher<const Summary&> Warns(
    const std::string& code, const DiagnosticMatcher& first = testing::_,
    const DiagnosticMatcher& second = testing::_) {
  return testing::Field(&Summary::diagnostics,
                        testing::Contains(Code(code, first, second)));
}

inline DiagnosticMatcher Number(const std::string& name,
                                const testing::Matcher<double>& value) {
  return testing::Field(&Diagnostic::numbers,
                        testing::Contains(testing::Pair(name, value)));
}

inline DiagnosticMatcher OfPoses(const IdsMatcher& ids) {
  return testing::Field(&Diagnostic::poses, ids);
}
inline DiagnosticMatcher OfLandmarks(const IdsMatcher& ids) {
  return testing::Field(&Diagnostic::landmarks, ids);
}

inline IdsMatcher IdsFrom(Id first, Id last) {
  std::vector<Id> ids;
  for (Id id = first; id <= last; ++id) ids.push_back(id);
  return testing::ElementsAreArray(ids);
}

inline DiagnosticMatcher OnLine(const std::string& file_ending, int line) {
  return testing::AllOf(
      testing::Field(&Diagnostic::file, testing::EndsWith(file_ending)),
      testing::Field(&Diagnostic::lines, testing::Contains(line)));
}

// For what only the message holds, such as an axis or a name.
inline DiagnosticMatcher Says(const std::string& words) {
  return testing::Field(&Diagnostic::message, testing::HasSubstr(words));
}

}  // namespace quadopt
