#include "quadopt/clouds/scan_names.h"

#include <algorithm>
#include <charconv>
#include <filesystem>

#include "quadopt/base/input_error.h"
#include "quadopt/base/words.h"

namespace quadopt {
namespace {

constexpr std::string_view kDigits = "0123456789";

// Removes the leading digits, and returns them without their leading zeros.
std::string_view TakeDigits(std::string_view* text) {
  std::string_view digits = text->substr(0, text->find_first_not_of(kDigits));
  text->remove_prefix(digits.size());
  digits.remove_prefix(std::min(digits.find_first_not_of('0'), digits.size()));
  return digits;
}

}  // namespace

bool NaturalLess(std::string_view a, std::string_view b) {
  std::string_view rest_a = a;
  std::string_view rest_b = b;
  const auto at_digit = [](std::string_view text) {
    return text[0] >= '0' && text[0] <= '9';
  };
  while (!rest_a.empty() && !rest_b.empty()) {
    if (at_digit(rest_a) && at_digit(rest_b)) {
      const std::string_view x = TakeDigits(&rest_a);
      const std::string_view y = TakeDigits(&rest_b);
      if (x != y) return x.size() == y.size() ? x < y : x.size() < y.size();
    } else if (rest_a[0] != rest_b[0]) {
      return rest_a < rest_b;
    } else {
      rest_a.remove_prefix(1);
      rest_b.remove_prefix(1);
    }
  }
  return rest_a.empty() == rest_b.empty() ? a < b : rest_a.empty();
}

std::vector<std::string> ListFiles(const std::string& path) {
  namespace fs = std::filesystem;
  std::error_code error;
  if (!fs::exists(path, error)) {
    throw InputError(path, 0, "there is no such file or folder");
  }
  if (!fs::is_directory(path, error)) return {path};
  std::vector<std::string> paths;
  for (fs::directory_iterator entry(path, error);
       !error && entry != fs::directory_iterator(); entry.increment(error)) {
    // macOS leaves a hidden "._" neighbour beside each file that it copies.
    const bool hidden = entry->path().filename().string()[0] == '.';
    if (!hidden) paths.push_back(entry->path().string());
  }
  if (error) throw InputError(path, 0, "cannot be listed: " + error.message());
  std::sort(paths.begin(), paths.end(), NaturalLess);
  return paths;
}

std::vector<std::string> WithExtension(
    const std::vector<std::string>& paths,
    const std::vector<std::string_view>& extensions) {
  std::vector<std::string> chosen;
  for (const std::string& path : paths) {
    if (std::count(extensions.begin(), extensions.end(), ExtensionOf(path))) {
      chosen.push_back(path);
    }
  }
  return chosen;
}

std::optional<NameTime> TimeInName(const std::string& path) {
  std::string stem = std::filesystem::path(path).stem().string();
  // Some have two extensions: .pcd.bin, .depth.png, .pose.txt.
  const std::string inner = ExtensionOf(stem);
  if (inner == ".pcd" || inner == ".depth" || inner == ".pose") {
    stem.resize(stem.size() - inner.size());
  }
  const auto run_start = [&](std::size_t end) {
    return end == 0 ? 0 : stem.find_last_not_of(kDigits, end - 1) + 1;
  };
  std::size_t start = run_start(stem.size());
  const std::size_t digits = stem.size() - start;
  if (digits == 0) return std::nullopt;
  NameTime time;
  time.could_be_index = digits < 9 || stem[start] == '0';
  if (start >= 2) {
    const std::size_t whole_digits = start - 1 - run_start(start - 1);
    const char mark = stem[start - 1];
    if ((mark == '.' && whole_digits > 0) ||
        (mark == '_' && whole_digits == 10 && (digits == 6 || digits == 9))) {
      stem[start - 1] = '.';
      start -= whole_digits + 1;
      time.could_be_index = false;
    }
  }
  const char* end = stem.data() + stem.size();
  if (std::from_chars(stem.data() + start, end, time.value).ec != std::errc()) {
    return std::nullopt;
  }
  return time;
}

}  // namespace quadopt
