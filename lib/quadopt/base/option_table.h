#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <limits>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace quadopt {

// A wrong flag or value.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct Option {
  enum class Kind { kSwitch, kValue, kList };

  // Keeps it out of config files and Values().
  Option& FlagOnly() {
    in_config = false;
    return *this;
  }
  // Leaves it to the full help.
  Option& Advanced() {
    advanced = true;
    return *this;
  }
  // What the help shows after the name, such as "FILE".
  Option& Placeholder(std::string text) {
    placeholder = std::move(text);
    return *this;
  }

  std::string name;
  std::string help;
  std::string placeholder;
  Kind kind = Kind::kValue;
  bool in_config = true;
  bool advanced = false;
  bool retired = false;
  bool given = false;
  // Takes one text, or a list's items. Throws UsageError.
  std::function<void(const std::vector<std::string>&)> set;
  std::function<std::string()> get;
};

// Names the fields of options structs once, for flags, config files and help.
// A target holds its default when added, and outlives the table.
class OptionTable {
 public:
  template <typename T>
  using Limits = std::numeric_limits<T>;

  Option& Add(std::string name, bool* target, std::string help);
  Option& Add(std::string name, int* target, std::string help,
              int min = Limits<int>::min(), int max = Limits<int>::max());
  Option& Add(std::string name, std::int64_t* target, std::string help,
              std::int64_t min = Limits<std::int64_t>::min(),
              std::int64_t max = Limits<std::int64_t>::max());
  Option& Add(std::string name, double* target, std::string help,
              double min = Limits<double>::lowest(),
              double max = Limits<double>::max());
  Option& Add(std::string name, std::string* target, std::string help);
  // A list: a repeated flag, or a YAML list.
  Option& Add(std::string name, std::vector<std::string>* target,
              std::string help);

  // One that has no effect any more, and is still accepted.
  void AddRetired(std::string name, Option::Kind kind);

  // A file's name, or a list of them. It is a flag only.
  template <typename Target>
  Option& AddFile(std::string name, Target* target, std::string help) {
    return Add(std::move(name), target, std::move(help))
        .FlagOnly()
        .Placeholder("FILE");
  }

  template <typename Enum>
  Option& AddChoice(const std::string& name, Enum* target,
                    const std::vector<std::pair<std::string, Enum>>& choices,
                    const std::string& help) {
    std::vector<std::string> words;
    words.reserve(choices.size());
    for (const auto& choice : choices) words.push_back(choice.first);
    return AddWords(
        name, words, help,
        [=](size_t index) { *target = choices[index].second; },
        [=] {
          for (const auto& [word, value] : choices) {
            if (value == *target) return word;
          }
          return std::string();
        });
  }

  // Reads a YAML map, in which a dotted name may be nested. Throws InputError.
  void ReadConfig(const std::string& path);

  // Each throws UsageError.
  void Set(std::string_view name, std::string_view text);
  void SetList(std::string_view name, const std::vector<std::string>& items);

  // Whether a flag or a config file set it.
  bool Given(std::string_view name) const;
  // The name and current value of all that a config file may set.
  std::vector<std::pair<std::string, std::string>> Values() const;

  // Null if there is none. Dashes count as underscores.
  const Option* Find(std::string_view name) const;
  const std::deque<Option>& options() const { return options_; }

 private:
  Option& AddValue(std::string name, std::string help, std::string placeholder,
                   std::function<void(const std::string&)> set,
                   std::function<std::string()> get);
  Option& AddWords(std::string name, const std::vector<std::string>& words,
                   std::string help, std::function<void(size_t)> choose,
                   std::function<std::string()> get);

  std::deque<Option> options_;
};

}  // namespace quadopt
