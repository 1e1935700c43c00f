#include "quadopt/base/words.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include <numeric>

namespace quadopt {
namespace {

char Lower(char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; }

// Counts insertions, deletions, changes, and swaps of neighbours.
size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<size_t> older(b.size() + 1), old(b.size() + 1), row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (size_t i = 1; i <= a.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min(
          {old[j] + 1, row[j - 1] + 1, old[j - 1] + (a[i - 1] != b[j - 1])});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string Lowercase(std::string_view word) {
  std::string lower(word);
  std::transform(lower.begin(), lower.end(), lower.begin(), Lower);
  return lower;
}

bool EqualsIgnoringCase(std::string_view a, std::string_view b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](char x, char y) { return Lower(x) == Lower(y); });
}

std::optional<int> FindIgnoringCase(
    std::string_view word, const std::vector<std::string_view>& known) {
  for (size_t i = 0; i < known.size(); ++i) {
    if (EqualsIgnoringCase(word, known[i])) return static_cast<int>(i);
  }
  return std::nullopt;
}

std::string_view Trimmed(std::string_view text) {
  const size_t first = text.find_first_not_of(" \t");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

std::string_view TakeUntil(std::string_view separators,
                           std::string_view* text) {
  // A search for one byte is much the quicker.
  const size_t stop = separators.size() == 1 ? text->find(separators[0])
                                             : text->find_first_of(separators);
  const std::string_view taken = text->substr(0, stop);
  text->remove_prefix(std::min(taken.size() + 1, text->size()));
  return taken;
}

std::string ExtensionOf(const std::string& path) {
  const size_t dot = path.find_last_of("./");
  if (dot == std::string::npos || path[dot] == '/') return "";
  return Lowercase(path.substr(dot));
}

std::string Printable(std::string_view text) {
  std::string printable;
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if (byte >= ' ' && byte <= '~') {
      printable += c;
    } else {
      printable += fmt::format("\\x{:02x}", byte);
    }
  }
  return printable;
}

std::string Quoted(std::string_view word) {
  constexpr size_t kMaxShown = 48;
  return "'" + Printable(word.substr(0, kMaxShown)) +
         (word.size() > kMaxShown ? "...'" : "'");
}

bool DifferByOneSlip(std::string_view a, std::string_view b) {
  return a.size() <= b.size() + 1 &&
         EditDistance(Lowercase(a), Lowercase(b)) == 1;
}

std::string_view NearestWord(std::string_view word,
                             const std::vector<std::string_view>& known) {
  const std::string lower = Lowercase(word.substr(0, 100));
  const size_t allowed = std::max<size_t>(1, lower.size() / 3);
  std::string_view nearest;
  size_t least = allowed + 1;
  for (const std::string_view candidate : known) {
    const std::string other = Lowercase(candidate);
    size_t distance = EditDistance(lower, other);
    if (lower.size() >= 3 && other.find(lower) != std::string::npos) {
      distance = std::min(distance, allowed);
    }
    if (distance < least) {
      least = distance;
      nearest = candidate;
    }
  }
  return nearest;
}

std::string Suggestion(std::string_view word,
                       const std::vector<std::string_view>& known) {
  const std::string_view nearest = NearestWord(word, known);
  if (!nearest.empty()) return "did you mean " + Quoted(nearest) + "?";
  return fmt::format("expected one of: {}", fmt::join(known, ", "));
}

std::string AsJsonString(const std::string& text) {
  return nlohmann::json(text).dump(-1, ' ', false,
                                   nlohmann::json::error_handler_t::replace);
}

std::optional<std::string> FromJsonString(std::string_view quoted) {
  const auto value = nlohmann::json::parse(quoted, nullptr, false);
  if (!value.is_string()) return std::nullopt;
  return value.get<std::string>();
}

std::string AsCsvCell(std::string_view text) {
  if (text.find_first_of(",\"") == text.npos) return std::string(text);
  std::string cell = "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

bool IsPrintableUtf8(const std::string& text) {
  const auto is_control = [](unsigned char c) { return c < ' ' || c == 0x7F; };
  return text.empty() || (std::none_of(text.begin(), text.end(), is_control) &&
                          FromJsonString(AsJsonString(text)) == text);
}

std::string NameIds(const std::string& noun,
                    const std::vector<std::int64_t>& ids,
                    const std::vector<std::string>& names) {
  const auto has_name = [&](size_t i) {
    return !names.empty() && !names[i].empty();
  };
  std::string text = noun + (ids.size() == 1 ? " " : "s ");
  size_t runs = 0;
  for (size_t first = 0, last = 0; first < ids.size(); first = ++last) {
    if (runs++ == kMaxListed)
      return fmt::format("{} and {} more", text, ids.size() - first);
    while (last + 1 < ids.size() && ids[last] >= 0 &&
           ids[last + 1] - 1 == ids[last] && !has_name(last) &&
           !has_name(last + 1))
      ++last;
    text += fmt::format("{}{}", first == 0 ? "" : ", ", ids[first]);
    if (has_name(first)) text += fmt::format(" ({})", names[first]);
    if (last > first) text += fmt::format("-{}", ids[last]);
  }
  return text;
}

}  // namespace quadopt
