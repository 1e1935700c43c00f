#pragma once

// Words from a user's file or command line, whatever the locale.

#include <algorithm>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace quadopt {

std::string Lowercase(std::string_view word);
bool EqualsIgnoringCase(std::string_view a, std::string_view b);
// The word's place among the known ones, in any letter case.
std::optional<int> FindIgnoringCase(std::string_view word,
                                    const std::vector<std::string_view>& known);
std::string_view Trimmed(std::string_view text);

inline bool StartsWith(std::string_view text, std::string_view prefix) {
  return text.substr(0, prefix.size()) == prefix;
}

inline bool IsOneOf(std::string_view word,
                    std::initializer_list<std::string_view> words) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

// Takes the text up to the first of the separators, and drops that.
std::string_view TakeUntil(std::string_view separators, std::string_view* text);

// The lower-case extension with its dot, or nothing.
std::string ExtensionOf(const std::string& path);

// Safe to print on a terminal: bytes other than plain ASCII are spelled in hex.
std::string Printable(std::string_view text);

// Whether it is valid UTF-8 with no control character.
bool IsPrintableUtf8(const std::string& text);

// In double quotes, as JSON and YAML read it back.
std::string AsJsonString(const std::string& text);
// The reverse. Empty unless all of `quoted` is such a string.
std::optional<std::string> FromJsonString(std::string_view quoted);

// In double quotes if it needs them.
std::string AsCsvCell(std::string_view text);

// In quotes, shortened, and printable.
std::string Quoted(std::string_view word);

// Whether one letter added, dropped, changed or swapped makes the two equal.
bool DifferByOneSlip(std::string_view a, std::string_view b);

// The known word that `word` is likely a slip for, or nothing.
std::string_view NearestWord(std::string_view word,
                             const std::vector<std::string_view>& known);

// "did you mean 'x'?", or else "expected one of: x, y, z".
std::string Suggestion(std::string_view word,
                       const std::vector<std::string_view>& known);

// The most items that a message lists.
inline constexpr std::size_t kMaxListed = 8;

// "pose 7", or "poses 1-4, 9 (door)", cut short if the list is long. `names`
// has one for each id, or none.
std::string NameIds(const std::string& noun,
                    const std::vector<std::int64_t>& ids,
                    const std::vector<std::string>& names = {});

}  // namespace quadopt
