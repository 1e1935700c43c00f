#include "quadopt/base/option_table.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "quadopt/base/input_error.h"
#include "quadopt/base/numbers.h"
#include "quadopt/base/words.h"
#include "quadopt/base/yaml/yaml_stream.h"

namespace quadopt {
namespace {

template <typename T>
T InRange(T value, T min, T max) {
  if (value < min) {
    throw UsageError(
        fmt::format("{} is too small; the least is {}", value, min));
  }
  if (value > max) {
    throw UsageError(
        fmt::format("{} is too large; the most is {}", value, max));
  }
  return value;
}

// A number on its own, with no file to tell what a comma means.
template <typename Read>
auto LoneNumber(std::string_view text, Read read) {
  try {
    NumberReader numbers("");
    const auto value = (numbers.*read)(Trimmed(text), 0);
    numbers.Finish();
    return value;
  } catch (const InputError& error) {
    throw UsageError(error.what());
  }
}

class ConfigReader {
 public:
  ConfigReader(std::string file, OptionTable* table)
      : file_(std::move(file)), table_(table) {}

  void Read(const YamlNode& node, const std::string& name) {
    const Option* option = table_->Find(name);
    if (option == nullptr && node.kind == YamlNode::Kind::kMap) {
      for (const YamlNode& child : node) Read(child, name + "." + child.key);
      return;
    }
    try {
      if (option != nullptr) return Assign(node, *option);
      std::vector<std::string_view> names;
      for (const Option& known : table_->options()) {
        // A section whose entries are all commented out.
        if (node.kind == YamlNode::Kind::kNull &&
            StartsWith(known.name, name + ".")) {
          return;
        }
        if (known.in_config) names.push_back(known.name);
      }
      throw UsageError(fmt::format("unknown option {}; {}", Quoted(name),
                                   Suggestion(name, names)));
    } catch (const UsageError& error) {
      throw InputError(file_, node.line, error.what());
    }
  }

 private:
  void Assign(const YamlNode& node, const Option& option) {
    const std::string& name = option.name;
    if (!option.in_config) {
      throw UsageError(fmt::format("give {0} as a flag: --{0}", name));
    }
    if (!seen_.insert(name).second) {
      throw UsageError(name + " is given twice; keep one");
    }
    std::vector<std::string> items;
    const auto take = [&](const YamlNode& value) {
      if (value.kind != YamlNode::Kind::kScalar) {
        throw UsageError(name + " needs a plain value");
      }
      items.push_back(value.text);
    };
    if (option.kind == Option::Kind::kList &&
        node.kind == YamlNode::Kind::kList) {
      for (const YamlNode& item : node) take(item);
    } else {
      take(node);
    }
    table_->SetList(name, items);
  }

  std::string file_;
  OptionTable* table_;
  std::set<std::string> seen_;
};

}  // namespace

Option& OptionTable::AddValue(std::string name, std::string help,
                              std::string placeholder,
                              std::function<void(const std::string&)> set,
                              std::function<std::string()> get) {
  Option& option = options_.emplace_back();
  option.name = std::move(name);
  option.help = std::move(help);
  option.placeholder = std::move(placeholder);
  option.set = [set = std::move(set)](const std::vector<std::string>& items) {
    for (const std::string& item : items) set(item);
  };
  option.get = std::move(get);
  return option;
}

Option& OptionTable::Add(std::string name, bool* target, std::string help) {
  Option& option = AddValue(
      std::move(name), std::move(help), "",
      [=](const std::string& text) {
        const std::optional<bool> value = ParseBool(text);
        if (!value) throw UsageError(Quoted(text) + " is not true or false");
        *target = *value;
      },
      [=] { return *target ? "true" : "false"; });
  option.kind = Option::Kind::kSwitch;
  return option;
}

Option& OptionTable::Add(std::string name, int* target, std::string help,
                         int min, int max) {
  return AddValue(
      std::move(name), std::move(help), "N",
      [=](const std::string& text) {
        *target = static_cast<int>(InRange<std::int64_t>(
            LoneNumber(text, &NumberReader::ReadInteger), min, max));
      },
      [=] { return std::to_string(*target); });
}

Option& OptionTable::Add(std::string name, std::int64_t* target,
                         std::string help, std::int64_t min, std::int64_t max) {
  return AddValue(
      std::move(name), std::move(help), "N",
      [=](const std::string& text) {
        *target =
            InRange(LoneNumber(text, &NumberReader::ReadInteger), min, max);
      },
      [=] { return std::to_string(*target); });
}

Option& OptionTable::Add(std::string name, double* target, std::string help,
                         double min, double max) {
  return AddValue(
      std::move(name), std::move(help), "X",
      [=](const std::string& text) {
        *target = InRange(LoneNumber(text, &NumberReader::Read), min, max);
      },
      [=] { return FormatNumber(*target); });
}

Option& OptionTable::Add(std::string name, std::string* target,
                         std::string help) {
  return AddValue(
      std::move(name), std::move(help), "TEXT",
      [=](const std::string& text) { *target = text; },
      [=] { return *target; });
}

Option& OptionTable::Add(std::string name, std::vector<std::string>* target,
                         std::string help) {
  Option& option = AddValue(std::move(name), std::move(help), "TEXT", {}, [=] {
    return fmt::format("{}", fmt::join(*target, ","));
  });
  option.kind = Option::Kind::kList;
  option.set = [=](const std::vector<std::string>& items) { *target = items; };
  return option;
}

Option& OptionTable::AddWords(std::string name,
                              const std::vector<std::string>& words,
                              std::string help,
                              std::function<void(size_t)> choose,
                              std::function<std::string()> get) {
  return AddValue(
      std::move(name), std::move(help),
      fmt::format("{}", fmt::join(words, "|")),
      [words, choose = std::move(choose)](const std::string& text) {
        for (size_t i = 0; i < words.size(); ++i) {
          if (EqualsIgnoringCase(words[i], text)) return choose(i);
        }
        throw UsageError(fmt::format("{} is not one of: {}", Quoted(text),
                                     fmt::join(words, ", ")));
      },
      std::move(get));
}

void OptionTable::AddRetired(std::string name, Option::Kind kind) {
  Option& option = AddValue(
      std::move(name), "has no effect", "", [](const std::string& /*text*/) {},
      [] { return ""; });
  option.kind = kind;
  option.advanced = option.retired = true;
}

void OptionTable::ReadConfig(const std::string& path) {
  LineReader lines(path);
  ConfigReader reader(lines.name(), this);
  YamlVisitor visitor;
  visitor.entry = [&](const YamlNode& node) { reader.Read(node, node.key); };
  ReadYaml(&lines, visitor);
}

void OptionTable::Set(std::string_view name, std::string_view text) {
  SetList(name, {std::string(text)});
}

void OptionTable::SetList(std::string_view name,
                          const std::vector<std::string>& items) {
  const Option* found = Find(name);
  if (found == nullptr) throw UsageError("unknown option " + Quoted(name));
  try {
    found->set(items);
  } catch (const UsageError& error) {
    throw UsageError(fmt::format("{}: {}", found->name, error.what()));
  }
  for (Option& option : options_) option.given |= &option == found;
}

bool OptionTable::Given(std::string_view name) const {
  const Option* option = Find(name);
  return option != nullptr && option->given;
}

std::vector<std::pair<std::string, std::string>> OptionTable::Values() const {
  std::vector<std::pair<std::string, std::string>> values;
  for (const Option& option : options_) {
    if (option.in_config) values.emplace_back(option.name, option.get());
  }
  return values;
}

const Option* OptionTable::Find(std::string_view name) const {
  std::string spelled(name);
  std::replace(spelled.begin(), spelled.end(), '-', '_');
  for (const Option& option : options_) {
    if (option.name == spelled) return &option;
  }
  return nullptr;
}

}  // namespace quadopt
