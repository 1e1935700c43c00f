#include "command_line.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <gflags/gflags.h>
#include <glog/logging.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <map>
#include <sstream>

#include "out_of_memory.h"
#include "quadopt/base/input_error.h"
#include "quadopt/base/numbers.h"
#include "quadopt/base/output_file.h"
#include "quadopt/base/words.h"

namespace quadopt {
namespace {

constexpr size_t kHelpIndent = 30;
constexpr size_t kHelpWidth = 80;

void PrintHelpEntry(const std::string& flag, const std::string& help) {
  std::string line = "  " + flag;
  std::istringstream words(WithFlags(help));
  bool first = true;
  for (std::string word; words >> word; first = false) {
    if (first ? line.size() + 2 > kHelpIndent
              : line.size() + 1 + word.size() > kHelpWidth) {
      fmt::print("{}\n", line);
      line.clear();
    }
    line.resize(std::max(line.size() + 1, kHelpIndent), ' ');
    line += word;
  }
  fmt::print("{}\n", line);
}

void PrintHelp(const ProgramInfo& info, const OptionTable& table, bool full) {
  fmt::print("{}: {}\n\nExample:\n", info.name, info.summary);
  std::istringstream examples(info.example);
  for (std::string line; std::getline(examples, line);) {
    fmt::print("  {}\n", Trimmed(line));
  }
  fmt::print("\nFlags:\n");
  bool has_more = false;
  for (const Option& option : table.options()) {
    has_more = has_more || option.advanced;
    if (option.advanced && !full) continue;
    const std::string value = option.get();
    const bool shown = !value.empty() && value != "false" &&
                       option.help.find("default") == std::string::npos;
    PrintHelpEntry(fmt::format("--{} {}", option.name, option.placeholder),
                   option.help + (shown ? " (default " + value + ")" : ""));
  }
  if (has_more && !full) PrintHelpEntry("--helpfull", "list every flag");
  PrintHelpEntry("--help, --version", "");
}

[[noreturn]] void FailUnknownFlag(std::string_view name,
                                  const OptionTable& table) {
  std::vector<std::string_view> names = {"help", "version"};
  for (const Option& option : table.options()) names.push_back(option.name);
  const std::string_view nearest = NearestWord(name, names);
  throw UsageError(fmt::format(
      "unknown flag {}{}", Quoted("--" + std::string(name)),
      nearest.empty() ? "" : fmt::format("; did you mean --{}?", nearest)));
}

// Spells each flag as "--name=value". gflags would exit at a mistake with no
// suggestion, and would accept the flags of glog and its own.
std::vector<std::pair<const Option*, std::string>> SpellOut(
    const std::vector<std::string>& arguments, const std::string& positional,
    const OptionTable& table) {
  std::vector<std::pair<const Option*, std::string>> flags;
  std::vector<std::string> bare;
  for (size_t i = 0; i < arguments.size(); ++i) {
    const std::string& argument = arguments[i];
    if (argument.size() < 2 || argument[0] != '-') {
      bare.push_back(argument);
      continue;
    }
    const size_t start = argument[1] == '-' ? 2 : 1;
    const size_t equals = argument.find('=');
    const std::string name = argument.substr(start, equals - start);
    const Option* option = table.Find(name);
    std::string value = "true";
    if (option == nullptr) {
      if (StartsWith(name, "no") && equals == std::string::npos) {
        option = table.Find(name.substr(name[2] == '-' ? 3 : 2));
      }
      if (option == nullptr || option->kind != Option::Kind::kSwitch) {
        FailUnknownFlag(name, table);
      }
      value = "false";
    } else if (equals != std::string::npos) {
      value = argument.substr(equals + 1);
    } else if (option->kind != Option::Kind::kSwitch) {
      const bool has_next =
          i + 1 < arguments.size() && !StartsWith(arguments[i + 1], "--");
      value = has_next ? arguments[++i] : "";
    }
    // Most often an unset variable in a script.
    if (value.empty()) throw UsageError("--" + name + " needs a value");
    flags.emplace_back(option, fmt::format("--{}={}", option->name, value));
  }
  for (const std::string& argument : bare) {
    const Option* option =
        positional.empty() ? nullptr : table.Find(positional);
    const auto is_given = [&](const auto& flag) {
      return flag.first == option;
    };
    if (option == nullptr || argument.empty() || ParseBool(argument) ||
        std::any_of(flags.begin(), flags.end(), is_given)) {
      throw UsageError(fmt::format(
          "unexpected argument {}; every value follows its flag, and a switch "
          "is turned off with --name=false",
          Quoted(argument)));
    }
    flags.emplace_back(option, fmt::format("--{}={}", option->name, argument));
  }
  return flags;
}

// Every value that each flag was given, in order.
std::map<std::string, std::vector<std::string>> ParseFlags(
    const std::vector<std::string>& arguments, const ProgramInfo& info,
    const OptionTable& table) {
  struct Storage {
    std::string name, value, initial;
  };
  // gflags keeps pointers to these until the process ends.
  static auto* const storage = new std::map<std::string, Storage>;
  for (const Option& option : table.options()) {
    Storage& flag = (*storage)[option.name] = {option.name, "", ""};
    const gflags::FlagRegisterer registered(flag.name.c_str(), "", __FILE__,
                                            &flag.value, &flag.initial);
  }
  std::map<std::string, std::vector<std::string>> values;
  std::string program = info.name;
  // One at a time, because gflags keeps only the last of a repeated flag.
  for (auto& [option, argument] : SpellOut(arguments, info.positional, table)) {
    char* words[] = {program.data(), argument.data(), nullptr};
    char** argv = words;
    int argc = 2;
    gflags::ParseCommandLineNonHelpFlags(&argc, &argv, false);
    values[option->name].push_back(storage->at(option->name).value);
  }
  return values;
}

// The next file to be opened would take a closed stream's place, and get its
// text. These stand-ins are opened the wrong way, so that using them still
// fails.
void FillClosedStreams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) < 0)
      open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
  }
}

int Run(const std::vector<std::string>& arguments, const ProgramInfo& info,
        OptionTable* table, const std::function<int()>& body) {
  static std::string config;
  table->AddFile("config", &config, "YAML file of options; flags override it");
  for (const std::string& argument : arguments) {
    if (argument == "--version" || argument == "-version") {
      fmt::print("{} {}\n", info.name, QUADOPT_VERSION);
      return kExitDone;
    }
    if (argument == "--help" || argument == "-help" || argument == "-h" ||
        argument == "--helpfull") {
      PrintHelp(info, *table, argument == "--helpfull");
      return kExitDone;
    }
  }
  const auto flags = ParseFlags(arguments, info, *table);
  const auto apply = [&] {
    try {
      for (const auto& [name, values] : flags) table->SetList(name, values);
    } catch (const UsageError& error) {
      throw UsageError(std::string("--") + error.what());
    }
  };
  apply();
  if (!config.empty()) {
    table->ReadConfig(config);
    apply();
    // Whether it is read or written, no other flag can mean that file.
    for (const Option& option : table->options()) {
      if (option.name == "config" || option.placeholder != "FILE" ||
          config == "-" || !IsSameOutput(option.get(), config))
        continue;
      throw UsageError(fmt::format(
          "--{} names the file of --config; name another", option.name));
    }
  }
  return body();
}

}  // namespace

int RunProgram(int argc, char** argv, const ProgramInfo& info,
               OptionTable* options, const std::function<int()>& body) {
  GuardAgainstOutOfMemory(info.name.c_str());
  FillClosedStreams();
  // A closed pipe or a size limit is then a failed write, with a message.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  FLAGS_logtostderr = true;
  FLAGS_minloglevel = google::GLOG_FATAL;
  google::InitGoogleLogging(argv[0]);
  SetProgramFlags(options);
  const char* name = info.name.c_str();
  try {
    return Run({argv + 1, argv + argc}, info, options, body);
  } catch (const UsageError& error) {
    Tell("{0}: {1}\nSee {0} --help.\n", name, WithFlags(error.what()));
    return kExitWrongFlags;
  } catch (const InputError& error) {
    Tell("{}\n", WithFlags(error.what()));
  } catch (const std::exception& error) {
    if (IsOutOfMemory(error)) ExitOutOfMemory();
    Tell("{}: {}\n", name, error.what());
  }
  return kExitBadInput;
}

std::string ForTerminal(std::string_view text) {
  std::string safe;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    // The second range of control characters, in UTF-8.
    const bool is_c1 =
        byte == 0xC2 && i + 1 < text.size() && (text[i + 1] & 0xE0) == 0x80;
    const bool ends_progress = byte == '\r' && i + 1 == text.size();
    if (is_c1 || byte == 0x7F ||
        (byte < ' ' && byte != '\n' && !ends_progress)) {
      safe += Printable(text.substr(i, 1 + is_c1));
      i += is_c1;
    } else {
      safe += text[i];
    }
  }
  return safe;
}

void PrintWarning(const Diagnostic& diagnostic) {
  Tell("warning: {}\n", WithFlags(diagnostic.message));
}

void RefuseFlagsOfOtherMode(const OptionTable& table,
                            const std::set<std::string>& for_scans,
                            const std::set<std::string>& for_both,
                            const std::string& hint) {
  const bool has_scans = table.Given("scans");
  for (const Option& option : table.options()) {
    const bool fits = option.name == "config" ||
                      for_both.count(option.name) > 0 ||
                      (for_scans.count(option.name) > 0) == has_scans;
    if (!option.given || fits) continue;
    throw UsageError(
        fmt::format("--{} has no effect {}", option.name,
                    has_scans ? "with --scans" + hint : "without --scans"));
  }
}

}  // namespace quadopt
